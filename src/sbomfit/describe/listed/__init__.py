"""Accounting for what the SBOM lists: each component is found, is stated to be outside the delivery, or is reported."""
