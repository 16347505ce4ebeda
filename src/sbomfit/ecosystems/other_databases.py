"""The package databases that sbomfit recognises but cannot read, so that it can warn of missing packages."""

import re

from msgspec import Struct

# The package manager; the path of its database from a system's root; and, if that is a folder, a file in it.
_DATABASES = (
    ("pacman", r"(?:var/lib|usr/lib/sysimage|usr/lib)/pacman/local", r"/[^/]+/desc"),
    ("Portage", r"var/db/pkg", r"/[^/]+/[^/]+/CONTENTS"),
    ("XBPS", r"var/db/xbps/pkgdb[^/]*\.plist", ""),
    ("apk-tools 3", r"lib/apk/db/[^/]+\.adb", ""),
    ("FreeBSD's pkg", r"var/db/pkg/local\.sqlite", ""),
    ("BSD's pkg_add", r"var/db/pkg|usr/pkg/pkgdb", r"/[^/]+/\+CONTENTS"),
    ("Nix", r"nix/var/nix/db/db\.sqlite", ""),
    ("Guix", r"var/guix/db/db\.sqlite", ""),
    ("Slackware's pkgtools", r"var/lib/pkgtools/packages", r"/[^/]+"),
    ("eopkg", r"var/lib/eopkg/package", r"/[^/]+/metadata\.xml"),
    ("swupd", r"usr/share/clear/bundles", r"/[^/]+"),
    ("ipkg", r"(?:var|usr|opt)/lib/ipkg/status", ""),
    ("Entware", r"opt/lib/opkg/status", ""),
    ("Chisel", r"var/lib/chisel/manifest\.wall", ""),
    ("distroless Azure Linux", r"var/lib/rpmmanifest", r"/container-manifest-\d"),
    ("rpm with LMDB", r"(?:var/lib|usr/lib/sysimage|usr/share)/rpm/data\.mdb", ""),
    ("Homebrew", r"Cellar", r"/[^/]+/[^/]+/INSTALL_RECEIPT\.json"),
    ("Cygwin", r"etc/setup/installed\.db", ""),
)

_FROM_ROOT = "|".join(f"(?:{database}){file}" for _, database, file in _DATABASES)

OTHER_DATABASE_FILE = re.compile(f"(?:.*/)?(?:{_FROM_ROOT})")
"""Matches the path of a file in an unsupported package database. The file's content is not needed."""


class OtherDatabase(Struct, frozen=True):
    """The database of a package manager that sbomfit does not read."""

    manager: str
    path: str
    """The path of the database file, or of the folder if the database has a file for each package."""


def other_database_of(path: str) -> OtherDatabase | None:
    """Return the unsupported package database, such as pacman's, that the file at `path` belongs to, or `None`."""
    if not OTHER_DATABASE_FILE.fullmatch(path):
        return None
    for manager, database, file in _DATABASES:
        match = re.fullmatch(f"((?:.*/)?(?:{database})){file}", path)
        if match:
            return OtherDatabase(manager, match[1])
    return None
