"""The steps of `create` that `fix` does not have."""
