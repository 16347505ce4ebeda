"""Limiting an SBOM to one of the levels of detail in BSI TR-03183-2, section 8.3, for `create --depth`."""

from sbomfit.edit.draft import Draft
from sbomfit.errors import UsageError
from sbomfit.model.component import Completeness, Component
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, successors
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import count

LEVELS = ("top-level", "transitive", "delivery", "complete")

_MAX_DIGITS = 8
_CUT = Provenance(Source.DOCUMENT, "--depth leaves out some of its entries")


def parse_depth(depth: str | int) -> str | int:
    """Parse `--depth` into a number of dependency levels or a name such as `transitive`, or raise `UsageError`."""
    word = "1" if depth == "top-level" else str(depth)
    is_number = word.isascii() and word.isdigit() and len(word) <= _MAX_DIGITS
    if is_number and int(word) > 0:
        return int(word)
    if word not in LEVELS:
        raise UsageError(f"unknown depth {depth!r}; give a number from 1 up, or one of {', '.join(LEVELS)}")
    return word


def cut(draft: Draft, depth: str | int, must_list_all: bool) -> None:
    """Remove the components that are further from the primary component than `depth` allows.

    A component that loses a dependency or a part gets that list marked as incomplete. With `must_list_all`, removing a
    delivered file is reported as an error. The depths `delivery` and `complete` remove nothing.
    """
    if depth in ("delivery", "complete"):
        return
    sbom = draft.sbom
    kept = _within(sbom, depth)
    for edge in sbom.edges:
        # Other relationships, such as to an upstream project, do not count towards the depth.
        if edge.relation not in DEPENDENCY and edge.source in kept:
            kept.add(edge.target)
    for edge in sbom.edges:
        if edge.source in kept and edge.target not in kept:
            attribute = "contents" if edge.relation in CONTAINMENT else "dependency_completeness"
            draft.set(edge.source, attribute, Completeness.INCOMPLETE, _CUT)
    left_out = [entry for entry in draft.components if entry.filename and entry not in kept]
    if left_out and must_list_all:
        message = (
            f"--depth leaves out {count(len(left_out), 'delivered file')}, such as {left_out[0].path}, "
            "but BSI TR-03183-2 requires every delivered file (section 5.1); use --depth delivery"
        )
        draft.notify(Severity.ERROR, NoticeKind.LEFT_OUT, message)
    draft.keep_only(kept)


def _within(sbom: Sbom, depth: str | int) -> set[Component]:
    """Return the components that are at most `depth` dependency edges away from the primary component.

    For the depth `transitive`, edges are followed through the components that have the product's creator, and each path
    ends at the first third-party component.
    """
    targets = successors(sbom.edges, DEPENDENCY)
    own_names = {creator.name for creator in sbom.primaries[0].creators}

    def is_own(component: Component) -> bool:
        return component in sbom.primaries or any(creator.name in own_names for creator in component.creators)

    kept = set(sbom.primaries)
    level = set(sbom.primaries)
    steps = 0
    # A named depth never equals `steps`, so the search then runs until nothing new is found.
    while level and steps != depth:
        sources = filter(is_own, level) if depth == "transitive" else level
        level = {target for source in sources for target in targets.get(source, ())} - kept
        kept |= level
        steps += 1
    return kept
