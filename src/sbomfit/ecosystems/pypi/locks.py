"""Python's lock files: `uv.lock`, and `pylock.toml` (PEP 751)."""

import re
import tomllib
from collections.abc import Mapping
from pathlib import Path

from sbomfit.ecosystems.base.downloads import download
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.base.stores import read
from sbomfit.ecosystems.pypi.metadata import PURL_TYPE
from sbomfit.formats.syntax.tree import node, nodes, text
from sbomfit.model.component import DISTRIBUTION, SOURCE, Link
from sbomfit.model.hashes import Hash

LOCK_FILE = re.compile(r"uv\.lock|pylock(?:\.[^.]+)?\.toml")


def read_lock(path: Path) -> list[Package]:
    """Return the packages in a lock file, with their downloads.

    Raise `ValueError` if the file is not TOML, and `KeyError` if a package has no name.
    """
    lock = tomllib.loads(read(path).decode("utf-8-sig"))
    entries = lock.get("package") or lock.get("packages")  # uv's key, and pylock's
    return [_locked_package(entry) for entry in nodes(entries)]


def _locked_package(entry: Mapping[str, object]) -> Package:
    package_id = PackageId(PURL_TYPE, None, str(entry["name"]), text(entry.get("version")))
    downloads = list(_download_of(SOURCE, node(entry.get("sdist"))))
    for wheel in nodes(entry.get("wheels")):
        downloads += _download_of(DISTRIBUTION, wheel)
    return Package(package_id, downloads=tuple(downloads))


def _download_of(kind: str, file: Mapping[str, object]) -> tuple[Link, ...]:
    in_pylock = node(file.get("hashes")).get("sha256")
    in_uv_lock = file.get("hash")
    digest = text(in_pylock or in_uv_lock) or ""
    sha256 = Hash("SHA-256", digest.removeprefix("sha256:"))
    hashes = () if sha256.fault() else (sha256,)
    return download(kind, file.get("url"), hashes)
