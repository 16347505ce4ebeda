"""Bytes to native tree to model. Each format identifies, decodes, validates and reads in its own package."""
