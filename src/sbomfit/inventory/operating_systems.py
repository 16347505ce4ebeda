"""Finding the operating systems in a delivery, by the `os-release` file of each root filesystem."""

import re
from collections.abc import Iterator, Sequence

from msgspec import Struct

from sbomfit.ecosystems.base.distribution import OS_RELEASE, OS_RELEASE_FILES, read_os_release
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.inventory.items import Root, filesystems_in, trees_in
from sbomfit.inventory.verification_codes import code_of_folder

_VERSION_NUMBER = re.compile(r"\d+(?:\.\d+)*")
# What generators call a distribution, where that is not the ID in its os-release file.
_IDS_BY_NAME = {
    "redhat": "rhel",
    "amazon": "amzn",
    "amazonlinux": "amzn",
    "oracle": "ol",
    "oraclelinux": "ol",
    "alma": "almalinux",
    "cbl-mariner": "mariner",
    "opensuse.leap": "opensuse-leap",
    "suse linux enterprise server": "sles",
}


class OperatingSystem(Struct, frozen=True, eq=False):
    """The distribution of a shipped root filesystem, as its `os-release` file states it."""

    parent: Root
    """The folder, archive or image that holds the root filesystem."""
    os_release: dict[str, str]
    manifests: ManifestFiles
    root: str
    """The prefix of the root filesystem's paths in `manifests`."""

    def is_called(self, name: str) -> bool:
        """Return whether `name` is one of the distribution's names, such as `debian` or `Debian GNU/Linux`."""
        name = name.lower()
        own_names = {self.os_release.get(key, "").lower() for key in ("ID", "NAME", "PRETTY_NAME")}
        return name in own_names or _IDS_BY_NAME.get(name) in own_names

    def verification_code(self) -> str | None:
        """Return SPDX's verification code of all files in the root filesystem, or `None` if some were not read."""
        tree = self.parent.tree
        return code_of_folder(tree, self.manifests, self.root) if tree else None

    def may_have_version(self, version: str | None) -> bool:
        """Return false only if `version` names another release than the `os-release` file does.

        One of the two may be more exact: Trivy gives 12.5 for a Debian whose file says 12.
        """
        listed = _VERSION_NUMBER.match(version or "")
        stated = _VERSION_NUMBER.match(self.os_release.get("VERSION_ID", ""))
        if not listed or not stated:
            return True
        parts = zip(listed[0].split("."), stated[0].split("."), strict=False)
        return all(listed_part == stated_part for listed_part, stated_part in parts)


def find_operating_systems(roots: Sequence[Root]) -> list[OperatingSystem]:
    """Return the distribution of each root filesystem in the delivery, at any depth."""
    systems = []
    for parent, tree in trees_in(roots):
        for _, manifests in filesystems_in(tree):
            for root in dict.fromkeys(_system_roots(manifests)):
                systems.append(OperatingSystem(parent, read_os_release(manifests, root), manifests, root))
    return systems


def _system_roots(manifests: ManifestFiles) -> Iterator[str]:
    """Yield the folder, with its slash, that each `os-release` file among `manifests` belongs to."""
    for path in manifests.matching(OS_RELEASE):
        for ending in OS_RELEASE_FILES:
            if path.endswith(ending):
                yield path.removesuffix(ending)
