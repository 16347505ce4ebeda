"""conda: environments, package files in both formats, and the package cache of conda, mamba and pixi."""

import posixpath
from collections.abc import Iterator, Sequence, Set
from pathlib import Path

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.nearest import nearest_copy
from sbomfit.ecosystems.base.package import Installed, Package, PackageId, Project
from sbomfit.ecosystems.base.plain_projects import nameless
from sbomfit.ecosystems.base.stores import Store
from sbomfit.ecosystems.conda import installed as records
from sbomfit.ecosystems.conda import metadata, stores
from sbomfit.model.purl import Purl

_RECORD = r"(?:.*/)?conda-meta/[^/]+\.json"
_INFO_FILE = r"(?:.*/)?info/(?:index|about|paths|repodata_record)\.json"


class Conda(Ecosystem):
    """The packages of conda, mamba and pixi."""

    purl_type = metadata.PURL_TYPE
    project_file = "environment.yml"
    project_rank = 1

    manifests = f"{_RECORD}|{_INFO_FILE}|info/licenses/.+"
    suffixes = metadata.SUFFIXES
    # The second kind of record is in a package cache that is shipped, as in most images with conda.
    installed = rf"({_RECORD}|.+/info/repodata_record\.json)"
    wraps_other_packages = True
    may_be_wrapped_by_distribution = True
    substitute_type = "pypi"  # pip may have replaced a package of the environment
    environment_files = ("conda-meta/*.json",)

    def is_other_build(self, package: Package, purl: Purl) -> bool:
        """Return whether the purl names another build string or platform than `package` has."""
        for key in ("build", "subdir"):
            stated = purl.qualifiers.get(key)
            if stated and package.qualifiers.get(key, stated) != stated:
                return True
        return False

    def read_package(self, filename: str, manifests: ManifestFiles) -> Package | None:
        """Return the package that `info/index.json` describes, or `None` for an archive of another kind."""
        if not filename.endswith(self.suffixes) or metadata.INDEX not in manifests.files:
            return None
        return metadata.read_info("", manifests, filename)

    def read_installed(self, record: str, manifests: ManifestFiles) -> list[Installed]:
        """Return the package of a record in `conda-meta`, or the one that is unpacked around a record in a cache."""
        if posixpath.basename(posixpath.dirname(record)) == "conda-meta":
            return records.read_linked(record, manifests)
        return [records.read_unpacked(record, manifests)]

    def copies_in(self, files: PackageFiles) -> Iterator[Copy]:
        """Yield the `info` folder of a package. The recipe in it is the packager's work, and not the project's."""
        if files.package and files.package.id.ecosystem == self.purl_type:
            top = f"{files.record}/" if files.record else ""
            yield Copy((f"{top}info/",))

    def loaded_copy(self, user_path: str, copy_paths: Sequence[str]) -> str | None:
        """Return the copy that is in the same environment as the package at `user_path`."""
        return nearest_copy(user_path, copy_paths)

    def id_of_dependency(self, name: str) -> PackageId | None:
        return PackageId(self.purl_type, None, name, None)

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        """Return the package cache, the unpacked package or the `conda-meta` folder that `folder` is."""
        return stores.store_at(folder, names)

    def local_caches(self) -> list[Path]:
        return stores.cache_folders()

    def read_project(self, folder: Path) -> Project | None:
        if not (folder / "environment.yml").is_file():
            return None
        build = "conda env create --file environment.yml --prefix env"
        return Project("environment.yml", nameless(self.purl_type), build, shipped="env")
