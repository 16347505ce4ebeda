"""The types with which a finder reports code that was copied into a package from another project."""

import posixpath
import re
from collections.abc import Container, Mapping, Sequence
from functools import cached_property

from msgspec import Struct

from sbomfit.ecosystems.base.license_texts import telling_words
from sbomfit.ecosystems.base.manifests import ManifestFiles, common_folder
from sbomfit.ecosystems.base.package import Package
from sbomfit.model.party import one_line

_SHORTEST_TELLING_NAME = 3
_VENDOR_FOLDER = re.compile(
    r"_*(?:vendor|vendored|vendors|bundled|extern|externals?|(?i:(?:third|3rd)[-_]?party))_*"
    r"|[\w.-]+\.libs|\.libs|\.dylibs"  # where auditwheel, delvewheel and delocate put libraries
    r"|_?vendored[-_]\w+"
)


def is_vendor_folder(name: str) -> bool:
    """Return whether a folder is named like a place for copies of other projects, as `_vendor` and `numpy.libs` are."""
    return _VENDOR_FOLDER.fullmatch(name) is not None


def is_in_vendor_folder(path: str) -> bool:
    """Return whether one of the folders in `path` is named like a place for copies of other projects."""
    return any(map(is_vendor_folder, path.split("/")[:-1]))


class Copy(Struct, frozen=True, eq=False):
    """Files that are another project's work than the package around them, such as a vendored library."""

    paths: tuple[str, ...]
    """The paths of the files. A path that ends with a slash means a whole folder."""
    package: Package | None = None
    """The project that the files are from, or `None` if a sign only shows that they are another's."""
    excluded: frozenset[str] = frozenset()
    """The files in the copy's folders that are no part of it."""


class PackageFiles(Struct, frozen=True, eq=False, dict=True):
    """The code of one shipped package, in which the finders look for copies."""

    package: Package | None
    """`None` for the files of a folder or archive that belong to no package."""
    paths: Sequence[str]
    """The paths of the package's executable files and archives, as `manifests` spells them."""
    manifests: ManifestFiles
    """The manifests of the whole filesystem, which may hold thousands of other packages."""
    record: str | None = None
    """For an installed package, the path of its metadata, such as `node_modules/a` or a `.dist-info` folder."""
    banners: Mapping[str, str] = {}
    """The comment at the top of each script that has one about its copyright or licence, by the script's path."""
    bundles: Container[str] = ()
    """Those of `paths` that a bundler or minifier wrote."""
    copied_paths: Sequence[str] = ()
    """Those of `paths` that are known to be copies already, such as the libraries in a frozen Python program."""

    @cached_property
    def folders(self) -> Sequence[str]:
        """Each folder that has some of the package's code at any depth, sorted and without a slash at the end."""
        folders: set[str] = set()
        for path in self.paths:
            folder = posixpath.dirname(path)
            while folder and folder not in folders:
                folders.add(folder)
                folder = posixpath.dirname(folder)
        return sorted(folders)

    @cached_property
    def subfolders(self) -> Sequence[str]:
        """Those of `folders` that have only a part of the package. The others are just where the package lies."""
        parents = [posixpath.dirname(path) for path in self.paths]
        if self.record:
            parents.append(self.record)
        top = common_folder(parents)
        return [folder for folder in self.folders if len(folder) > len(top)]

    def is_named_after_package(self, name: str) -> bool:
        """Return whether a file or folder `name` is part of the package's name, as `perl` is of `libperl5.36`."""
        if self.package is None:
            return False
        letters = letters_of(name)
        return len(letters) >= _SHORTEST_TELLING_NAME and letters in letters_of(self.package.id.name)

    def has_name_of_package(self, name: str) -> bool:
        """Return whether the package's name is part of `name`, as `larch` is of `larch-widgets.js`."""
        letters = letters_of(self.package.id.name) if self.package else ""
        return len(letters) >= _SHORTEST_TELLING_NAME and letters in letters_of(name)

    def is_made_by(self, words: set[str]) -> bool:
        """Return whether one of `words` is in the package's name, its creator or the first of its copyright notices.

        Later notices are often those of the very libraries that were copied in.
        """
        if self.package is None:
            return False
        creator = one_line(self.package.creator.party) if self.package.creator else ""
        first_notice = (self.package.copyright or "").partition("\n")[0]
        return not words.isdisjoint(telling_words(f"{self.package.id.name} {creator} {first_notice}"))


def letters_of(name: str) -> str:
    """Return only the letters of `name`, in lower case, so that its spellings compare equal."""
    return re.sub(r"[^a-z]", "", name.lower())
