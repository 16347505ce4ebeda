"""Removing unshipped components and vulnerability data from an SBOM, before `fix` repairs what is left."""

from collections.abc import Sequence

import msgspec
from msgspec import Struct, field
from msgspec.structs import replace

from sbomfit.describe import find_listed
from sbomfit.describe.preparation import prepare
from sbomfit.describe.scope import Scope
from sbomfit.edit.draft import Draft, label
from sbomfit.edit.target import same_or_newest_version
from sbomfit.facts import Facts
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.dump import parts_of, valid_copy
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.identity.patterns import Matcher
from sbomfit.model.component import Component, Role
from sbomfit.model.graph import DEPENDS_ON, Edge
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.unshipped import marked_as_unshipped
from sbomfit.operations.fix.unshipped import bypassing_edges, choose_removals
from sbomfit.operations.pipeline import Delivery, Inputs, read_delivery
from sbomfit.standards.table import Standard

_THROUGH_REMOVED = Provenance(Source.DOCUMENT, "it depended on it through a component that was removed")


class Removal(Struct, frozen=True):
    """The entries to remove as not shipped, and what was learnt in choosing them."""

    entries: dict[Component, Provenance] = field(default_factory=dict)
    """The removed entries, each with the reason."""
    shipped_despite_mark: dict[Component, str] = field(default_factory=dict)
    """The components that stay because the delivery has them, each with what the SBOM marks it as."""
    bypasses: Sequence[tuple[Component, Component]] = ()
    """The dependencies that led through a removed entry, each as its dependent and its target."""
    delivery: Delivery | None = None
    """The shipped files, if they had to be read."""


class Trimmed(Struct, frozen=True):
    """An SBOM without its unshipped components or vulnerability data, together with what was removed."""

    sbom: Sbom
    removal: Removal
    vulnerabilities: Node | None


def trim(
    sbom: Sbom,
    standards: Sequence[Standard],
    inputs: Inputs,
    scope: Scope,
    changes: Changes,
    *,
    shipped_only: bool,
    split_vex: bool,
) -> Trimmed:
    """Return `sbom` without its unshipped entries, and without its vulnerability data if `split_vex` is set.

    An entry is unshipped if the user's facts say so, or, with `shipped_only`, if the SBOM does. Embedded signatures
    that the removal breaks are dropped. If nothing is removed, the result holds the same `Sbom` object that was passed.
    Raise the errors of `prepare` and of `read_delivery`.
    """
    may_remove = shipped_only or any("shipped" in entry.values for entry in inputs.facts.entries)
    if not (may_remove or split_vex):
        return Trimmed(sbom, Removal(), None)
    format = same_or_newest_version(sbom.format)
    copy = valid_copy(sbom, format, changes)
    erase = parts_of(format).erase
    signed = signed_parts(copy.tree, format)

    removal = Removal()
    if may_remove:
        # This draft is never written. It only lets the components be matched as they will be in the repair.
        removal = _choose(Draft(copy, standards, format), inputs, scope, shipped_only)
    if removal.entries:
        erase.remove(copy, removal.entries)
    vulnerabilities = erase.take_vulnerabilities(copy) if split_vex else None
    drop_broken_signatures(copy.tree, signed, changes)

    if removal.entries or vulnerabilities:
        sbom = load(msgspec.json.encode(copy.tree))
    return Trimmed(sbom, removal, vulnerabilities)


def _choose(draft: Draft, inputs: Inputs, scope: Scope, shipped_only: bool) -> Removal:
    """Return what to remove from the SBOM in `draft`. The shipped files are read first, since what they have stays."""
    marked = marked_as_unshipped(draft.sbom) if shipped_only else {}
    preparation = prepare(draft, inputs.facts, scope)
    delivery = read_delivery(draft, preparation, inputs, scope)
    found = find_listed(draft, delivery.inventory, preparation)
    assigned, _ = inputs.facts.assign(draft.sbom, delivered=found)
    entries = choose_removals(draft.sbom, marked, assigned, found)

    shipped_despite_mark = {}
    for entry in draft.components:
        if entry in marked and entry in found and entry not in draft.sbom.primaries:
            shipped_despite_mark[entry] = marked[entry]
    return Removal(entries, shipped_despite_mark, bypassing_edges(draft.sbom, entries.keys()), delivery)


def record_removal(draft: Draft, removal: Removal) -> None:
    """Report in `draft` what was removed and what was kept, and add the edges that bypass the removed entries."""
    for entry, provenance in removal.entries.items():
        what = "removed file" if entry.purpose == "file" else "removed component"
        draft.record(entry, what, entry, None, provenance)
    for entry, mark in removal.shipped_despite_mark.items():
        message = f"the SBOM marks {label(entry)} as {mark}, but it is in the delivery, so it was not removed"
        draft.notify(Severity.NOTE, NoticeKind.CONFLICT, message)
    by_ref = {entry.ref: entry for entry in draft.sbom.entries if entry.role is not Role.FOREIGN}
    for dependent, target in removal.bypasses:
        if dependent.ref in by_ref and target.ref in by_ref:
            draft.link(Edge(by_ref[dependent.ref], DEPENDS_ON, by_ref[target.ref]), _THROUGH_REMOVED)


def facts_after(removal: Removal, facts: Facts) -> Facts:
    """Return `facts` such that an entry about a removed component is not reported for matching nothing."""
    if not removal.entries:
        return facts
    removed = Matcher(removal.entries)
    entries = [replace(entry, may_match_nothing=bool(removed.find(entry.match))) for entry in facts.entries]
    return replace(facts, entries=tuple(entries))
