"""Step 8: fill in a component's missing or rejected fields from its shipped file or package."""

from collections.abc import Mapping
from urllib.parse import quote

from msgspec.structs import replace

from sbomfit.describe.matching.match import Match, Sign
from sbomfit.describe.origin import fill_origin, fill_own_license, names_other_maker, report_conflict
from sbomfit.ecosystems import VERSIONED_SUFFIXES, ecosystem_for
from sbomfit.ecosystems.base.package import Package
from sbomfit.edit.draft import Draft, label
from sbomfit.identity.packages import (
    fits_version,
    has_version,
    is_other_package,
    name_of,
    package_key,
    purl_key,
    record_in,
)
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item, ShippedFile
from sbomfit.inventory.metadata.values import Metadata
from sbomfit.model.component import DISTRIBUTION, FILE_PROPERTIES, Component, Kind, Link, Role
from sbomfit.model.habits.versions import is_requirement
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature
from sbomfit.model.values import is_value

WRITTEN_ALGORITHMS = ("SHA-256", "SHA-512")


def describing_items(
    items: Mapping[Component, Item], matches: Mapping[Component, Match], inventory: Inventory
) -> dict[Component, Item]:
    """Return, for each package component, the shipped file or installed package that has its metadata.

    Usually that is the component's match in `items`. If the user's facts name a file without metadata, the installed
    package of the same name and version is used instead.
    """
    packages = {}
    for component, item in items.items():
        match = matches.get(component)
        if inventory.package(item):
            packages[component] = item
        # The candidates are the file that the user named, and exactly one installed package.
        elif match and match.sign is Sign.FACT and len(match.candidates) == 2:
            packages[component] = match.candidates[1]
    return packages


def fill_fields(
    draft: Draft, component: Component, item: Item, package_item: Item | None, inventory: Inventory
) -> None:
    """Fill in the fields of `component` from `item`, the shipped file or package that the component describes.

    A file gives its hashes, filename and BSI properties, and its modification time if no version is known. An installed
    package has no single file to hash, so it is marked as logical. Name, version, purl, creator and licence come from
    `package_item` if the component is a package, and otherwise from the file itself.
    """
    if isinstance(item, ShippedFile) and component.role is Role.FILE_LISTING:
        _fill_file_listing(draft, component, item)
        return
    if isinstance(item, ShippedFile):
        _fill_hashes(draft, component, item)
        _fill_file_properties(draft, component, item)
    elif draft.asks("component-hash") and not component.archive and not component.declared_kind:
        draft.set(component, "declared_kind", Kind.LOGICAL, item.provenance("installed as loose files"))

    if package_item:
        fill_package_fields(draft, component, inventory.metadata.of_packages[package_item], package_item.path)
    elif isinstance(item, ShippedFile):
        _fill_file_origin(draft, component, item, inventory)

    if not is_value(component.name):
        draft.set(component, "name", item.filename, item.provenance())
    if isinstance(item, ShippedFile) and not is_version(component.version) and draft.asks("component-filename"):
        _fill_time_as_version(draft, component, item)


def mark_as_executable(draft: Draft, component: Component, file: Item) -> None:
    """Mark the new component of a binary file of unknown type as executable, because the user's facts call it code."""
    if Feature.FILE_PROPERTIES not in draft.target.cannot_hold and draft.is_added(component):
        executable, _ = FILE_PROPERTIES["executable"]
        draft.set(component, "executable", executable, Provenance(Source.FACTS, f"the facts call {file.path} code"))


def _fill_file_listing(draft: Draft, component: Component, file: ShippedFile) -> None:
    """Set the hashes of a newly added file that is listed by path only. SPDX 2 also requires a SHA-1 for a file."""
    if not draft.is_added(component):
        return
    algorithms = (*WRITTEN_ALGORITHMS, "SHA-1") if draft.target.family == "spdx2" else WRITTEN_ALGORITHMS
    hashes = dict.fromkeys(own for own in file.hashes + file.database_hashes if own.algorithm in algorithms)
    draft.set(component, "hashes", tuple(hashes), file.provenance())


def _fill_time_as_version(draft: Draft, component: Component, file: ShippedFile) -> None:
    """Give `file` its modification time as version, unless it is a package that states a version which was not read."""
    moment = file.modified
    if not moment or file.filename.lower().endswith(VERSIONED_SUFFIXES):
        return
    if draft.target.encoding == "tag-value":  # SPDX's Python tools cannot read a version that is a time with a Z
        moment = moment.replace("Z", "+00:00")
    draft.set(component, "version", moment, file.provenance("its modification time (BSI 5.2.2)"))


def _fill_hashes(draft: Draft, component: Component, file: ShippedFile) -> None:
    """Add the SHA-256 and SHA-512 of `file` to `component`, where missing.

    Malformed hashes are removed, also from distribution links, and so is any statement that the hash is unknown.
    """
    kept = _well_formed(component.hashes)
    known_algorithms = {stated.algorithm for stated in kept}
    added = [
        own for own in file.hashes if own.algorithm in WRITTEN_ALGORITHMS and own.algorithm not in known_algorithms
    ]
    draft.set(component, "hashes", (*kept, *added), file.provenance())
    if component.links:
        links = tuple(map(_with_well_formed_hashes, component.links))
        draft.set(component, "links", links, file.provenance("in place of a malformed hash"), "hashes")
    if component.stated_unknown:
        still_unknown = tuple(field for field in component.stated_unknown if field != "hash")
        draft.set(component, "stated_unknown", still_unknown, file.provenance())


def _well_formed(hashes: tuple[Hash, ...]) -> tuple[Hash, ...]:
    return tuple(stated for stated in hashes if not stated.fault())


def _with_well_formed_hashes(link: Link) -> Link:
    return replace(link, hashes=_well_formed(link.hashes)) if link.kind == DISTRIBUTION else link


def _fill_file_properties(draft: Draft, component: Component, file: ShippedFile) -> None:
    """Fill in the filename and BSI's executable, archive and structured properties from `file`.

    A valid value in the SBOM that differs from the file is kept, with a warning.
    """
    values = {"filename": file.filename}
    if Feature.FILE_PROPERTIES not in draft.target.cannot_hold:
        for field, (yes, no) in FILE_PROPERTIES.items():
            values[field] = yes if getattr(file.traits, field) else no
    provenance = file.provenance()
    for field, value in values.items():
        stated = getattr(component, field)
        if not is_value(stated) or draft.rejects(component, f"component-{field}"):
            draft.set(component, field, value, provenance)
            if stated == value:  # the value was right, but the property was duplicated
                draft.rewrite(component, field, "stated once", provenance)
        # A path given as the filename is no conflict.
        elif stated != value and not (field == "filename" and "/" in stated):
            report_conflict(draft, component, field, stated, value, file.path)


def _fill_file_origin(draft: Draft, component: Component, file: ShippedFile, inventory: Inventory) -> None:
    """Fill in the version, purl, creator and licence for a `file` that is not a package.

    The sources are, in order: the file's licence header, the metadata compiled into the file, and a package in the
    build's caches (`--evidence`) that contains the same file.
    """
    if file.header_license:
        fill_own_license(draft, component, file, file.header_license)
    program = inventory.metadata.of_programs.get(file)
    if program:
        _fill_from_own_record(draft, component, file, program)
    origin = inventory.metadata.of_origins.get(file)
    if origin:
        _fill_from_origin(draft, component, file, origin, has_own_license=file in inventory.metadata.own_licenses)


def _fill_from_own_record(draft: Draft, component: Component, file: ShippedFile, program: Metadata) -> None:
    """Fill in `component` from the metadata compiled into `file`, such as Go build info or a PE version resource."""
    if program.version and not is_version(component.version):
        draft.set(component, "version", program.version.value, file.provenance("its own record"))
    if program.purl and not component.identifiers:
        purl = program.purl.value
        if ecosystem_for(program.package.id.ecosystem).is_distribution:  # the file is only a part of that package
            purl += f"#{quote(file.filename)}"
        draft.set(component, "identifiers", (Identifier(Scheme.PURL, purl),), file.provenance(), "purl")
    fill_origin(draft, component, program, file.path)


def _fill_from_origin(
    draft: Draft, component: Component, file: ShippedFile, origin: Metadata, has_own_license: bool
) -> None:
    """Fill in `component` from `origin`, a package in the build's caches that contains a copy of `file`.

    A file with a licence of its own does not take the package's licence. If the file names another company, only the
    version is taken, and the package's licence is offered as a suggestion.
    """
    package = origin.package
    if origin.version and not is_version(component.version):
        provenance = Provenance(Source.EVIDENCE, f"{package.found_in}: it holds this file", is_inferred=True)
        draft.set(component, "version", origin.version.value, provenance)
    creators = [package.creator.party] if package.creator else []
    if not names_other_maker(file, package.id.name, creators):
        # The file is only a part of the package, and may have a version of its own.
        if origin.purl and not component.identifiers:
            identifier = Identifier(Scheme.PURL, f"{origin.purl.value}#{quote(file.filename)}")
            draft.set(component, "identifiers", (identifier,), origin.purl.provenance, "purl")
        fill_origin(draft, component, replace(origin, licensing=None) if has_own_license else origin, file.path)
    elif origin.licensing:
        hint = (
            f"the file is from the package {package.id.name} ({origin.licensing.value.expression}), "
            "but names another maker, so that licence may not apply"
        )
        draft.suggest(component, "license", hint)


def fill_version(draft: Draft, component: Component, metadata: Metadata) -> None:
    """Give `component` the version in a package's `metadata`, if it has none, or a range that includes that version.

    Its purl gets the version too, since scanners look only there.
    """
    version = metadata.version
    package_id = metadata.package.id
    if not version:
        return
    is_open_range = is_requirement(component.version) and fits_version(component, package_id)
    if is_version(component.version) and not is_open_range:
        return
    draft.set(component, "version", version.value, version.provenance)

    stated = Identifier(Scheme.PURL, component.purl or "")
    purl = Purl(component.purl)
    has_exact_version = is_version(purl.version) and not is_requirement(purl.version)
    if purl.type == package_id.ecosystem and not has_exact_version and not draft.is_fixed(component, "purl"):
        exact = Identifier(Scheme.PURL, purl.with_version(version.value))
        identifiers = tuple(exact if identifier == stated else identifier for identifier in component.identifiers)
        draft.set(component, "identifiers", identifiers, version.provenance, "purl")


def fill_package_fields(draft: Draft, component: Component, metadata: Metadata, place: str) -> None:
    """Fill in the name, version, purl, creator, licence and URLs of `component` from a package's `metadata`.

    Warn if the SBOM states another version or another package. `place` says in warnings where the package was found.
    """
    package_id = record_in(Purl(component.purl).type, metadata.package).id
    if not is_value(component.name) or _has_only_purl_spelling(component, metadata.package):
        draft.set(component, "name", name_of(package_id), Provenance(Source.ARTIFACT, f"{place}: metadata"))

    fill_version(draft, component, metadata)
    if package_id.version and component.version and not has_version(package_id, component.version):
        report_conflict(draft, component, "version", component.version, package_id.version, place)

    if component.purl and is_other_package(Purl(component.purl), package_id):
        message = f"{place} is the package {name_of(package_id)}, but it is given as the file of {label(component)}"
        draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)
    stated_purl = Identifier(Scheme.PURL, component.purl or "")
    # The SBOM's purl is missing or malformed.
    if metadata.purl and stated_purl.fault():
        others = [identifier for identifier in component.identifiers if identifier != stated_purl]
        identifiers = (Identifier(Scheme.PURL, metadata.purl.value), *others)
        draft.set(component, "identifiers", identifiers, metadata.purl.provenance, "purl")

    fill_origin(draft, component, metadata, place)


def _has_only_purl_spelling(component: Component, package: Package) -> bool:
    """Return whether `component` is named `a-b` as in its purl, while the manager that installed it lists `a.b`.

    This concerns a package that two managers record. It has one component, which must be found under that name.
    """
    purl = Purl(component.purl)
    name = name_of(package.id)
    if not package.other_records or not component.purl or purl_key(purl) != package_key(package.id):
        return False
    return component.name == purl.name and purl.name != name.lower()
