"""Redacting components (CISA Framing, 2.3.2), and moving vulnerability data to a separate VEX document."""

import re
from collections.abc import Iterable, Sequence

import msgspec

from sbomfit.edit import revision
from sbomfit.edit.draft import label
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError
from sbomfit.formats.loading.load import collector_paused, load
from sbomfit.formats.syntax.tree import Node, ids_in
from sbomfit.formats.writing.dump import apply_edits, parts_of, valid_copy, write_edits
from sbomfit.formats.writing.origins import renamed_copy
from sbomfit.formats.writing.scrub import REDACTED, Scrubber
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.formats.writing.writer import Ids
from sbomfit.identity.patterns import Matcher
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, DESCENDANT_OF, Edge, reachable, successors
from sbomfit.model.kinds import classify
from sbomfit.model.purl import Purl
from sbomfit.model.references import BOM_LINK, Address
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.notices import Notice, NoticeKind
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import is_value
from sbomfit.operations.arguments import SbomOrPath, as_sbom, as_texts
from sbomfit.operations.results import Revised

# A hidden component keeps these fields, which say where it stands in the SBOM and not what it is.
_KEPT_FIELDS = {"ref", "pointer", "node", "role", "purpose", "scope", "provided", "dependency_completeness", "contents"}
_KEPT_KINDS = (Kind.LOGICAL, Kind.IDENTIFIED, Kind.MERGED)
_REVEALING_RELATIONS = DEPENDENCY | {DESCENDANT_OF}
_GO_MAJOR_VERSION = re.compile(r"/v\d+$")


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
    with collector_paused():
        copy = valid_copy(sbom, Format(target.name, target.version, "json"), changes)
        chosen = _choose(copy, matches)
        labels = [label(entry) for entry in chosen]
        scrubber = _scrubber_for(chosen)
        if chosen:
            copy = _hide(copy, _with_files_and_ancestors(copy, chosen), scrubber, reason, keep_hash, changes)

        vulnerabilities = parts_of(target).erase.take_vulnerabilities(copy) if split_vex else None
        if vulnerabilities:
            copy = _reread(copy.tree)

        revised_fields = revision.revise(copy, now(), copy.tree)
        content = write_edits(copy, Edits(document=revised_fields), target, changes)
        vex = None
        if vulnerabilities:
            vex = revision.vex_file(vulnerabilities, load(content), vex_encoding, changes)
    return Revised(content, target, labels, changes.as_list(), _notices(scrubber, content, vex, split_vex), vex)


def _notices(scrubber: Scrubber, content: bytes, vex: bytes | None, split_vex: bool) -> list[Notice]:
    """Return a warning if a hidden name is still in the output, and a note if `split_vex` found nothing."""
    notices = []
    output = content + (vex or b"")
    name = scrubber.finds(output.decode())
    if name:
        message = (
            f"{name!r} is still in the file, in a key or a field that cannot be rewritten; check it before you ship"
        )
        notices.append(Notice(Severity.WARNING, NoticeKind.ASSUMPTION, message))
    if split_vex and not vex:
        notices.append(
            Notice(Severity.NOTE, NoticeKind.UNMATCHED, "there is no vulnerability data to take out with --split-vex")
        )
    return notices


def _hide(
    sbom: Sbom, hidden: set[Component], scrubber: Scrubber, reason: str, keep_hash: bool, changes: Changes
) -> Sbom:
    """Return `sbom` with the `hidden` components blanked, and with their ids and names replaced everywhere.

    Other components lose the identifiers and URLs that contain a hidden name. Embedded signatures that this breaks are
    dropped. `changes` records these side effects.
    """
    signed = signed_parts(sbom.tree, sbom.format)
    parts_of(sbom.format).erase.erase(sbom, hidden)
    sbom.index = None  # it still has what was erased

    kinds = classify(sbom, {})
    edits = Edits()
    for entry in sbom.entries:
        if entry in hidden:
            kind = kinds[entry][0] if entry in kinds else None
            _blank(entry, kind, reason, keep_hash)
            edits.changed[entry] = {"name", "redaction", "hashes"}
        elif entry.node is not None and _drop_revealing_references(entry, scrubber):
            edits.changed[entry] = {"identifiers", "links"}
            changes.drop("identifiers and URLs of other components, where they named a hidden component", label(entry))
    sbom.custom_licenses = ()  # the tree has those that are still in use
    apply_edits(sbom, edits, sbom.format, changes)

    tree = _with_neutral_ids(sbom, hidden, scrubber)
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


def _scrubber_for(chosen: list[Component]) -> Scrubber:
    """Return a `Scrubber` that finds and replaces the names, filenames and aliases of the `chosen` components.

    It also finds short names, such as `yaml` for `example.com/yaml/v3`.
    """
    names = []
    short_names = []
    for entry in chosen:
        names += _revealing((entry.name, entry.filename, *entry.aliases))
        short_names += _revealing((_short_name(entry.name or ""), _short_name(Purl(entry.purl).package)))
    return Scrubber(names, short_names)


def _revealing(names: Iterable[str | None]) -> list[str]:
    """Return the `names` that could identify a component, leaving out empty names and placeholders."""
    return [name for name in names if is_value(name) and name != REDACTED]


def _short_name(path: str) -> str:
    """Return the last part of a name with slashes, skipping a Go major version: `yaml` for `example.com/yaml/v3`."""
    return _GO_MAJOR_VERSION.sub("", path).rpartition("/")[2]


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


def _drop_revealing_references(entry: Component, scrubber: Scrubber) -> bool:
    """Drop the URLs and identifiers that contain a hidden name, and return whether there were any."""
    before = (entry.identifiers, entry.links)
    entry.identifiers = tuple(identifier for identifier in entry.identifiers if not scrubber.finds(identifier.value))
    entry.links = tuple(link for link in entry.links if not scrubber.finds(link.url))
    return (entry.identifiers, entry.links) != before


def _with_neutral_ids(sbom: Sbom, hidden: set[Component], scrubber: Scrubber) -> Node:
    """Return a copy of the SBOM's parsed JSON in which each id that reveals a hidden component is renamed."""
    new_ids = _neutral_ids(sbom, hidden, scrubber)
    is_cyclonedx = sbom.format.name == "cyclonedx"

    def rename(old_id: str) -> str:
        if is_cyclonedx and old_id.startswith(BOM_LINK):
            address = Address.parse(old_id)
            # A BOM-Link into this very SBOM becomes a local id, since the next revision has another BOM-Link.
            if address.is_in(Address.of(sbom)):
                old_id = address.element or old_id
        return new_ids.get(old_id, old_id)

    tree: Node = renamed_copy(sbom.tree, parts_of(sbom.format).erase.holds_id, rename)
    return tree


def _neutral_ids(sbom: Sbom, hidden: set[Component], scrubber: Scrubber) -> dict[str, str]:
    """Return a new id for each hidden component's id, and for each other id that contains a hidden name."""
    old_ids = ids_in(sbom.tree)
    uri = sbom.uri if sbom.uri and is_uri(sbom.uri) else uri_from(old_ids)
    namespace = scrubber.clean(uri).partition("#")[0]
    prefix = parts_of(sbom.format).erase.ID_PREFIX.format(namespace=namespace)

    ids = Ids(old_ids)
    hidden_ids = {entry.ref for entry in hidden}
    new_ids = {old_id: ids.claim(f"{prefix}{REDACTED}") for old_id in old_ids if old_id in hidden_ids}
    for old_id in old_ids:
        if old_id not in hidden_ids and scrubber.finds(old_id):
            new_ids[old_id] = ids.claim(scrubber.clean(old_id))
    return new_ids
