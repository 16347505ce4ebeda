"""Finding shipped files and packages by a component's name, or by the path that an SBOM generator recorded."""

import logging
import re
from urllib.parse import unquote

from msgspec.structs import replace

from sbomfit.ecosystems import ecosystem_for
from sbomfit.ecosystems.base.package import GENERIC, Package
from sbomfit.edit.draft import label
from sbomfit.formats.loading.locations import recorded_locations
from sbomfit.identity.packages import (
    PackageKey,
    fits_version,
    has_version,
    id_of_component,
    name_key,
    name_of,
    package_key,
    purl_key,
    record_in,
)
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import InstalledPackage, Item, ShippedFile, ShippedFolder
from sbomfit.model.component import Component
from sbomfit.model.habits.subpaths import package_purl
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl

log = logging.getLogger(__name__)

_LEADING_SLASH = re.compile(r"^\.?/+")


class NameIndex:
    """An index of the shipped files and packages by name. Each `same_` method returns a component's candidates."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._by_package: dict[PackageKey, list[Item]] = {}
        self._by_filename: dict[str, list[ShippedFile]] = {}
        self._by_main_module: dict[PackageKey, list[ShippedFile]] = {}
        self._by_listing_ref: dict[str, list[Item]] = {}
        for item in inventory.items():
            self._add(item)
        self._ecosystems = sorted({key.ecosystem for key in self._by_package})

    def _add(self, item: Item) -> None:
        """Index `item` by its package name, filename and, for a program, its source package such as Go's main module.

        A package that was found through an SBOM's file list is indexed only by the id of that SBOM component.
        """
        if isinstance(item, InstalledPackage) and item.listed_as:
            self._by_listing_ref[item.listed_as] = [item]
            return
        package = self._inventory.package(item)
        if package and not isinstance(item, ShippedFolder):
            self._add_package(item, package)
        if not isinstance(item, ShippedFile):
            return
        self._by_filename.setdefault(item.filename, []).append(item)
        main = item.main_package
        if main and ecosystem_for(main.id.ecosystem).builds_programs:
            self._by_main_module.setdefault(package_key(main.id), []).append(item)
        if package is None and not self._is_in_package(item):
            log.debug("%s: is no package that sbomfit reads, so only its hash or filename can match", item.path)

    def _add_package(self, item: Item, package: Package) -> None:
        log.debug(
            "%s: is the package %s %s (%s)", item.path, name_of(package.id), package.id.version, package.id.ecosystem
        )
        key = package_key(package.id)
        for record in (package, *package.other_records):
            self._by_package.setdefault(package_key(record.id), []).append(item)
        if ecosystem_for(key.ecosystem).namespace_may_be_unknown and key.without_namespace() != key:
            self._by_package.setdefault(key.without_namespace(), []).append(item)

    def _is_in_package(self, item: Item) -> bool:
        parent = self._inventory.parents.get(item)
        if parent is None or isinstance(parent, ShippedFolder):
            return False
        return self._inventory.package(parent) is not None or self._is_in_package(parent)

    def same_location(self, component: Component) -> list[Item]:
        """Return the archives and binaries at the paths where an SBOM generator, such as Syft, found `component`.

        Such a path may lead to a file that only mentions the component, so the file must be named after the component.
        The exception is a component that the generator read from a binary's own version information: the first binary
        at the path is then returned.
        """
        if not component.name:
            return []
        files: dict[ShippedFile, None] = {}
        for path in recorded_locations(component):
            files.update(dict.fromkeys(self._files_at(path.replace(":", "/"))))
        if not files:
            return []
        if ecosystem_for(Purl(component.purl).type).names_binaries and not self.same_package(component):
            binaries = [file for file in files if self._is_plain_binary(file)]
            if binaries:
                return [binaries[0]]
        return [file for file in files if self._bears_name_of(component, file)]

    def _files_at(self, path: str) -> list[ShippedFile]:
        """Return the archives and binaries at `path`.

        The path may be relative to a parent or a subfolder of the scanned folder.
        """
        same_filename = self._by_filename.get(path.rpartition("/")[2], ())
        files = [file for file in same_filename if file.traits.archive or (file.program and file.program.platform)]
        below = [file for file in files if _as_plain_path(file).endswith(f"/{path}")]
        # Failing that, `path` may start above the scanned folder, so compare without that folder's name.
        return below or [file for file in files if path.endswith(f"/{file.name.partition('/')[2]}")]

    def _is_plain_binary(self, file: ShippedFile) -> bool:
        has_libraries = file.build_record and file.build_record.libraries
        return file.program is not None and not has_libraries

    def _bears_name_of(self, component: Component, file: ShippedFile) -> bool:
        """Return whether `file` is named after `component`, as `guava-33.0.jar` or `guava.jar` is after guava 33.0.

        If the filename lacks the version, the package metadata in the file must not state another version.
        """
        name = re.escape((component.name or "").lower().rpartition(":")[2])
        version = component.version or ""
        with_version = rf"(?:[-_.]{re.escape(version.lower())}(?:[-_].+)?)?"
        if not re.fullmatch(rf"{name}{with_version}\.[a-z.]+", file.filename.lower()):
            return False
        package = self._inventory.package(file)
        if version in file.filename or package is None or not package.id.version:
            return True
        return has_version(package.id, version)

    def same_package(self, component: Component) -> list[Item]:
        """Return the package files and installed packages with the component's purl, or its name and version."""
        purl = package_purl(component)
        if purl.subpath is not None:  # it is a part of a package
            return []
        has_any_version = is_version(purl.version) or is_version(component.version)
        if component.purl and purl.type != GENERIC:
            items = self._with_purl(purl)
        elif component.purl and not has_any_version:  # a generic name alone is too little
            items = []
        else:
            items = self._with_name(component)
        return [item for item in items if self._is_same_release(component, item)]

    def _with_purl(self, purl: Purl) -> list[Item]:
        key = purl_key(purl)
        if key in self._by_package or not ecosystem_for(key.ecosystem).namespace_may_be_unknown:
            return self._by_package.get(key, [])
        same_name = self._by_package.get(key.without_namespace(), [])
        return [item for item in same_name if not self._package_of(item).id.namespace]

    def _with_name(self, component: Component) -> list[Item]:
        if not component.name:
            return []
        name = f"{component.group}/{component.name}" if component.group else component.name
        items: list[Item] = []
        for ecosystem in self._ecosystems:
            items += self._by_package.get(name_key(ecosystem, name), ())
        return list(dict.fromkeys(items))  # two package managers may record one item

    def _is_same_release(self, component: Component, item: Item) -> bool:
        """Return whether the package `item` is the same release and build as `component`.

        The package must fit the component's version or range, and have no other architecture or distribution than the
        component's purl. The reason for a mismatch is logged.
        """
        package = record_in(Purl(component.purl).type, self._package_of(item))
        if not fits_version(component, package.id):
            cause = f"its version is {package.id.version}"
        elif ecosystem_for(package.id.ecosystem).is_other_build(package, Purl(component.purl)):
            cause = "it is for another architecture or distribution"
        else:
            return True
        log.debug("%s: does not match the file %s, despite the same name: %s", label(component), item.path, cause)
        return False

    def _package_of(self, item: Item) -> Package:
        return self._inventory.metadata.of_packages[item].package

    def same_main_module(self, component: Component) -> list[Item]:
        """Return the copies of the program that was built from `component`, as recorded in, say, Go's main module.

        The result is empty if different programs fit, or if the versions disagree. The subpath of the component's purl
        may name the folder that the program was built from.
        """
        if not self._by_main_module:
            return []
        module = id_of_component(replace(component, version=component.version or "?"))
        if module is None:
            return []
        programs = self._by_main_module.get(package_key(module), [])
        folder = Purl(component.purl).subpath
        if folder and package_purl(component).subpath is None:
            programs = [program for program in programs if _may_be_built_from(program, unquote(folder))]
        if len({program.hashes for program in programs}) != 1:
            return []
        main = self._inventory.metadata.of_programs[programs[0]].package
        if main.id.version and not has_version(main.id, module.version or ""):
            return []
        return list(programs)

    def same_target(self, target: Component) -> list[Item]:
        """Return the programs that are named after `target`, one of the build targets of a package such as a crate.

        A program that records another package or version as its source is left out.
        """
        if target.purpose != "application":
            return []
        purl = Purl(target.purl)
        programs: list[Item] = []
        for filename in (target.name or "", f"{target.name}.exe"):
            for file in self._by_filename.get(filename, ()):
                if file.program and _may_be_built_of(file, purl) and not self._is_in_package(file):
                    programs.append(file)
        return programs

    def same_filename(self, component: Component) -> list[Item]:
        """Return the shipped files whose path ends with the filename of `component`.

        A component without a filename is looked up by its name, if the component is a file or has no purl.
        """
        name = component.filename
        if not name and (component.purpose == "file" or not component.purl):
            name = component.name
        path = _LEADING_SLASH.sub("", (name or "").replace("\\", "/"))
        items: list[Item] = []
        for file in self._by_filename.get(path.rpartition("/")[2], ()):
            if _as_plain_path(file).endswith(f"/{path}") and self._may_be_meant(component, file, path):
                items.append(file)
        return items

    def _may_be_meant(self, component: Component, file: ShippedFile, path: str) -> bool:
        """Return whether `file`, whose path ends with `path`, can be the file that `component` describes.

        A package file must have the component's version. For a file inside an archive, a bare filename is enough only
        if the component is a file and the archive is not a package.
        """
        package = self._inventory.package(file)
        if package:
            return not is_version(component.version) or has_version(package.id, component.version)
        parent = self._inventory.parents.get(file)
        if "/" in path or parent is None or isinstance(parent, ShippedFolder):
            return True
        # The package "curl" must not match the program "curl" in an archive, nor "index.js" a file of any package.
        is_file = bool(component.filename) or component.purpose == "file"
        return is_file and not self._is_in_package(file)

    def same_file_list(self, component: Component) -> list[Item]:
        """Return the installed package that was recognised by the files that the SBOM lists for `component`."""
        return self._by_listing_ref.get(component.ref or "", [])


def _may_be_built_from(program: ShippedFile, folder: str) -> bool:
    recorded = program.build_record.main_folder if program.build_record else None
    return recorded is None or recorded == folder.strip("/")


def _may_be_built_of(program: ShippedFile, purl: Purl) -> bool:
    main = program.main_package
    if main is None or main.id.ecosystem != purl.type:
        return True
    if package_key(main.id) != purl_key(purl):
        return False
    return not main.id.version or not purl.version or has_version(main.id, purl.version)


def _as_plain_path(file: ShippedFile) -> str:
    """Return a file's path with a slash in front, and as if each archive were a folder."""
    return "/" + file.path.replace("\\", "/").replace("!/", "/")
