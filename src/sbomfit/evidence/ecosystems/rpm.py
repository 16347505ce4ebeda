"""RPM packages and the rpm database, by their headers."""

import io
import re
import sqlite3
from contextlib import closing
from typing import Any

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.distribution import (
    name_distribution,
    owned_checksums,
    owned_paths,
    upstream_release,
)
from sbomfit.evidence.license_texts import LICENSE_FILE, license_files, settle_license
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Installed, Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.filesystems.archives import RPM_HEADER
from sbomfit.model.hashes import Hash

_SOURCE_PACKAGE = b"\0\1"
"""The package type in the lead. The header of a source package has the architecture that it was built on."""
_HEADER_MARK = b"\x8e\xad\xe8\x01" + bytes(4)
_FILE_START = b"\xed\xab\xee\xdb" + bytes(92) + _HEADER_MARK + bytes(8) + _HEADER_MARK
"""A lead and an empty signature. With it, a header from the database reads like a package file."""
_DATABASE = r"(?:var/lib|usr/lib/sysimage)/rpm/rpmdb\.sqlite"
_DISTRIBUTORS = {"red hat": "redhat", "amazon": "amzn"}
_DISTRIBUTORS |= {name: name for name in ("fedora", "centos", "opensuse", "suse", "rocky", "almalinux", "oracle")}


class Rpm(EvidenceSource):
    purl_type = "rpm"
    installed = rf"((?:.*/)?{_DATABASE})"
    manifests = rf"{re.escape(RPM_HEADER)}|{installed}"
    suffixes = (".rpm",)
    purl_needs_namespace = True
    version_class = "RpmVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        if RPM_HEADER not in contents.files:
            return None
        paths = [
            path for name in ("licenses", "doc") for path in license_files(contents, f"usr/share/{name}", deep=True)
        ]
        package = _package(_Header(contents.files[RPM_HEADER]), contents, paths)
        if contents.files[RPM_HEADER][6:8] == _SOURCE_PACKAGE:
            package.qualifiers["arch"] = "src"
        return package

    def read_installed(self, database: str, contents: Contents) -> list[Installed]:
        base, found = re.sub(f"{_DATABASE}$", "", database), []
        for header in (_Header(_FILE_START + blob) for blob in _headers_in(contents.files[database])):
            if header.text("name") == "gpg-pubkey":
                continue
            folders = header.texts("dirnames")
            names = zip(header.texts("dirindexes"), header.texts("basenames"), strict=True)
            paths = [folders[int(number)] + name for number, name in names]
            owned = owned_paths(base, paths)
            texts = [
                path for path in owned if path in contents.files and LICENSE_FILE.fullmatch(path.rpartition("/")[2])
            ]
            name_distribution(package := _package(header, contents, texts), base, contents)
            package.provides += tuple(path for path in paths if "bin/" in path)
            digests = zip(paths, header.texts("filemd5s"), strict=False)  # the tag has its old name here
            sums = {path: Hash("SHA-256", value) for path, value in digests if len(value) == 64 and path[:5] != "/etc/"}
            found.append(Installed(f"{database}/{package.name}", package, owned, owned_checksums(base, sums)))
        return found

    def version_key(self, version: str) -> str:
        return upstream_release(version)


class _Header:
    def __init__(self, data: bytes) -> None:
        from rpmfile.headers import get_headers

        self.tags: dict[str, Any] = get_headers(io.BytesIO(data))[1]

    def texts(self, key: str) -> list[str]:
        values = self.tags[key] if isinstance(self.tags.get(key), list | tuple) else [self.tags.get(key)]
        return [v.decode(errors="replace") if isinstance(v, bytes) else str(v) for v in values if v is not None]

    def text(self, key: str) -> str | None:
        return next(iter(self.texts(key)), None)


def _headers_in(database: bytes) -> list[bytes]:
    """Return the package headers in an SQLite database.

    A database in memory cannot have a write-ahead log, so the two bytes that ask for one are reset.
    """
    with closing(sqlite3.connect(":memory:")) as connection:
        connection.deserialize(database[:18] + b"\1\1" + database[20:])
        kind = connection.execute("SELECT type FROM sqlite_master WHERE name = 'Packages'").fetchone()
        if kind != ("table",):  # a view could run without end
            raise ValueError("it has no table of packages")
        return [bytes(blob) for (blob,) in connection.execute("SELECT blob FROM Packages ORDER BY hnum")]


def _package(header: _Header, contents: Contents, license_paths: list[str]) -> Package:
    text, vendor = header.text, header.text("vendor")
    package = Package("rpm", header.texts("name")[0], f"{text('version')}-{text('release')}", _namespace(vendor))
    package.qualifiers = {key: value for key, value in (("arch", text("arch")), ("epoch", text("serial"))) if value}
    package.homepage = url(text("url"))
    settle_creator(package, [text("packager"), vendor], organization=vendor if package.homepage else None)
    stated = header.texts("copyright")  # the License tag has its old name here
    settle_license(package, stated, contents, license_paths)
    names = dict.fromkeys(name for name in header.texts("requirename") if not name.startswith("rpmlib("))
    package.needs = tuple(Need((name,), conditional=name.startswith("(")) for name in names)
    package.provides = tuple(header.texts("provides"))
    package.lists_all_needs = True
    return package


def _namespace(vendor: str | None) -> str | None:
    """Return the vendor as a purl has it, if it is a known distributor or a single word."""
    vendor = (vendor or "").lower().strip()
    known = (name for start, name in _DISTRIBUTORS.items() if vendor.startswith(start))
    return next(known, vendor if re.fullmatch(r"[a-z0-9.-]+", vendor) else None)
