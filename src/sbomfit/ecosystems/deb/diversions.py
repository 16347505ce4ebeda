"""The files that dpkg has installed under another name, so that another package could take their place."""

from collections.abc import Mapping
from functools import lru_cache

from msgspec import Struct


class Diversion(Struct, frozen=True):
    """Where a path's file is installed instead, for each package but `diverted_by`."""

    target: str
    diverted_by: str


@lru_cache(maxsize=4)  # each package of a system asks for the same file
def read_diversions(text: str) -> Mapping[str, Diversion]:
    """Return the diversion of each path in dpkg's file `diversions`, which has three lines for each.

    The paths have no slash at their start.
    """
    lines = text.splitlines()
    entries = zip(lines[0::3], lines[1::3], lines[2::3], strict=False)
    return {path.lstrip("/"): Diversion(target.lstrip("/"), package) for path, target, package in entries}


def installed_path(path: str, package_name: str, diversions: Mapping[str, Diversion]) -> str:
    """Return where dpkg has put the file that the package `package_name` lists as `path`."""
    diversion = diversions.get(path.lstrip("/"))
    if diversion is None or diversion.diverted_by == package_name:
        return path
    return diversion.target
