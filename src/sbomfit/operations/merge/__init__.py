"""Merging SBOMs of any formats into one rooted graph."""

import os
from collections.abc import Iterable, Sequence

from sbomfit.describe.fields import WRITTEN_ALGORITHMS, fill_fields
from sbomfit.edit import edges_from_facts, from_facts
from sbomfit.edit.draft import Draft, label
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError, WriteError
from sbomfit.facts import PRODUCT, Facts
from sbomfit.formats.loading.load import collector_paused
from sbomfit.formats.writing.dump import NEWEST, format_named_by, target_format, write_merged
from sbomfit.formats.writing.origins import Origin
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.identity.patterns import only_match
from sbomfit.inventory import take_inventory
from sbomfit.inventory.scan.options import ScanOptions
from sbomfit.model.component import OTHER_SBOM, Completeness, Component, Kind, Role
from sbomfit.model.hashes import digest
from sbomfit.model.kinds import classify
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.operations.arguments import (
    FilePaths,
    SbomOrPath,
    Standards,
    as_facts,
    as_sbom,
    as_sboms,
    as_standards,
    refuse_empty,
    table_of,
)
from sbomfit.operations.merge import duplicates, graph, inputs, licenses
from sbomfit.operations.results import Created, read_back
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Resolver, check_resolver


def merge(
    sboms: SbomOrPath | Iterable[SbomOrPath],
    standards: Standards = (),
    *,
    into: SbomOrPath | None = None,
    facts: Facts | FilePaths | None = None,
    nested: bool = False,
    resolver: Resolver | None = None,
    to: str | None = None,
    encoding: str = "json",
    filename: str | None = None,
) -> Created:
    """Merge SBOMs of any formats under one primary component.

    Args:
        sboms: `Sbom`s or their paths, or one of them.
        standards: The standards or policies to check the result against, or one of them.
        into: The root: an SBOM's primary component, or a purl or name in the inputs. By default the facts' product.
        facts: `Facts`, or the paths of facts files.
        nested: Put each input's components inside its primary component.
        resolver: Finds the SBOMs that the inputs link to, so that they are merged too.
        to: The format to write, such as `cyclonedx-1.6`. By default the nearest that all standards accept.
        encoding: `json`, `xml`, `tag-value` or `yaml`.
        filename: The name that the output will get, for standards that check it.

    Returns:
        The merged SBOM.

    Raises:
        ReadError: An SBOM cannot be read.
        FactsError: A facts file cannot be read.
        UsageError: There is no input, or no single component to be the root.
        WriteError: The document cannot be made valid.
    """
    refuse_empty(into=into, to=to)
    facts, standards = as_facts(facts), as_standards(standards)
    if into is not None and (not isinstance(into, str) or os.path.isfile(into)):  # noqa: PTH113 (never raises)
        into = as_sbom(into, "into")
    sources = [*([into] if isinstance(into, Sbom) else []), *as_sboms(sboms, "sboms")]
    if not sources:
        raise UsageError("name at least one SBOM to merge")
    if into is None and "name" not in facts.about(PRODUCT):
        if len(sources) > 1:
            raise UsageError("the result needs a primary component: give --name and --version, or --into")
        into = sources[0]
    tables, changes = [table_of(standard) for standard in standards], Changes()
    target = target_format(to, encoding) if to else choose_target(_preferred(sources, filename), tables, encoding)
    try:
        with collector_paused():
            draft = Draft(Sbom(NEWEST, {}, timestamp=now(), version="1"), tables, target, is_type_assumed=True)
            sources = [inputs.mended(sbom, target, changes) for sbom in _with_chains(draft, sources, resolver)]
            origins = [inputs.copy_into(draft.sbom, sbom) for sbom in sources]
            _merge(draft, origins, into, facts, nested, changes)
            content = write_merged(draft.sbom, origins, target, changes)
            return read_back(content, standards, filename, changes, list(dict.fromkeys(draft.notices)))
    except RecursionError:
        raise WriteError("an input is nested too deeply to merge") from None


def _preferred(sources: Sequence[Sbom], filename: str | None) -> Format:
    """Return the newest of the inputs' versions in the family that the output's name, or else the first input, has."""
    named = format_named_by(filename)
    own = [sbom.format for sbom in sources if not named or sbom.format.name == named.name]
    if named and (not own or named.family == "spdx3"):
        return named
    return max((format for format in own if format.family == own[0].family), key=lambda format: format.number)


def _with_chains(draft: Draft, sources: Sequence[Sbom], resolver: Resolver | None) -> list[Sbom]:
    """Return the inputs and all that they link to, each once."""
    found: dict[bytes, Sbom] = {}
    for sbom in sources:
        found.setdefault(sbom.content, sbom)
    if resolver:
        check_resolver(resolver)
        for sbom in sources:
            resolver.add(sbom)
        for chain in [Chain(sbom, resolver) for sbom in sources]:
            for document in chain.reached:
                found.setdefault(document.sbom.content, document.sbom)
            for fault in chain.faults:
                draft.notify(fault.severity or Severity.ERROR, NoticeKind.LINKED_SBOM, fault.message)
    return list(found.values())


def _merge(
    draft: Draft, origins: list[Origin], into: Sbom | str | None, facts: Facts, nested: bool, changes: Changes
) -> None:
    merged, kinds = draft.sbom, _kinds(origins)
    own = origins[0] if isinstance(into, Sbom) else None
    linked = inputs.inline_links(draft, origins)
    licenses.unify(merged, origins)
    for origin in origins:
        if origin is own:
            continue
        for entry in filter(licenses.has_choice, origin.entries.values()):
            changes.drop("effective licences that another SBOM's creator chose; give yours in the facts", label(entry))
            entry.effective_licenses = ()
        for primary in (origin.entries[primary] for primary in origin.sbom.primaries):
            primary.links = tuple(link for link in primary.links if link.kind != OTHER_SBOM)  # its own SBOM
    same = duplicates.identical(merged, origins, draft.target)
    same = {entry: first for entry, first in same.items() if entry not in linked and first not in linked}
    duplicates.unite(draft, origins, same | linked, stubs=set(linked))

    root = _root(draft, origins, into, facts)
    merged.primaries = (root,)
    merged.creators = own.sbom.creators if own else ()
    types = [() if origin.sbom.types_from_prose else origin.sbom.types for origin in origins]
    merged.types = tuple(word for word in types[0] if own or all(word in others for others in types))
    if nested:
        graph.nest(merged, root, origins, kinds)
    graph.connect(merged, root, origins)
    # An entry's kind can follow from its place, and must not change with it.
    now_kinds = classify(merged, {})
    for entry in draft.components:
        if entry in kinds and kinds[entry] is not now_kinds.get(entry, (Kind.FILE,))[0]:
            entry.declared_kind = kinds[entry]
    _apply_facts(draft, root, facts, is_new=into is None)
    contents = [digest("SHA-256", origin.sbom.content) for origin in origins]
    merged.uri = uri_from([merged.timestamp, str(draft.target), contents, draft.repairs, root.ref, nested])


def _kinds(origins: Sequence[Origin]) -> dict[Component, Kind]:
    found: dict[Component, Kind] = {}
    for origin in origins:
        kinds = classify(origin.sbom, {})
        found |= {new: kinds.get(old, (Kind.FILE,))[0] for old, new in origin.entries.items()}
    return {entry: kind for entry, kind in found.items() if kind is not Kind.REFERENCED}


def _root(draft: Draft, origins: Sequence[Origin], into: Sbom | str | None, facts: Facts) -> Component:
    if isinstance(into, str):
        return only_match(draft.components, into)
    if into is None:
        name = facts.about(PRODUCT)["name"].value
        draft.sbom.entries.insert(0, root := Component(name, name=name))
        root.purpose = None if draft.target.version == "2.2" else "application"  # which SPDX 2.2 cannot say
        root.dependency_completeness = Completeness.UNKNOWN
        return root
    if len(into.primaries) != 1:
        raise UsageError(f"{into.path or '<input>'}: it has no single primary component to merge into; give --name")
    return origins[0].entries[origins[0].sbom.primaries[0]]


def _apply_facts(draft: Draft, root: Component, facts: Facts, is_new: bool) -> None:
    from_facts.apply_to_document(draft, facts)
    from_facts.choose_product(draft, facts)
    assigned, warnings = facts.assign(draft.sbom)
    for warning in warnings:
        draft.notify(Severity.WARNING, NoticeKind.UNMATCHED, warning)
    for component, values in assigned.items():
        from_facts.apply_to_component(draft, component, values)
        if "dependencies" in values and component.role is Role.COMPONENT:
            component.dependency_completeness = values["dependencies"].value
        if "file" in values:
            _fill_from_file(draft, component, str(from_facts.file_of(values["file"])))
    edges_from_facts.apply_edges(draft, assigned)
    if is_new:
        root.supplier = root.supplier or next(iter(root.creators), None)
        root.declared_kind = root.declared_kind or (None if root.has_file_data else Kind.LOGICAL)
    if not draft.sbom.creators:
        draft.notify(
            Severity.WARNING, NoticeKind.UNMATCHED, "the new SBOM has no creator; give one under [sbom] in the facts"
        )


def _fill_from_file(draft: Draft, component: Component, path: str) -> None:
    """Fill in a component from the file that the facts name for it."""
    inventory = take_inventory([path], ScanOptions(algorithms=WRITTEN_ALGORITHMS))
    draft.notices += inventory.notices
    for file in inventory.roots:
        fill_fields(draft, component, file, file if inventory.package(file) else None, inventory)
