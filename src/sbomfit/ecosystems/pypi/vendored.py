"""The packages that a Python package carries copies of, as pip does in `pip/_vendor`."""

import re
from collections.abc import Iterator

from packaging.utils import canonicalize_name

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.pypi.metadata import PURL_TYPE

VENDOR_LIST = "vendor.txt"

_PINNED = re.compile(r"^\s*(?P<name>[A-Za-z0-9][\w.-]*)==(?P<version>[^\s;#]+)", re.MULTILINE)


def vendored_packages(files: PackageFiles) -> Iterator[Copy]:
    """Yield each package that a `vendor.txt` names, with the folder or module of that name beside the list."""
    for folder in files.folders:
        for line in _PINNED.finditer(files.manifests.text(f"{folder}/{VENDOR_LIST}")):
            module = canonicalize_name(line["name"]).replace("-", "_")
            package = Package(PackageId(PURL_TYPE, None, line["name"], line["version"]))
            yield Copy((f"{folder}/{module}/", f"{folder}/{module}.py"), package)
