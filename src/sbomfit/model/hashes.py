"""Hash values. Algorithms have their CycloneDX names."""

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
"""The length of a digest for each known algorithm. `None` means that the length varies."""
STRONG_SHA2 = frozenset({"SHA-256", "SHA-384", "SHA-512"})
STRONG = STRONG_SHA2 | {name for name in HEX_DIGITS if name.startswith(("SHA3", "BLAKE", "Streebog"))} - {"SHA3-224"}

COMPUTED = (
    "SHA-512", "SHA3-512", "BLAKE2b-512", "SHA-384", "SHA3-384", "BLAKE2b-384", "SHA-256", "SHA3-256", "BLAKE2b-256",
    "SHA-224", "SHA3-224", "SHA-1", "MD5",
)  # fmt: skip
"""The algorithms that sbomfit can compute, the strongest first."""
_BY_LETTERS = {name.replace("-", "").lower(): name for name in HEX_DIGITS}


class Hash(Struct, frozen=True, gc=False):
    """A digest and its algorithm. The value is kept as written, well-formed or not."""

    algorithm: str
    value: str

    def fault(self, *, allow_placeholder: bool = False) -> str | None:
        """Return words for a message, such as "a SHA-1 value that is not hexadecimal", or `None` if the digest is
        valid.

        A digest must be hexadecimal and have its algorithm's length. A dummy such as `000...` is a fault too, unless
        `allow_placeholder` is set.
        """
        value = self.value
        try:
            # A fast form of the regular expression below. It raises for an odd length, and skips white space.
            is_hex = 2 * len(bytes.fromhex(value)) == len(value)
        except ValueError:
            is_hex = re.fullmatch("[0-9a-fA-F]+", value) is not None
        if not is_hex:
            return f"a {self.algorithm} value that is not hexadecimal"
        expected_length = HEX_DIGITS.get(self.algorithm)
        if expected_length and len(value) != expected_length:
            return f"a {self.algorithm} value of {len(value)} hex digits instead of {expected_length}"
        if not value:
            return f"an empty {self.algorithm} value"
        if value[0] == value[-1] and not allow_placeholder and self.is_placeholder:  # the first test saves a call
            return f"a {self.algorithm} value that is a placeholder"
        return None

    @property
    def is_malformed(self) -> bool:
        """Whether the value is not hexadecimal or has the wrong length. A placeholder such as `000...` is neither."""
        return self.fault(allow_placeholder=True) is not None

    @property
    def is_placeholder(self) -> bool:
        """Whether the value is empty, or only repeats `0`, `f` or `F`."""
        first_digit = self.value[:1]
        return first_digit in "0fF" and not self.value.strip(first_digit)


def hasher(algorithm: str, data: bytes = b"") -> Any:
    """Return a `hashlib` object for one of the `COMPUTED` algorithms."""
    if algorithm.startswith("BLAKE2b-"):
        return hashlib.blake2b(data, digest_size=int(algorithm[-3:]) // 8)
    hashlib_name = algorithm.lower().replace("sha3-", "sha3_").replace("-", "")
    return hashlib.new(hashlib_name, data, usedforsecurity=False)


def digest(algorithm: str, data: bytes) -> str | None:
    """Return the hex digest, or `None` for an algorithm that Python does not have."""
    return str(hasher(algorithm, data).hexdigest()) if algorithm in COMPUTED else None


@lru_cache(maxsize=256)
def algorithm_name(spelling: str | None) -> str:
    """Return the CycloneDX name of an algorithm, such as `SHA-512` for `sha512`. An unknown name stays as it is."""
    if not spelling:
        return "unnamed algorithm"
    return _BY_LETTERS.get(re.sub(r"[-_\s]", "", spelling).lower(), spelling)


def as_hex(stated: Hash) -> str | None:
    """Return the hex form of a hash that was written in base64, as npm does.

    Return `None` if the value is not base64, or does not decode to a digest of its algorithm.
    """
    if re.fullmatch("[0-9A-Fa-f]*", stated.value):  # hex digits of the wrong length could pass for base64
        return None
    encoded = re.sub(r"^sha\d+-", "", stated.value)
    try:
        value = base64.b64decode(encoded, validate=True).hex()
    except ValueError:
        return None
    return None if Hash(stated.algorithm, value).fault() else value
