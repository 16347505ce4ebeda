"""Parsing JSON, XML, YAML and text encodings, and helpers for the dicts and lists that the parsers return."""
