"""Encoding and decoding the variants of base64 that DSSE envelopes, signatures and Python wheels use."""

import base64


def from_base64(text: str) -> bytes:
    """Decode standard or URL-safe base64, with or without padding and line breaks. Raise `ValueError` if invalid."""
    compact = "".join(text.split()).rstrip("=")
    standard = compact.replace("-", "+").replace("_", "/")
    padding = "=" * (-len(compact) % 4)
    return base64.b64decode(standard + padding, validate=True)


def to_base64(data: bytes) -> str:
    """Return the data as standard base64, with padding."""
    return base64.b64encode(data).decode()


def to_base64url(data: bytes) -> str:
    """Return the data as URL-safe base64, without padding."""
    return base64.urlsafe_b64encode(data).decode().rstrip("=")
