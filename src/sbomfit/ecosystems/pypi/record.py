"""An installed package's `RECORD` file, which lists its files with their hashes."""

import csv
import io
import posixpath
import re

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.model.hashes import HEX_DIGITS, Hash

# The names are those of Python's hashlib.
_ALGORITHMS = {
    "md5": "MD5", "sha1": "SHA-1", "sha224": "SHA-224", "sha256": "SHA-256", "sha384": "SHA-384", "sha512": "SHA-512",
    "sha3_224": "SHA3-224", "sha3_256": "SHA3-256", "sha3_384": "SHA3-384", "sha3_512": "SHA3-512",
    "blake2b": "BLAKE2b-512",
}  # fmt: skip
_HEX = re.compile(r"[0-9a-f]+")
_BASE64 = re.compile(r"[A-Za-z0-9_-]+")
_DRIVE = re.compile(r"^[A-Za-z]:(?=/)")


def read_record(folder: str, manifests: ManifestFiles) -> dict[str, Hash | None]:
    """Return the path of each file in the `RECORD` of the `.dist-info` `folder`, with its hash if it has one."""
    site_packages = posixpath.dirname(folder)
    hashes = {}
    for row in csv.reader(io.StringIO(manifests.text(f"{folder}/RECORD"), newline="")):
        if not row:
            continue
        # A row has a path, a hash and a size.
        path = path_of(row[0], site_packages, manifests.base)
        hashes[path] = _parse_hash(row[1]) if len(row) > 1 else None
    return hashes


def path_of(recorded: str, folder: str, base: str) -> str:
    """Return where the file lies whose path an installer has `recorded`, relative to `folder` or absolute.

    `base` is the prefix of all scanned paths.

    >>> path_of("..\\\\a.py", "site/b", ""), path_of("/opt/site/a.py", "dist/rootfs/opt/site", "dist/")
    ('site/a.py', 'dist/rootfs/opt/site/a.py')
    """
    path = _DRIVE.sub("", recorded.replace("\\", "/"))
    if not path.startswith("/"):
        return posixpath.normpath(posixpath.join(folder, path))
    path = posixpath.normpath(path).lstrip("/")
    # The system's root may be a subfolder of what was scanned. `folder` then ends as the path begins.
    names = folder.split("/")
    for start in range(len(names)):
        if path.startswith("/".join([*names[start:], ""])):
            return "/".join([*names[:start], path])
    return base + path


def _parse_hash(field: str) -> Hash | None:
    """Return the hash in a field such as `sha256=...`, or `None` if the field is empty or not understood."""
    name, _, value = field.rstrip("=").partition("=")
    algorithm = _ALGORITHMS.get(name)
    if algorithm is None:
        return None
    hex_digits = HEX_DIGITS[algorithm] or 0
    # The specification asks for base64. Debian's tools write hex.
    if len(value) == hex_digits and _HEX.fullmatch(value):
        return Hash(algorithm, value)
    base64_digits = (hex_digits * 4 + 5) // 6  # a hex digit has four bits, and a base64 digit six
    if len(value) == base64_digits and _BASE64.fullmatch(value):
        return Hash(algorithm, from_base64(value).hex())
    return None
