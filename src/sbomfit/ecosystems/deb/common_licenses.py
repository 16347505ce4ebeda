"""The texts in `/usr/share/common-licenses`. A Debian copyright file refers to them, and does not repeat them."""

import re

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import LicenseFile

FOLDER = "usr/share/common-licenses"
COMMON_LICENSE = rf"(?:.*/)?{FOLDER}/[^/]+"

# A name may stand for several, as in `GPL-{2,3}`. A full stop at its end is the sentence's.
_REFERENCE = re.compile(r"/common-licenses/\s*([A-Za-z](?:[\w.-]*\w)?-?)(?:\{([\w.,]+)\})?")


def common_licenses_in(copyright_text: str, manifests: ManifestFiles, root: str) -> list[LicenseFile]:
    """Return the common licences that a copyright file refers to, from the system at `root`.

    If that system has none, as a single `.deb` file has not, each is returned without its content.
    """
    names = []
    for start, endings in _REFERENCE.findall(copyright_text):
        names += [(start + ending).rstrip("-") for ending in endings.split(",")]
    has_folder = bool(manifests.in_folder(root + FOLDER))
    files = []
    for name in dict.fromkeys(names):
        content = manifests.files.get(manifests.resolve(f"{root}{FOLDER}/{name}"))
        # Some copyright files name a text that Debian has never had.
        if content or not has_folder:
            files.append(LicenseFile(f"{FOLDER}/{name}", content))
    return files
