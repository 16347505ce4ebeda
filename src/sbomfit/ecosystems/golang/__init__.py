"""Go modules: in programs, in a vendor folder and in the module cache."""

import re
from collections.abc import Set
from pathlib import Path

from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.package import BuildRecord, PackageId, Project
from sbomfit.ecosystems.base.stores import Store, folder_manifests
from sbomfit.ecosystems.base.version_order import SortKey, semantic_key
from sbomfit.ecosystems.golang import build_info, modules, stores
from sbomfit.model.party import FORGES
from sbomfit.model.purl import Purl
from sbomfit.programs import Binary

_MODULE_DIRECTIVE = re.compile(r'^\s*module\s+"?([^\s"]+)', re.MULTILINE)

# The names of experiments may follow, as in `go1.23.4 X:boringcrypto`.
_TOOLCHAIN_VERSION = re.compile(r"(?:go|v)?(?P<number>[0-9.]+)(?:(?P<stage>beta|rc)(?P<count>[0-9]+))?(?:[ -]X:.*)?")


class Go(Ecosystem):
    """Go modules. A module is known by its whole path, such as `golang.org/x/text`."""

    purl_type = modules.PURL_TYPE
    osv_name = "Go"
    namespace_is_in_name = True
    builds_programs = True
    project_file = "go.mod"

    def display_name(self, package_id: PackageId) -> str:
        return modules.module_path(package_id)

    def path_in_purl(self, purl: Purl) -> str | None:
        if purl.subpath:  # Syft puts the end of a module's path there
            return f"{purl.full_name}/{purl.subpath}"
        return purl.full_name

    def version_key(self, version: str) -> str:
        return modules.bare_version(version)

    def sort_key(self, version: str) -> SortKey | None:
        """Return the key for a module's version, or for one of the toolchain, such as `go1.21.3` or `go1.22rc1`."""
        toolchain = _TOOLCHAIN_VERSION.fullmatch(version)
        if not toolchain:
            return semantic_key(version)
        if toolchain["stage"]:
            return semantic_key(f"{toolchain['number']}-{toolchain['stage']}.{toolchain['count']}")
        return semantic_key(toolchain["number"])

    def family_pattern(self, purl: Purl) -> str | None:
        """Return a purl pattern for all Go modules in the same repository as `purl`, such as `pkg:golang/a.org/b/*`.

        The pattern lets the user answer for all those modules at once, in the template for the user's facts file.
        Return `None` if `purl` is the module at the top of its repository.
        """
        parts = purl.full_name.split("/")
        # A repository is `host/owner/name` on a site such as GitHub, and `host/name` elsewhere.
        repository_length = 3 if parts[0] in FORGES else 2
        if len(parts) <= repository_length:
            return None
        repository = "/".join(parts[:repository_length])
        return f"pkg:golang/{repository}/*"

    def read_binary(self, binary: Binary) -> BuildRecord | None:
        return build_info.read_build_record(binary)

    def store_at(self, folder: Path, names: Set[str]) -> Store | None:
        return stores.store_at(folder, names)

    def local_caches(self) -> list[Path]:
        return [stores.module_cache_folder()]

    def read_project(self, folder: Path) -> Project | None:
        """Return the module in a folder with a `go.mod`. Raise `ValueError` if that file names no module."""
        if not (folder / "go.mod").is_file():
            return None
        manifests = folder_manifests(folder, "", "go.mod")
        directive = _MODULE_DIRECTIVE.search(manifests.text("go.mod"))
        if not directive:
            raise ValueError("go.mod names no module")
        module_id = modules.module_id(directive[1], None)
        is_vendored = (folder / "vendor/modules.txt").is_file()
        return Project(
            manifest="go.mod",
            package=modules.licensed_module(module_id, manifests, ""),
            build="go build -o dist/ ./...",
            shipped="dist",
            evidence=("--evidence", "vendor") if is_vendored else ("--local-caches",),
        )
