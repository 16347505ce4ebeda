"""Licences: SPDX expressions, the known identifiers, and the names and URLs that people use for them."""
