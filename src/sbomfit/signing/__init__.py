"""Keys, and each form of signature. All cryptography is that of the `cryptography` package."""
