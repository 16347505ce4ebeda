"""Making the small SBOM of `convert --packages-only`: the packages and their edges, without the files."""

from collections.abc import Iterator, Mapping, Set

import msgspec

from sbomfit.edit.target import same_or_newest_version
from sbomfit.formats.loading.load import load
from sbomfit.formats.writing.dump import parts_of, valid_copy, write, write_edits
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.formats.writing.stamp import uri_from
from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import CONTAINMENT, DEPENDENCY, DEPENDS_ON, Edge, packages_around, successors
from sbomfit.model.packages import is_mere_file
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format, Sbom

_Successors = Mapping[Component, list[Component]]


def write_packages_only(sbom: Sbom, target: Format, changes: Changes) -> bytes:
    """Return `sbom` in the `target` format as a new document, without the files that are no packages.

    A package depends on whatever its files depended on. A component that has lost files no longer states that its
    contents are complete.
    """
    # The files are removed before the conversion, so that its report has nothing on them.
    own_format = same_or_newest_version(sbom.format)
    copy = valid_copy(sbom, own_format, changes)
    files = [entry for entry in copy.entries if _is_removable_file(entry, copy)]
    removed = set(files)
    for file in files:
        changes.drop("files that are no packages: left out, as asked", file.path or file.name)
    dependencies = list(_dependencies_through(removed, copy))
    shortened = {edge.source.ref for edge in copy.edges if edge.relation in CONTAINMENT and edge.target in removed}

    signed = signed_parts(copy.tree, own_format)
    parts_of(own_format).erase.remove(copy, files)
    drop_broken_signatures(copy.tree, signed, changes)
    small = load(msgspec.json.encode(copy.tree))

    by_ref = {entry.ref: entry for entry in small.entries if entry.ref and entry.role is not Role.FOREIGN}
    edits = Edits(document={"uri"})
    for source, needed in dependencies:
        if source.ref in by_ref and needed.ref in by_ref:
            edits.edges.append(Edge(by_ref[source.ref], DEPENDS_ON, by_ref[needed.ref]))
    small.edges += edits.edges
    for ref, entry in by_ref.items():
        if ref in shortened and entry.contents is Completeness.COMPLETE:
            entry.contents = Completeness.INCOMPLETE
            edits.changed[entry] = {"contents"}
    small.uri = uri_from(["packages only", copy.tree])
    if own_format.family == "cyclonedx":  # in SPDX, the URI is the version too
        small.version = "1"
        edits.document.add("version")
    return write(load(write_edits(small, edits, own_format, changes)), target, changes)


def _is_removable_file(entry: Component, sbom: Sbom) -> bool:
    return is_mere_file(entry) and entry.node is not None and entry not in sbom.primaries


def _dependencies_through(removed: Set[Component], sbom: Sbom) -> Iterator[tuple[Component, Component]]:
    """Yield each pair of remaining components that was connected only through `removed` files."""
    targets = successors(sbom.edges, DEPENDENCY)
    package_of = packages_around(removed, sbom.edges, sbom.primaries)
    for source, direct in targets.items():
        if source in removed or removed.isdisjoint(direct):
            continue
        known = {source, *direct}
        for target in _reached_from(source, targets, removed, package_of):
            if target not in known and target not in sbom.primaries:
                known.add(target)
                yield source, target


def _reached_from(
    source: Component, targets: _Successors, removed: Set[Component], package_of: Mapping[Component, Component]
) -> Iterator[Component]:
    """Yield the remaining components that `source` reaches through removed files.

    A file of another package stands for that package, whose own dependencies are not followed.
    """
    pending = list(targets[source])
    seen = set(pending)
    for entry in pending:  # it grows by what each removed file leads to
        if entry not in removed:
            yield entry
        elif package_of.get(entry, source) is not source:
            yield package_of[entry]
        else:
            unseen = [target for target in targets.get(entry, ()) if target not in seen]
            seen.update(unseen)
            pending += unseen
