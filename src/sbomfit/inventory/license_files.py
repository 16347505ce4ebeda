"""Finding the licence and NOTICE files of a shipped package or file, for the notices."""

import re
from collections.abc import Iterator
from functools import cached_property

from sbomfit.ecosystems.base.license_texts import LICENSE_FILE, NOTICES_FOR_FILE, NOTICES_FOR_FOLDER
from sbomfit.ecosystems.base.package import LicenseFile
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Content, Item, ShippedFile, filesystems_in, trees_in

# A file such as `license.h` or `copyright.svg` only has a licence file's name.
_NO_LICENSE_TEXT = re.compile(
    r"\.(?:c|h|cc|cpp|hpp|cs|go|rs|java|kt|py[cio]?|[cm]?[jt]sx?|map|css|rb|php|pl|pm|sh|json|xml|xsd|ya?ml|toml|ini"
    r"|properties|svg|png|gif|po|mo|1|3|pyx|pxd|tmpl|tpl|in)$"
)
_VERSION_AT_END = re.compile(r"\d\.\d$")  # as in `COPYING.LGPL-2.1`, which is no manual page


def is_license_filename(filename: str) -> bool:
    """Return whether a file of this name holds a licence or notices, as `LICENSE.txt` does and `license.h` does not."""
    if NOTICES_FOR_FOLDER.fullmatch(filename) or NOTICES_FOR_FILE.fullmatch(filename):
        return True
    if not LICENSE_FILE.fullmatch(filename):
        return False
    return bool(_VERSION_AT_END.search(filename)) or not _NO_LICENSE_TEXT.search(filename.lower())


class ShippedLicenseFiles:
    """Looks up the licence files in an inventory. The scan must have kept the data files."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory

    def of_item(self, item: Item) -> list[LicenseFile]:
        """Return the licence files of a package, also those in its subfolders, or those of a single file."""
        metadata = self._inventory.metadata
        if item in metadata.of_packages:
            return [*metadata.of_packages[item].license_files, *self._among_members(item)]
        if not isinstance(item, ShippedFile):
            return []
        files = list(self._among_members(item))
        for source in (metadata.own_licenses, metadata.of_origins, metadata.of_programs):
            if not files and item in source:
                files += source[item].license_files
        return files

    def _among_members(self, item: Item) -> Iterator[LicenseFile]:
        members = [member for member in self._inventory.members(item) if member in self._contents]
        for member in sorted(members, key=lambda member: (member.name.count("/"), member.name)):
            yield LicenseFile(member.name, self._contents[member])

    @cached_property
    def _contents(self) -> dict[Item, bytes]:
        """The content of each shipped licence file."""
        contents: dict[Item, bytes] = {}
        for _, tree in trees_in(self._inventory.roots):
            for files, manifests in filesystems_in(tree):
                for file in files:
                    content = manifests.files.get(file.name)
                    is_text = file.content is Content.DATA and not file.hidden_in_layer
                    if content and is_text and is_license_filename(file.filename):
                        contents[file] = content
        return contents
