"""The steps of `diff`."""
