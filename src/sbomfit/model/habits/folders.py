"""Filenames that name the folder in which a package is installed.

SPDX 2 allows a folder as `packageFileName`, and `npm sbom` writes one for each package. The package's checksum is then
that of the archive which was unpacked there, and no shipped file has it.
"""

import re

from sbomfit.model.component import Component

_INSTALL_FOLDERS = (
    re.compile(r"(?:^|/)node_modules/(?:@[^/]+/)?[^/@.][^/]*/?$"),  # npm sbom
)


def has_folder_as_filename(component: Component) -> bool:
    """Return whether the filename of `component` is an installed package's folder, such as `node_modules/chart.js`."""
    if not component.filename or component.purpose == "file":
        return False
    path = component.filename.replace("\\", "/")
    return any(folder.search(path) for folder in _INSTALL_FOLDERS)


def has_own_filename(component: Component) -> bool:
    """Return whether `component` has a filename that names a file."""
    return bool(component.filename) and not has_folder_as_filename(component)
