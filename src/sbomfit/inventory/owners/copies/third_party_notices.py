"""A sign of copied code: the licence notices that a bundler writes beside its output, for the libraries in it."""

import posixpath
from collections.abc import Iterable, Iterator, Sequence

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.license_texts import NOTICES_FOR_FILE, NOTICES_FOR_FOLDER
from sbomfit.inventory.items import Content, ShippedFile


class ThirdPartyNotices:
    """The files and folders of one filesystem that have notices for other projects' code beside or in them."""

    def __init__(self, paths: Iterable[str]) -> None:
        self._subjects: set[str] = set()
        self._folders: set[str] = set()
        for path in paths:
            folder, _, name = path.rpartition("/")
            for_one_file = NOTICES_FOR_FILE.fullmatch(name)
            if for_one_file:
                self._subjects.add(posixpath.join(folder, for_one_file["subject"]))
            elif NOTICES_FOR_FOLDER.fullmatch(name):
                self._folders.add(folder)

    def copies_among(self, files: Sequence[ShippedFile], package_files: PackageFiles) -> Iterator[Copy]:
        """Yield a copy of unknown origin for each of `files` that has such notices, or for its folder of bundles."""
        if not self._subjects and not self._folders:
            return
        bundle_folders = {posixpath.dirname(file.name) for file in files if file.content is Content.BUNDLE}
        for folder in package_files.subfolders:
            is_output_folder = folder in self._folders and folder in bundle_folders
            if is_output_folder and not package_files.is_named_after_package(posixpath.basename(folder)):
                yield Copy((f"{folder}/",))
        for file in files:
            if file.is_executable_or_archive and self._has_own_notices(file):
                yield Copy((file.name,))

    def _has_own_notices(self, file: ShippedFile) -> bool:
        stem = posixpath.splitext(file.name)[0]
        return file.name in self._subjects or (file.content is Content.PROGRAM and stem in self._subjects)
