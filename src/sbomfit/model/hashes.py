"""Hash values. Algorithms go by their CycloneDX names."""

import base64
import hashlib
import re
from functools import lru_cache
from typing import Any

from msgspec import Struct

HEX_DIGITS = {
    "ADLER32": 8, "MD2": 32, "MD4": 32, "MD5": 32, "MD6": None, "SHA-1": 40,
    "SHA-224": 56, "SHA-256": 64, "SHA-384": 96, "SHA-512": 128,
    "SHA3-224": 56, "SHA3-256": 64, "SHA3-384": 96, "SHA3-512": 128,
    "BLAKE2b-256": 64, "BLAKE2b-384": 96, "BLAKE2b-512": 128, "BLAKE3": None,
    "Streebog-256": 64, "Streebog-512": 128,
}  # fmt: skip
STRONG_SHA2 = frozenset({"SHA-256", "SHA-384", "SHA-512"})
STRONG = STRONG_SHA2 | {name for name in HEX_DIGITS if name.startswith(("SHA3", "BLAKE", "Streebog"))} - {"SHA3-224"}

COMPUTED = (
    "SHA-512", "SHA3-512", "BLAKE2b-512", "SHA-384", "SHA3-384", "BLAKE2b-384", "SHA-256", "SHA3-256", "BLAKE2b-256",
    "SHA-224", "SHA3-224", "SHA-1", "MD5",
)  # fmt: skip
"""The algorithms that sbomfit can compute, the strongest first."""
_BY_LETTERS = {name.replace("-", "").lower(): name for name in HEX_DIGITS}


class Hash(Struct, frozen=True, gc=False):
    algorithm: str
    value: str

    def fault(self) -> str | None:
        """Return why this cannot be a digest of its algorithm, or `None`."""
        value = self.value
        try:
            digits = 2 * len(bytes.fromhex(value))
        except ValueError:
            digits = len(value) if re.fullmatch("[0-9a-fA-F]+", value) else -1
        if digits != len(value):
            return f"a {self.algorithm} value that is not hexadecimal"
        expected = HEX_DIGITS.get(self.algorithm)
        if expected and digits != expected:
            return f"a {self.algorithm} value of {digits} hex digits instead of {expected}"
        if not digits:
            return f"an empty {self.algorithm} value"
        return f"a {self.algorithm} value that is a placeholder" if self.is_placeholder else None

    @property
    def is_malformed(self) -> bool:
        """Whether no format can hold it. A placeholder has the right form."""
        return (cause := self.fault()) is not None and not cause.endswith("placeholder")

    @property
    def is_placeholder(self) -> bool:
        return self.value[:1] in "0fF" and not self.value.strip(self.value[:1])


def hasher(algorithm: str, data: bytes = b"") -> Any:
    """Return a `hashlib` object for one of the `COMPUTED` algorithms."""
    if algorithm.startswith("BLAKE2b-"):
        return hashlib.blake2b(data, digest_size=int(algorithm[-3:]) // 8)
    return hashlib.new(algorithm.lower().replace("sha3-", "sha3_").replace("-", ""), data, usedforsecurity=False)


def digest(algorithm: str, data: bytes) -> str | None:
    """Return the hex digest, or `None` for an algorithm that Python does not have."""
    return str(hasher(algorithm, data).hexdigest()) if algorithm in COMPUTED else None


@lru_cache(maxsize=256)
def algorithm_name(spelling: str | None) -> str:
    """Return the one name for `SHA512`, `sha512` and `SHA-512`. An unknown name stays as it is."""
    if not spelling:
        return "unnamed algorithm"
    return _BY_LETTERS.get(re.sub(r"[-_\s]", "", spelling).lower(), spelling)


def as_hex(found: Hash) -> str | None:
    """Return the value of a hash that was written in base64, if it is one by its algorithm."""
    try:
        value = base64.b64decode(re.sub(r"^sha\d+-", "", found.value), validate=True).hex()
    except ValueError:
        return None
    is_hex = re.fullmatch("[0-9A-Fa-f]*", found.value)  # of the wrong length, which is no base64
    return None if is_hex or Hash(found.algorithm, value).fault() else value
