"""Redacting components (CISA Framing, 2.3.2), and moving vulnerability data to a separate VEX document."""

import re
from collections.abc import Iterable, Sequence

import msgspec

from sbomfit.edit import revision
from sbomfit.edit.draft import label
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError, WriteError
from sbomfit.formats.loading.load import collector_paused, load
from sbomfit.formats.redaction.names import REDACTED, NameFinder
from sbomfit.formats.redaction.scrub import Scrubber
from sbomfit.formats.syntax.tree import Node, ids_in
from sbomfit.formats.writing.dump import apply_edits, parts_of, valid_copy, write_edits
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.formats.writing.writer import Ids
from sbomfit.identity.patterns import Matcher
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, DESCENDANT_OF, Edge, reachable, successors
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.kinds import classify
from sbomfit.model.purl import Purl
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.notices import Notice, NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import is_value, quote
from sbomfit.operations.arguments import SbomOrPath, as_sbom, as_texts
from sbomfit.operations.document import naming_input_in_write_errors, validated
from sbomfit.operations.results import Revised

# A hidden component keeps these fields, which say where it stands in the SBOM and not what it is.
_KEPT_FIELDS = {
    "ref",
    "pointer",
    "node",
    "role",
    "purpose",
    "scope",
    "provided",
    "dependency_completeness",
    "contents",
    "is_expanded_information",
}
_KEPT_KINDS = (Kind.LOGICAL, Kind.IDENTIFIED, Kind.MERGED)
_REVEALING_RELATIONS = DEPENDENCY | {DESCENDANT_OF}
_GO_MAJOR_VERSION = re.compile(r"/v\d+$")
_MAX_PLACES = 5


def redact(
    sbom: SbomOrPath,
    matches: str | Iterable[str] = (),
    *,
    reason: str | None = None,
    keep_hash: bool = False,
    split_vex: bool = False,
    encoding: str = "json",
    vex_encoding: str = "json",
) -> Revised:
    """Hide the identity of components and of their files, in a new revision of the SBOM.

    A hidden component keeps its relationships and its version. If it has no version, it keeps its hash instead.

    Args:
        sbom: An `Sbom`, or the path of one.
        matches: Purls, names or ids of the components to hide, or one of them.
        reason: The rationale, which is written into the SBOM. Required with `matches`.
        keep_hash: Keep the hash as well as the version.
        split_vex: Move vulnerability data to a document of its own, the result's `vex`.
        encoding: `json`, `xml`, `tag-value` or `yaml`.
        vex_encoding: `json`, or for CycloneDX `xml`.

    Returns:
        The next revision of `sbom`.

    Raises:
        ReadError: An SBOM cannot be read.
        UsageError: A pattern matches nothing, or the reason is missing.
        WriteError: A hidden name or identifier cannot be removed, or the document cannot be made valid.
    """
    sbom = as_sbom(sbom)
    matches = as_texts(matches, "matches")
    reason = reason or ""
    if matches and not reason.strip():
        raise UsageError("a redaction needs a rationale; give --reason")
    target = choose_target(sbom.format, [], encoding)
    # Redaction edits the input's own structure, so it cannot also convert to another format.
    if target.family != sbom.format.family:
        raise UsageError(f"{sbom.format} has no {encoding} form; give the output the file extension of the input")

    changes = Changes()
    with naming_input_in_write_errors(sbom), collector_paused():
        copy = valid_copy(sbom, Format(target.name, target.version, "json"), changes)
        chosen = _choose(copy, matches)
        labels = [label(entry) for entry in chosen]
        hidden = _with_files_and_ancestors(copy, chosen)
        scrubber = Scrubber(_finder_for(chosen), parts_of(target).erase.keywords())
        if chosen:
            copy = _hide(copy, hidden, scrubber, reason, keep_hash, changes)

        vulnerabilities = parts_of(target).erase.take_vulnerabilities(copy) if split_vex else None
        if vulnerabilities:
            copy = _reread(copy.tree)

        revised_fields = revision.revise(copy, now(), copy.tree)
        content = write_edits(copy, Edits(document=revised_fields), target, changes)
        written = validated(content)
        _refuse_leftovers(written, "the redacted SBOM", scrubber)
        vex = None
        if vulnerabilities:
            vex = revision.vex_file(vulnerabilities, written, vex_encoding, changes)
            _refuse_leftovers(validated(vex), "the VEX document", scrubber)

    notices = []
    if split_vex and not vex:
        message = "there is no vulnerability data to take out with --split-vex"
        notices.append(Notice(Severity.NOTE, NoticeKind.UNMATCHED, message))
    return Revised(content, target, labels, changes.as_list(), notices, vex)


def _refuse_leftovers(written: Sbom, title: str, scrubber: Scrubber) -> None:
    """Raise `WriteError` if a hidden name or identifier is still in the finished document `written`."""
    leftovers = list(scrubber.leftovers(written.tree))
    if not leftovers:
        return
    places = ", ".join(f"{quote(name)} at {pointer}" for pointer, name in leftovers[:_MAX_PLACES])
    if len(leftovers) > _MAX_PLACES:
        places += f", and {len(leftovers) - _MAX_PLACES} more"
    raise WriteError(
        f"{title} would still have {places}; nothing was written. Remove that from the input, and redact again"
    )


def _hide(
    sbom: Sbom, hidden: set[Component], scrubber: Scrubber, reason: str, keep_hash: bool, changes: Changes
) -> Sbom:
    """Return `sbom` with the `hidden` components blanked, and with their ids and names replaced everywhere.

    Other components lose the identifiers and URLs that contain a hidden name. Embedded signatures that this breaks are
    dropped. `changes` records these side effects.
    """
    signed = signed_parts(sbom.tree, sbom.format)
    parts_of(sbom.format).erase.erase(sbom, hidden, changes)
    sbom.index = None  # it still has what was erased

    kinds = classify(sbom, {})
    edits = Edits()
    for entry in sbom.entries:
        if entry in hidden:
            kind = kinds[entry][0] if entry in kinds else None
            _blank(entry, kind, reason, keep_hash)
            edits.changed[entry] = {"name", "redaction", "hashes"}
        elif entry.node is not None:
            fields = _drop_revealing_fields(entry, scrubber.finder, changes)
            if fields:
                edits.changed[entry] = fields
    sbom.custom_licenses = ()  # the tree has those that are still in use
    apply_edits(sbom, edits, sbom.format, changes)

    tree = _with_neutral_ids(sbom, hidden, scrubber.finder)
    for pointer in scrubber.scrub(tree):
        changes.weaken("other texts that named a hidden component: the name was replaced", pointer)
    drop_broken_signatures(tree, signed, changes)
    return _reread(tree)


def _reread(tree: Node) -> Sbom:
    return load(msgspec.json.encode(tree))


def _choose(sbom: Sbom, patterns: Sequence[str]) -> list[Component]:
    """Return the components of `sbom` that the `patterns` select for redaction.

    Raise `UsageError` if a pattern matches nothing, since the user would otherwise ship a component that they meant to
    hide.
    """
    matcher = Matcher(entry for entry in sbom.entries if entry.node is not None)
    chosen = []
    for pattern in patterns:
        matches = matcher.find(pattern)
        if not matches:
            raise UsageError(f"{pattern!r} matches no component; nothing was written")
        chosen += matches
    return list(dict.fromkeys(chosen))


def _finder_for(chosen: list[Component]) -> NameFinder:
    """Return a `NameFinder` for the names, filenames, aliases and identifiers of the `chosen` components.

    It also finds short names, such as `yaml` for `example.com/yaml/v3`.
    """
    names = []
    short_names = []
    identifiers = []
    for entry in chosen:
        names += _revealing((entry.name, entry.filename, *entry.aliases))
        short_names += _revealing((_short_name(entry.name or ""), _short_name(Purl(entry.purl).package)))
        identifiers += _revealing(identifier.value for identifier in entry.identifiers)
    return NameFinder(names, short_names, identifiers)


def _revealing(names: Iterable[str | None]) -> list[str]:
    """Return the `names` that could identify a component, leaving out empty names and placeholders."""
    return [name for name in names if is_value(name) and name != REDACTED]


def _short_name(path: str) -> str:
    """Return the last part of a name: `yaml` for `example.com/yaml/v3`, and for Maven's `com.example:yaml`."""
    last_part = _GO_MAJOR_VERSION.sub("", path).rpartition("/")[2]
    group, _, artifact = last_part.partition(":")
    # An image's tag or an architecture, as in `libc6:amd64`, is no name. A Maven group has a dot.
    if artifact and "." in group:
        return artifact.partition(":")[0]
    return last_part


def _with_files_and_ancestors(sbom: Sbom, chosen: list[Component]) -> set[Component]:
    """Return the `chosen` components plus their files and upstream components, which would reveal their identity.

    A file or upstream component that a visible component also refers to stays visible, unless a chosen component
    contains it.
    """
    edges = [edge for edge in sbom.edges if edge.relation in _REVEALING_RELATIONS and edge.target.node is not None]
    edges_to_follow = list(filter(_leads_to_file_or_ancestor, edges))
    candidates = reachable(chosen, successors(edges_to_follow, _REVEALING_RELATIONS))
    contained = reachable(chosen, successors(edges_to_follow, CONTAINMENT))
    shared = {edge.target for edge in edges if edge.source not in candidates and edge.target not in contained}
    return candidates - shared


def _leads_to_file_or_ancestor(edge: Edge) -> bool:
    return edge.target.role in (Role.FILE_LISTING, Role.RELATIVE) or edge.target.purpose == "file"


def _blank(entry: Component, kind: Kind | None, reason: str, keep_hash: bool) -> None:
    """Clear the fields that identify the component `entry`, and mark it as redacted for `reason`.

    The version is kept. The hashes are kept if `keep_hash` is set or there is no version. The component kind, such as
    logical, is stated explicitly, since it can no longer be derived.
    """
    version = entry.version if is_value(entry.version) else None
    blank = Component(name=REDACTED, version=version, redaction=reason)
    if keep_hash or not version:
        blank.hashes = tuple(dict.fromkeys(entry.deployable_hashes))
    if kind in _KEPT_KINDS:
        blank.declared_kind = kind
    for field in set(Component.__struct_fields__) - _KEPT_FIELDS:
        setattr(entry, field, getattr(blank, field))


def _drop_revealing_fields(entry: Component, finder: NameFinder, changes: Changes) -> set[str]:
    """Drop the identifiers, URLs and source package of the visible component `entry` that have a hidden name.

    With the name replaced, they would point to something that does not exist. Return the names of the changed fields.
    """
    fields = set()
    shortened = (_without_revealing_qualifiers(identifier, finder) for identifier in entry.identifiers)
    identifiers = tuple(identifier for identifier in shortened if not finder.first_in(identifier.value))
    links = tuple(link for link in entry.links if not finder.first_in(link.url))
    if identifiers != entry.identifiers or links != entry.links:
        entry.identifiers = identifiers
        entry.links = links
        fields |= {"identifiers", "links"}
        changes.drop("identifiers and URLs of other components, where they named a hidden component", label(entry))
    if entry.source_package and finder.first_in(entry.source_package.name):
        entry.source_package = None
        fields.add("source_package")
        changes.drop("source packages of other components, where they named a hidden component", label(entry))
    if finder.first_in(entry.name):
        changes.weaken("names of other components that contain a hidden name: that part was replaced", label(entry))
    return fields


def _without_revealing_qualifiers(identifier: Identifier, finder: NameFinder) -> Identifier:
    """Return a purl without qualifiers such as `upstream=NAME` that have a hidden name, so that scanners keep it."""
    if identifier.scheme is not Scheme.PURL or not finder.first_in(identifier.value):
        return identifier
    purl = Purl(identifier.value).without_qualifiers(lambda qualifier: finder.first_in(f"?{qualifier}"))
    return Identifier(Scheme.PURL, purl)


def _with_neutral_ids(sbom: Sbom, hidden: set[Component], finder: NameFinder) -> Node:
    """Return a copy of the SBOM's parsed JSON in which each id that reveals a hidden component is renamed."""
    new_ids = _neutral_ids(sbom, hidden, finder)
    is_cyclonedx = sbom.format.name == "cyclonedx"

    def rename(old_id: str) -> str:
        if is_cyclonedx and old_id.startswith(BOM_LINK):
            address = Address.parse(old_id)
            # A BOM-Link into this very SBOM becomes a local id, since the next revision has another BOM-Link.
            if address.is_in(Address.of(sbom)):
                old_id = address.element or old_id
        return new_ids.get(old_id, old_id)

    return parts_of(sbom.format).erase.with_renamed_ids(sbom.tree, rename)


def _neutral_ids(sbom: Sbom, hidden: set[Component], finder: NameFinder) -> dict[str, str]:
    """Return a new id for each hidden component's id, and for each other id that contains a hidden name."""
    old_ids = ids_in(sbom.tree)
    uri = sbom.uri if sbom.uri and is_uri(sbom.uri) else uri_from(old_ids)
    namespace = finder.clean(uri).partition("#")[0]
    prefix = parts_of(sbom.format).erase.ID_PREFIX.format(namespace=namespace)

    ids = Ids(old_ids)
    hidden_ids = {entry.ref for entry in hidden}
    new_ids = {old_id: ids.claim(f"{prefix}{REDACTED}") for old_id in old_ids if old_id in hidden_ids}
    for old_id in old_ids:
        if old_id not in hidden_ids and finder.first_in(old_id):
            new_ids[old_id] = ids.claim(finder.clean(old_id))
    return new_ids
