"""The `.PKGINFO` file at the top of a package file of Alpine or Arch Linux, with lines such as `pkgver = 1.2-r0`."""

import re

from sbomfit.ecosystems.base.manifests import ManifestFiles

PKGINFO = ".PKGINFO"
PKGINFO_PATTERN = re.escape(PKGINFO)

_FIELD = re.compile(r"^(\w+) = (.*)", re.MULTILINE)


def read_pkginfo(manifests: ManifestFiles) -> dict[str, list[str]]:
    """Return the values of each field, since a field may be repeated. Raise `ValueError` if there is no version."""
    fields: dict[str, list[str]] = {}
    for key, value in _FIELD.findall(manifests.text(PKGINFO)):
        if value.strip():
            fields.setdefault(key, []).append(value.strip())
    if "pkgver" not in fields:
        raise ValueError(f"its {PKGINFO} has no pkgver")
    return fields
