"""Merging SBOMs of any formats into one SBOM with a single primary component."""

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
from sbomfit.operations.document import input_name, validated
from sbomfit.operations.merge import duplicates, graph, inputs, licenses, metadata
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
        into: The result's primary component: an SBOM whose primary component to use, or the purl or name of a
            component in the inputs. By default the `[product]` of the facts file.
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
    facts = as_facts(facts)
    standards = as_standards(standards)
    sources, into = _sources_and_root(sboms, into, facts)
    tables = [table_of(standard) for standard in standards]
    if to:
        target = target_format(to, encoding)
    else:
        target = choose_target(_preferred_format(sources, filename), tables, encoding)

    changes = Changes()
    try:
        with collector_paused():
            draft = Draft(Sbom(NEWEST, {}, timestamp=now(), version="1"), tables, target, is_type_assumed=True)
            sources = _with_linked_sboms(draft, sources, resolver)
            sources = [inputs.made_valid(sbom, target, changes) for sbom in sources]
            origins = [inputs.copy_into(draft.sbom, sbom) for sbom in sources]
            _merge(draft, origins, into, facts, nested, changes)
            written = validated(write_merged(draft.sbom, origins, target, changes, nested))
            metadata.record_lost(origins, written, changes)
            distinct_notices = list(dict.fromkeys(draft.notices))
            return read_back(written, standards, filename, changes, distinct_notices)
    except RecursionError:
        raise WriteError("an input is nested too deeply to merge") from None


def _sources_and_root(
    sboms: SbomOrPath | Iterable[SbomOrPath], into: SbomOrPath | None, facts: Facts
) -> tuple[list[Sbom], Sbom | str | None]:
    """Load the SBOMs to merge, and return them with the choice of the merged SBOM's primary component.

    The choice is an SBOM whose primary component to use (it is then the first in the list), the purl or name of a
    component, or `None` for a new product that the user's facts name. Raise `UsageError` if there is no input, or if
    there are several and nothing says what the primary component is.
    """
    pattern = None
    # A string that names no file is the purl or name of a component.
    if isinstance(into, str) and not os.path.isfile(into):  # noqa: PTH113 (never raises)
        pattern = into
    elif into is not None:
        base = as_sbom(into, "into")
        return [base, *as_sboms(sboms, "sboms")], base

    sources = as_sboms(sboms, "sboms")
    if not sources:
        raise UsageError("name at least one SBOM to merge")
    if pattern or "name" in facts.about(PRODUCT):
        return sources, pattern
    if len(sources) > 1:
        raise UsageError("the result needs a primary component: give --name and --version, or --into")
    return sources, sources[0]


def _preferred_format(sources: Sequence[Sbom], filename: str | None) -> Format:
    """Return the preferred output format: the newest version that the inputs use of the first input's format.

    If `filename` implies a format, as `all.spdx.json` does, only the inputs in that format count. If there are none, or
    the name implies SPDX 3, the implied format is returned.
    """
    formats = [sbom.format for sbom in sources]
    implied = format_named_by(filename)
    if implied:
        formats = [format for format in formats if format.name == implied.name]
        if not formats or implied.family == "spdx3":
            return implied
    same_family = [format for format in formats if format.family == formats[0].family]
    return max(same_family, key=lambda format: format.number)


def _with_linked_sboms(draft: Draft, sources: Sequence[Sbom], resolver: Resolver | None) -> list[Sbom]:
    """Return the SBOMs to merge, without duplicates: `sources` and, given a `resolver`, all SBOMs that they link to.

    A link that cannot be followed is reported as a notice.
    """
    by_content: dict[bytes, Sbom] = {}
    for sbom in sources:
        by_content.setdefault(sbom.content, sbom)
    if resolver:
        check_resolver(resolver)
        for sbom in sources:
            resolver.add(sbom)
        chains = [Chain(sbom, resolver) for sbom in sources]
        for chain in chains:
            for document in chain.reached:
                by_content.setdefault(document.sbom.content, document.sbom)
            for fault in chain.faults:
                draft.notify(fault.severity or Severity.ERROR, NoticeKind.LINKED_SBOM, fault.message)
    return list(by_content.values())


def _merge(
    draft: Draft, origins: list[Origin], into: Sbom | str | None, facts: Facts, nested: bool, changes: Changes
) -> None:
    """Turn the components that were copied from all inputs into one graph under one primary component.

    Links between the inputs become local, clashing custom licence ids are renamed, and duplicates are united. Then the
    components are connected to the primary component, the user's facts are applied, and the SBOM gets its URI.
    """
    merged = draft.sbom
    kinds = _kinds_in_inputs(origins)
    base = origins[0] if isinstance(into, Sbom) else None  # the user's own SBOM, which the others are merged into

    stubs = inputs.inline_links(draft, origins)
    duplicates.record_overruled_values(stubs, changes)
    licenses.unify(merged, origins, changes)
    for origin in origins:
        if origin is not base:
            _drop_what_holds_only_for_input(origin, changes)
    duplicates.unite_duplicates_and_stubs(draft, origins, stubs)

    root = _root(draft, origins, into, facts)
    merged.primaries = (root,)
    if base:
        merged.creators = base.sbom.creators
        merged.types = _stated_types(base.sbom)
    else:
        merged.types = _common_types(origins)

    if nested:
        graph.nest(merged, root, origins, kinds)
    graph.connect(merged, root, origins)
    _keep_kinds(draft, kinds)
    _apply_facts(draft, root, facts, is_new=into is None)

    input_digests = [digest("SHA-256", origin.sbom.content) for origin in origins]
    merged.uri = uri_from([merged.timestamp, str(draft.target), input_digests, draft.repairs, root.ref, nested])


def _drop_what_holds_only_for_input(origin: Origin, changes: Changes) -> None:
    """Drop the data of the input `origin` that would be wrong in the merged SBOM.

    That is each effective licence that the input's creator chose, and the links from its primary components to an SBOM.
    """
    for entry in filter(licenses.has_choice, origin.entries.values()):
        changes.drop("effective licences that another SBOM's creator chose; give yours in a facts file", label(entry))
        entry.effective_licenses = ()
    for primary in inputs.primaries_of(origin):
        primary.links = tuple(link for link in primary.links if link.kind != OTHER_SBOM)


def _stated_types(sbom: Sbom) -> tuple[str, ...]:
    """Return the SBOM's types, such as `build`, unless they were only guessed from a comment."""
    return () if sbom.types_from_prose else tuple(sbom.types)


def _common_types(origins: Sequence[Origin]) -> tuple[str, ...]:
    """Return the SBOM types that every input states."""
    common = _stated_types(origins[0].sbom)
    for origin in origins[1:]:
        common = tuple(name for name in common if name in _stated_types(origin.sbom))
    return common


def _kinds_in_inputs(origins: Sequence[Origin]) -> dict[Component, Kind]:
    """Return the component kind, such as file or logical, that each merged component had in its input SBOM.

    Components that only refer to another SBOM are left out, since merging may replace that reference.
    """
    kinds: dict[Component, Kind] = {}
    for origin in origins:
        classified = classify(origin.sbom, {})
        for original, copy in origin.entries.items():
            kind = classified.get(original, (Kind.FILE,))[0]
            if kind is not Kind.REFERENCED:
                kinds[copy] = kind
    return kinds


def _keep_kinds(draft: Draft, old_kinds: dict[Component, Kind]) -> None:
    """Keep merging from changing a component's kind, such as file or logical.

    The kind is partly derived from the graph. Where the merged graph implies another kind, the kind from `old_kinds` is
    stated explicitly.
    """
    classified = classify(draft.sbom, {})
    for entry in draft.components:
        new_kind = classified.get(entry, (Kind.FILE,))[0]
        if entry in old_kinds and old_kinds[entry] is not new_kind:
            entry.declared_kind = old_kinds[entry]


def _root(draft: Draft, origins: Sequence[Origin], into: Sbom | str | None, facts: Facts) -> Component:
    """Return the merged SBOM's primary component.

    That is the component that the pattern `into` matches, or the primary component of the SBOM `into`. Without `into`,
    a new component is added under the product name in the user's facts. Raise `UsageError` if `into` does not give
    exactly one component.
    """
    if isinstance(into, str):
        return only_match(draft.components, into)
    if into is None:
        name = facts.about(PRODUCT)["name"].value
        root = Component(name, name=name, dependency_completeness=Completeness.UNKNOWN)
        if draft.target.version != "2.2":  # SPDX 2.2 has no field for the purpose
            root.purpose = "application"
        draft.sbom.entries.insert(0, root)
        return root
    if not into.primaries:
        raise UsageError(f"{input_name(into)}: this SBOM has no primary component to merge into; give --name")
    if len(into.primaries) > 1:
        raise UsageError(
            f"{input_name(into)}: this SBOM has several primary components; name the merged product with --name"
        )
    return inputs.primaries_of(origins[0])[0]


def _apply_facts(draft: Draft, root: Component, facts: Facts, is_new: bool) -> None:
    """Apply the user's facts file to the merged SBOM, its components and their relationships.

    `is_new` says that the primary component `root` was in none of the inputs. Its supplier then defaults to its
    creator, and without file data it becomes a logical component. Warn of patterns that match nothing, and if the SBOM
    has no creator.
    """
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
        if not root.declared_kind and not root.has_file_data:
            root.declared_kind = Kind.LOGICAL
    if not draft.sbom.creators:
        draft.notify(
            Severity.WARNING, NoticeKind.UNMATCHED, "the new SBOM has no creator; give one under [sbom] in the facts"
        )


def _fill_from_file(draft: Draft, component: Component, path: str) -> None:
    """Scan the file at `path`, which the user's facts name, and give `component` its hashes and metadata."""
    inventory = take_inventory([path], ScanOptions(algorithms=WRITTEN_ALGORITHMS))
    draft.notices += inventory.notices
    for file in inventory.roots:
        package_item = file if inventory.package(file) else None
        fill_fields(draft, component, file, package_item, inventory)
