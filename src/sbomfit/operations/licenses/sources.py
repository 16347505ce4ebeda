"""Looking for each component's own licence files: in the delivery, in the evidence, and in the environment."""

import posixpath
from collections.abc import Hashable, Sequence
from functools import cached_property

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.describe.matching import match_components
from sbomfit.describe.matching.linked import listed_linked_libraries
from sbomfit.describe.origin import names_other_maker
from sbomfit.ecosystems.base.package import GENERIC, LicenseFile, Package, PackageId
from sbomfit.facts import Facts
from sbomfit.identity.packages import id_of_component, name_of, release_key
from sbomfit.inventory import take_inventory
from sbomfit.inventory.environment import read_environment
from sbomfit.inventory.evidence.discovery import open_evidence
from sbomfit.inventory.items import Item, ShippedFile, trees_in
from sbomfit.inventory.license_files import ShippedLicenseFiles
from sbomfit.inventory.metadata import look_up_package
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.model.component import Component, Kind
from sbomfit.model.hashes import COMPUTED
from sbomfit.model.sbom import Sbom


class Places(Struct, frozen=True, kw_only=True):
    """Where the user wants licence files to be looked for."""

    artifacts: Sequence[str]
    evidence: Sequence[str]
    uses_local_caches: bool
    environment: str | None
    ignored_files: tuple[str, ...]
    progress: Progress | None


class LicenseFileSearch:
    """Reads the delivery and opens the evidence, and then finds the licence files of any of `components`.

    Raises:
        UsageError: A path does not exist.
        ReadError: A path may not be opened.
    """

    def __init__(self, sbom: Sbom, components: Sequence[Component], places: Places, facts: Facts) -> None:
        self._environment = read_environment(places.environment, with_licenses=True) if places.environment else None
        self._evidence = open_evidence(places.evidence, places.uses_local_caches, self._environment)
        options = ScanOptions(
            algorithms=_algorithms(components),
            keeps_data_in_folders=True,
            keeps_data_in_archives=True,
            reads_programs=True,
            ignored_files=places.ignored_files,
        )
        self._inventory = take_inventory(
            places.artifacts,
            options,
            evidence=self._evidence,
            environment=self._environment,
            declarations=facts.declarations,
            progress=places.progress,
        )
        self._shipped = ShippedLicenseFiles(self._inventory)
        unmerged = [component for component in components if component.declared_kind is not Kind.MERGED]
        self._matches = match_components(unmerged, sbom.edges, self._inventory)
        linked = listed_linked_libraries(components, self._inventory)
        self._linked = {component: package for package, listed in linked.items() for component in listed}

    @property
    def problems(self) -> list[str]:
        """A message for each file that could not be read, and so may hide a licence file."""
        return list(dict.fromkeys([*self._inventory.scan.problems, *self._evidence.problems]))

    def files_of(self, component: Component) -> list[LicenseFile]:
        """Return the licence files of `component`, from the nearest place that has any."""
        files = self._shipped_files(component) or self._built_in_files(component) or self._unshipped_files(component)
        return [self._with_content(file) for file in files]

    def _shipped_files(self, component: Component) -> list[LicenseFile]:
        match = self._matches.get(component)
        if match is None:
            return []
        # A Microsoft DLL that a wheel carries is not under the wheel's licence.
        if isinstance(match.item, ShippedFile) and self._is_foreign_in_origin(match.item):
            return []
        return self._shipped.of_item(match.item) or self._files_left_behind(match.item)

    def _files_left_behind(self, item: Item) -> list[LicenseFile]:
        """Return the licence files of a copied package that the build has not shipped with it, as Next.js does.

        Such a copy may have no version. So it is looked up by its place in the same release of the outer package.
        """
        parent = self._inventory.parents.get(item)
        copy = self._inventory.package(item)
        outer = self._inventory.package(parent) if parent else None
        if not (parent and copy and outer and item.name.startswith(f"{parent.name}/")):
            return []
        installed = self._evidence.package_in(name_of(outer.id), outer.id.ecosystem)
        if installed is None or installed.id != outer.id:
            return []
        folder = name_of(outer.id) + item.name.removeprefix(parent.name)
        in_evidence = self._evidence.package_in(folder, outer.id.ecosystem)
        return list(in_evidence.license_files) if in_evidence else []

    def _is_foreign_in_origin(self, file: ShippedFile) -> bool:
        origin = self._inventory.metadata.of_origins.get(file)
        if origin is None or origin.creator is None:
            return False
        return names_other_maker(file, origin.package.id.name, [origin.creator.value.party])

    def _built_in_files(self, component: Component) -> list[LicenseFile]:
        if component in self._linked:
            return list(self._linked[component].license_files)
        package_id = id_of_component(component)
        key = release_key(package_id) if package_id else (component.name, component.version)
        return list(self._built_in.get(key, ()))

    @cached_property
    def _built_in(self) -> dict[Hashable, tuple[LicenseFile, ...]]:
        """The licence files of each library that is built into a shipped file, by its release and by its plain name."""
        files: dict[Hashable, tuple[LicenseFile, ...]] = {}
        for metadata in self._inventory.metadata.of_inclusions.values():
            package_id = metadata.package.id
            if metadata.license_files:
                files[release_key(package_id)] = metadata.license_files
                files[name_of(package_id), package_id.version] = metadata.license_files
        return files

    def _unshipped_files(self, component: Component) -> list[LicenseFile]:
        """Return the licence files that the evidence or the environment has for exactly this release."""
        package_id = id_of_component(component) or PackageId(GENERIC, None, component.name or "", component.version)
        files = look_up_package(Package(package_id), self._evidence).license_files
        if files or self._environment is None:
            return list(files)
        installed = self._environment.package_named(package_id.ecosystem, package_id.name)
        if installed and release_key(installed.id) == release_key(package_id):
            return list(installed.license_files)
        return []

    def _with_content(self, file: LicenseFile) -> LicenseFile:
        """Fill in a file that a package only refers to, if another shipped package or the environment has it."""
        if file.content is not None:
            return file
        content = self._by_folder_and_name.get(_folder_and_name(file.path))
        if content is None and self._environment:
            content = self._environment.read(file.path)
        return replace(file, content=content)

    @cached_property
    def _by_folder_and_name(self) -> dict[str, bytes]:
        contents = {}
        for _, tree in trees_in(self._inventory.roots):
            manifests = tree.manifests
            for path in (*manifests.files, *manifests.links):
                content = manifests.files.get(path) or manifests.files.get(manifests.resolve(path))
                if content:
                    contents[_folder_and_name(path)] = content
        return contents


def _folder_and_name(path: str) -> str:
    folder, name = posixpath.split(path)
    return f"{posixpath.basename(folder)}/{name}"


def _algorithms(components: Sequence[Component]) -> tuple[str, ...]:
    """Return the hash algorithms that are needed to find the files of `components`."""
    algorithms = {"SHA-256"}
    for component in components:
        stated = {one.algorithm for one in component.deployable_hashes}
        if "SHA-256" not in stated:
            algorithms.update(stated.intersection(COMPUTED))
    return tuple(sorted(algorithms))
