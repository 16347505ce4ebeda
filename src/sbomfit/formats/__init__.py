"""Reading and writing SBOM files. Each format has a package that decodes, validates, reads and writes it.

A file is first parsed into a "native tree": its content as JSON-like dicts and lists, in the format's own terms. That
tree is then read into the model, which is the same for all formats.
"""
