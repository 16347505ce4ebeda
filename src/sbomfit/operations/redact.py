"""Hiding components (Framing 2.3.2), and moving vulnerability data to a document of its own."""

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
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, DESCENDANT_OF, reachable, successors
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

_PLACE = {"ref", "pointer", "node", "role", "purpose", "scope", "provided", "dependency_completeness", "contents"}
_KEPT_KINDS = (Kind.LOGICAL, Kind.IDENTIFIED, Kind.MERGED)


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
    """Hide components with their files. Each keeps its edges and its version, or its hash if it has no version.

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
    sbom, matches = as_sbom(sbom), as_texts(matches, "matches")
    if matches and not (reason or "").strip():
        raise UsageError("a redaction needs a rationale; give --reason")
    target, changes = choose_target(sbom.format, [], encoding), Changes()
    if target.family != sbom.format.family:
        raise UsageError(f"{sbom.format} is not written as {encoding}; convert the SBOM first")
    with collector_paused():
        copy = valid_copy(sbom, Format(target.name, target.version, "json"), changes)
        chosen = _choose(copy, matches)
        labels = [label(entry) for entry in chosen]
        scrubber = Scrubber([n for c in chosen for n in _names(c)], [n for c in chosen for n in _last_names(c)])
        if chosen:
            copy = _without(copy, _with_parts(copy, chosen), scrubber, reason or "", keep_hash, changes)
        erasing = parts_of(target).erase
        if taken := erasing.take_vulnerabilities(copy) if split_vex else None:
            copy = _reread(copy.tree)
        content = write_edits(copy, Edits(document=revision.revise(copy, now(), copy.tree)), target, changes)
        vex = revision.vex_file(taken, load(content), vex_encoding, changes) if taken else None
    notices = []
    if found := scrubber.finds((content + (vex or b"")).decode()):
        message = f"{found!r} is still in the file, in a key or a field that cannot be rewritten; look before you ship"
        notices.append(Notice(Severity.WARNING, NoticeKind.ASSUMPTION, message))
    if split_vex and not vex:
        notices.append(Notice(Severity.NOTE, NoticeKind.UNMATCHED, "there is no vulnerability data to take out"))
    return Revised(content, target, labels, changes.as_list(), notices, vex)


def _without(
    sbom: Sbom, hidden: set[Component], scrubber: Scrubber, reason: str, keep_hash: bool, changes: Changes
) -> Sbom:
    """Return the SBOM without these components: their nodes are blanked, then their ids and names are replaced."""
    signed = signed_parts(sbom.tree, sbom.format)
    parts_of(sbom.format).erase.erase(sbom, hidden)
    sbom.index = None  # it still has what was erased
    kinds, edits = classify(sbom, {}), Edits()
    for entry in sbom.entries:
        if entry in hidden:
            _blank(entry, kinds[entry][0] if entry in kinds else None, reason, keep_hash)
            edits.changed[entry] = {"name", "redaction", "hashes"}
        elif entry.node is not None and _drop_telling_addresses(entry, scrubber):
            edits.changed[entry] = {"identifiers", "links"}
            changes.drop("identifiers and URLs of other components that had a hidden name", label(entry))
    sbom.custom_licenses = ()  # the tree has those that are still in use
    apply_edits(sbom, edits, sbom.format, changes)
    tree = _with_neutral_ids(sbom, hidden, scrubber)
    for pointer in scrubber.scrub(tree):
        changes.weaken("other texts that had a hidden name: it was replaced", pointer)
    drop_broken_signatures(tree, signed, changes)
    return _reread(tree)


def _reread(tree: Node) -> Sbom:
    return load(msgspec.json.encode(tree))


def _choose(sbom: Sbom, patterns: Sequence[str]) -> list[Component]:
    """Return the components to hide.

    A pattern that hides nothing is an error: the user would ship what they meant to hide.
    """
    matcher, chosen = Matcher(entry for entry in sbom.entries if entry.node is not None), []
    for pattern in patterns:
        if not (found := matcher.find(pattern)):
            raise UsageError(f"{pattern!r} matches no component; nothing was written")
        chosen += found
    return list(dict.fromkeys(chosen))


def _names(entry: Component) -> list[str]:
    return [name for name in (entry.name, entry.filename, *entry.aliases) if is_value(name) and name != REDACTED]


def _last_names(entry: Component) -> list[str]:
    """Return the last part of its name and of its purl. Go's major version, as in `yaml/v3`, is none."""
    paths = entry.name or "", Purl(entry.purl).package
    names = (re.sub(r"/v\d+$", "", path).rpartition("/")[2] for path in paths)
    return [name for name in names if is_value(name) and name != REDACTED]


def _with_parts(sbom: Sbom, chosen: list[Component]) -> set[Component]:
    """Return them with their files and ancestors, which would give them away, unless something else has those too."""
    telling = [e for e in sbom.edges if e.relation in DEPENDENCY | {DESCENDANT_OF} and e.target.node is not None]
    own = [e for e in telling if e.target.role in (Role.FILE_LISTING, Role.RELATIVE) or e.target.purpose == "file"]
    found = reachable(chosen, successors(own, DEPENDENCY | {DESCENDANT_OF}))
    inside = reachable(chosen, successors(own, CONTAINMENT))
    shared = [edge.target for edge in telling if edge.source not in found and edge.target not in inside]
    return found.difference(shared)


def _blank(entry: Component, kind: Kind | None, reason: str, keep_hash: bool) -> None:
    version = entry.version if is_value(entry.version) else None
    hashes = entry.deployable_hashes if keep_hash or not version else ()
    kept = Component(name=REDACTED, version=version, hashes=tuple(dict.fromkeys(hashes)), redaction=reason)
    kept.declared_kind = kind if kind in _KEPT_KINDS else None
    for field in set(Component.__struct_fields__) - _PLACE:
        setattr(entry, field, getattr(kept, field))


def _drop_telling_addresses(entry: Component, scrubber: Scrubber) -> bool:
    """Drop the URLs and identifiers that contain a hidden name, and return whether there were any."""
    before = entry.identifiers, entry.links
    entry.identifiers = tuple(found for found in entry.identifiers if not scrubber.finds(found.value))
    entry.links = tuple(link for link in entry.links if not scrubber.finds(link.url))
    return (entry.identifiers, entry.links) != before


def _with_neutral_ids(sbom: Sbom, hidden: set[Component], scrubber: Scrubber) -> Node:
    erasing = parts_of(sbom.format).erase
    names = ids_in(sbom.tree)
    ids, own = Ids(names), {entry.ref for entry in hidden}
    uri = sbom.uri if sbom.uri and is_uri(sbom.uri) else uri_from(names)
    prefix = erasing.ID_PREFIX.format(namespace=scrubber.clean(uri).partition("#")[0])
    table = {name: ids.claim(f"{prefix}{REDACTED}") for name in names if name in own}
    table |= {name: ids.claim(scrubber.clean(name)) for name in names if name not in own and scrubber.finds(name)}

    def rename(name: str) -> str:
        if (
            sbom.format.name == "cyclonedx"
            and name.startswith(BOM_LINK)
            and (address := Address.parse(name)).is_in(Address.of(sbom))
        ):
            name = address.element or name  # the next revision has another address
        return table.get(name, name)

    tree: Node = renamed_copy(sbom.tree, erasing.holds_id, rename)
    return tree
