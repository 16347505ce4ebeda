"""Finding and replacing the names of hidden components in a document, for `redact`."""
