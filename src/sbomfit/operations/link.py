"""Linking the user's SBOM to suppliers' SBOMs, as referenced components (BSI TR-03183-2, 3.2.5)."""

from collections.abc import Iterable

from sbomfit.edit import revision
from sbomfit.edit.draft import Draft, label
from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError
from sbomfit.formats.loading.load import collector_paused
from sbomfit.formats.syntax.base64text import to_base64url
from sbomfit.formats.writing.dump import target_format
from sbomfit.identity.components import is_same_package
from sbomfit.identity.patterns import only_match
from sbomfit.model.component import OTHER_SBOM, Component, Link
from sbomfit.model.graph import DEPENDENCY, DEPENDS_ON, Edge
from sbomfit.model.hashes import Hash, digest
from sbomfit.model.references import Address
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.operations.arguments import SbomOrPath, as_sbom, as_sboms, refuse_empty
from sbomfit.operations.document import input_name, validated
from sbomfit.operations.results import Revised

# All attributes that linking changes in a component that the SBOM lists already, other than the parent.
_EDITED_FIELDS = ("version", "creators", "supplier", "links")


def link(
    sbom: SbomOrPath,
    suppliers: SbomOrPath | Iterable[SbomOrPath],
    *,
    into: str | None = None,
    url: str | None = None,
    to: str | None = None,
    encoding: str = "json",
) -> Revised:
    """Link your SBOM to your suppliers' SBOMs.

    The primary component of each supplier's SBOM becomes a dependency in your SBOM, with a reference to the supplier's
    SBOM and that file's hash.

    Args:
        sbom: An `Sbom`, or the path of one.
        suppliers: `Sbom`s or their paths, or one of them.
        into: The purl or name of the component that uses the suppliers' products. By default the primary one.
        url: Where the supplier's SBOM is published, if you link only one. By default that SBOM's own URI is recorded.
        to: The format to write, such as `cyclonedx-1.6`. By default the nearest that can be written.
        encoding: `json`, `xml`, `tag-value` or `yaml`.

    Returns:
        The next revision of `sbom`.

    Raises:
        ReadError: An SBOM cannot be read.
        UsageError: `into` does not match one component, or an SBOM has no primary component.
        WriteError: The document cannot be made valid.
    """
    refuse_empty(into=into, url=url, to=to)
    sbom = as_sbom(sbom)
    suppliers = as_sboms(suppliers, "suppliers")
    if url and len(suppliers) != 1:
        raise UsageError(f"--url is for one supplier's SBOM, but {len(suppliers)} were given; link them one at a time")
    if url and not is_uri(url):
        raise UsageError(f"--url takes an absolute URI, such as https://example.com/sbom.json, not {url!r}")
    target = target_format(to, encoding) if to else choose_target(sbom.format, [], encoding)

    changes = Changes()
    linked = []
    with collector_paused():
        draft = Draft(revision.working_copy(sbom, target, changes), [], target)
        parent = _parent(draft, into, input_name(sbom))
        for supplier in suppliers:
            _check_supplier(supplier, sbom)
            for subject in supplier.primaries:
                linked.append(_link_one(draft, parent, supplier, subject, url, is_parent_named=bool(into)))
        content, _ = revision.finish(sbom, draft, changes)
        validated(content)
    return Revised(content, target, [label(component) for component in linked], changes.as_list(), draft.notices)


def _parent(draft: Draft, into: str | None, sbom_name: str) -> Component:
    """Return the component that will depend on the suppliers' products: the match for `into`, or the primary one.

    Raise `UsageError` unless there is exactly one such component.
    """
    if into:
        return only_match(draft.components, into)
    primaries = draft.sbom.primaries
    if not primaries:
        raise UsageError(f"{sbom_name}: this SBOM has no primary component; name the depending component with --into")
    if len(primaries) > 1:
        raise UsageError(f"{sbom_name}: this SBOM has several primary components; name one with --into")
    return primaries[0]


def _check_supplier(supplier: Sbom, sbom: Sbom) -> None:
    if not supplier.primaries:
        raise UsageError(f"{input_name(supplier)}: this SBOM has no primary component to refer to")
    if supplier.content == sbom.content:
        raise UsageError(f"{input_name(supplier)}: an SBOM cannot link to itself; give a supplier's SBOM to link to")


def _link_one(
    draft: Draft, parent: Component, supplier: Sbom, subject: Component, url: str | None, is_parent_named: bool
) -> Component:
    """Add or update the component that stands for `subject`, a primary component of the SBOM `supplier`.

    The component gets the subject's version, creators and supplier, and a link to the supplier's SBOM. It becomes a
    dependency of `parent` if nothing depends on it yet, or if the user named that parent. Return the component.
    """
    provenance = Provenance(Source.DOCUMENT, supplier.path or "the supplier's SBOM")
    component = _listed_component(draft, parent, subject)
    if component:
        _update_version(draft, component, subject, provenance)
    else:
        component = Component(name=subject.name, version=subject.version, group=subject.group, purpose="library")
        wished_ref = "-".join(filter(None, (subject.name, subject.version)))
        draft.add(component, wished_ref or "linked", provenance)

    _fill_parties(draft, component, subject, provenance)
    other_links = [other for other in component.links if other.kind != OTHER_SBOM]
    draft.set(component, "links", (*other_links, _link_to(supplier, url, draft.target)), provenance)

    dependents = _dependents(draft.sbom, component)
    if not dependents or (is_parent_named and parent not in dependents):
        draft.link(Edge(parent, DEPENDS_ON, component), provenance)
        # A statement that the parent has no dependencies is no longer true, and has to be written anew.
        draft.mark_changed(parent, "dependency_completeness")
    return component


def _listed_component(draft: Draft, parent: Component, subject: Component) -> Component | None:
    """Return the component of the user's SBOM that already stands for the supplier's product `subject`, or `None`.

    That is the same package in the same version, or else an entry that only links to the SBOM of another version, and
    can be updated.
    """
    excluded = (parent, *draft.sbom.primaries)
    candidates = [entry for entry in draft.components if is_same_package(entry, subject) and entry not in excluded]
    for candidate in candidates:
        if candidate.version == subject.version:
            return candidate
    for candidate in candidates:
        if _is_only_a_link(candidate) and not _is_edited(draft, candidate):
            return candidate
    return None


def _is_edited(draft: Draft, component: Component) -> bool:
    """Return whether this run has already added or changed `component` while linking another supplier's SBOM."""
    return draft.is_added(component) or any(draft.has_changed(component, field) for field in _EDITED_FIELDS)


def _is_only_a_link(component: Component) -> bool:
    """Return whether the component links to an SBOM, and has no file data or identifier that ties it to its version."""
    return bool(component.link(OTHER_SBOM)) and not component.has_file_data and not component.identifiers


def _update_version(draft: Draft, component: Component, subject: Component, provenance: Provenance) -> None:
    """Set the version of `component` to that of the supplier's product `subject`, and report the change.

    The report is a warning, not a note, if either has no creator, since they may then be unrelated packages.
    """
    if component.version == subject.version:
        return
    severity = Severity.NOTE if component.creators and subject.creators else Severity.WARNING
    draft.notify(severity, NoticeKind.ASSUMPTION, f"{label(subject)} takes the place of {label(component)}")
    draft.set(component, "version", subject.version, provenance)


def _fill_parties(draft: Draft, component: Component, subject: Component, provenance: Provenance) -> None:
    """Copy the creators and supplier of the supplier's product `subject` to `component`.

    Warn if the component still lacks a creator or a version.
    """
    draft.set(component, "creators", subject.creators or component.creators, provenance)
    draft.set(component, "supplier", subject.supplier or component.supplier, provenance)
    for field, value in (("creator", component.creators), ("version", component.version)):
        if not value:
            message = f"{provenance.detail} gives no {field} for {label(subject)}"
            draft.notify(Severity.WARNING, NoticeKind.UNMATCHED, message)


def _dependents(sbom: Sbom, component: Component) -> set[Component]:
    return {edge.source for edge in sbom.edges if edge.target is component and edge.relation in DEPENDENCY}


def _link_to(supplier: Sbom, url: str | None, target: Format) -> Link:
    """Return the link to a supplier's SBOM, with the hashes of its file."""
    algorithms = ("SHA-1",) if target.family == "spdx2" else ("SHA-256", "SHA-512")  # SPDX 2 takes only SHA-1
    hashes = tuple(Hash(name, digest(name, supplier.content) or "") for name in algorithms)
    return Link(OTHER_SBOM, url or _uri_of(supplier), hashes)


def _uri_of(supplier: Sbom) -> str:
    """Return the URI by which to refer to the SBOM `supplier`: its own, or else an `ni:` URI of its hash (RFC 6920)."""
    address = Address.of(supplier)
    if address and is_uri(str(address)):
        return str(address)
    sha256 = bytes.fromhex(digest("SHA-256", supplier.content) or "")
    return f"ni:///sha-256;{to_base64url(sha256)}"
