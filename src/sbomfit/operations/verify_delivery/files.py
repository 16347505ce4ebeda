"""Which delivered files match, differ, are missing or are not listed."""

import logging
from collections.abc import Callable, Iterator, Mapping

from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.delivery import Delivery, Place
from sbomfit.model.component import DISTRIBUTION, Completeness, Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, reachable, successors
from sbomfit.model.hashes import COMPUTED, Hash
from sbomfit.model.kinds import classify
from sbomfit.model.sbom import Sbom
from sbomfit.model.subjects import subject_hash
from sbomfit.operations.verify_delivery.pairing import Pairing

log = logging.getLogger(__name__)


def name_of(entry: Component) -> str:
    return entry.path or entry.filename or " ".join(filter(None, (entry.name, entry.version)))


def _is_comparable(found: Hash) -> bool:
    return found.algorithm in COMPUTED and not found.is_placeholder


def comparable_hashes(entry: Component) -> set[Hash]:
    return {Hash(found.algorithm, found.value.lower()) for found in entry.deployable_hashes if _is_comparable(found)}


def _has_every_hash(artifact: Artifact, entry: Component) -> bool:
    """Return whether the file has the entry's hash for each algorithm.

    Several values of one algorithm, or several distributed files, are forms of which one is delivered.
    """

    def fits(hashes: tuple[Hash, ...]) -> bool:
        stated = {Hash(found.algorithm, found.value.lower()) for found in hashes if _is_comparable(found)}
        return {found.algorithm for found in stated} == {
            found.algorithm for found in stated.intersection(artifact.hashes)
        }

    forms = [link.hashes for link in entry.links if link.kind == DISTRIBUTION and link.hashes]
    return fits(entry.hashes) and (not forms or any(map(fits, forms)))


class Files:
    def __init__(
        self, sbom: Sbom, entries: list[Component], expected: dict[Component, set[Hash]], delivery: Delivery
    ) -> None:
        self.sbom, self.entries, self.expected, self.root = sbom, entries, expected, delivery.root
        self.kinds = {entry: kind for entry, (kind, _) in classify(sbom, {}).items()}
        self.places = [Place(self.root.filename, self.root, self.root)] if self.root.traits else []
        self.places += delivery.places()
        self.verdicts: dict[Artifact, bool] = {}
        """Whether each file that was compared has its hashes."""
        self.attested: set[Artifact] = set()
        pairing = Pairing(self.places, self.root, entries)
        self.pairs = pairing.pair([entry for entry in entries if self._may_be_delivered(entry)], expected)
        self.listed = {place.artifact: entry for entry, place in self.pairs.items()}
        for entry, place in self.pairs.items():
            log.debug("%s: is %s", name_of(entry), place.path)
            if not place.artifact.traits:
                self._compare_installed(entry, [place, *pairing.copies_of(entry)])
            elif entry in expected:
                self._record(place.artifact, _has_every_hash(place.artifact, entry))

    def _may_be_delivered(self, entry: Component) -> bool:
        """Return whether a delivered file of the same name can be this entry.

        One that lies outside the delivery cannot.
        """
        return entry in self.expected or self.kinds.get(entry) is not Kind.IDENTIFIED

    def _record(self, artifact: Artifact, is_same: bool) -> None:
        self.verdicts[artifact] = is_same and self.verdicts.get(artifact, True)

    def _compare_installed(self, entry: Component, copies: list[Place]) -> None:
        for place in copies:
            self.listed.setdefault(place.artifact, entry)
            if entry.files_digest and place.artifact.files_digest == entry.files_digest:
                self._record(place.artifact, True)
            elif entry.files_digest and self.listed[place.artifact].files_digest != place.artifact.files_digest:
                self._record(place.artifact, False)

    def compare_subjects(self, subjects: Mapping[str, str]) -> bool:
        """Compare files with an attestation's subjects, and return whether one of those is delivered."""
        if not subjects:
            return False
        hashes, names = set(map(subject_hash, subjects)), {name.rpartition("/")[2] for name in subjects.values()}
        for place in self.places:
            if not hashes.isdisjoint(place.artifact.hashes):
                self.attested.add(place.artifact)
                self._record(place.artifact, True)
            elif place.artifact.filename in names and place.holder is self.root and "!/" not in place.path:
                self._record(place.artifact, False)
        return bool(self.attested)

    def not_compared(self) -> Iterator[Component]:
        """Yield the components that are files, or are delivered, and whose hash was not compared."""
        inner = successors(self.sbom.edges, CONTAINMENT)
        for entry in self.entries:
            place = self.pairs.get(entry)
            if place and place.artifact not in self.verdicts:
                is_open_question = bool(place.artifact.traits) or entry not in inner
            else:
                is_open_question = not place and entry not in self.expected and entry not in self.kinds
            if is_open_question and entry.role is Role.COMPONENT:
                yield entry

    def differing(self, because_of: list[str]) -> list[str]:
        """Return the paths of the files that differ. An archive is left out if a file in it is named instead."""
        places = [place for place in self.places if self.verdicts.get(place.artifact) is False]
        inner = [place.path for place in places if place.artifact is not self.root]
        inner += [path for path in because_of if path != self.root.filename]
        holders = {path[:end] for path in inner for end in range(len(path)) if path.startswith("!/", end)}
        return [p.path for p in places if p.path not in holders and not (p.artifact is self.root and inner)]

    def missing(self) -> list[Component]:
        """Return the components whose file is not there. Those in a missing or unopened archive are left out."""
        absent = [entry for entry in self.entries if entry not in self.pairs and self._must_be_delivered(entry)]
        if not self.root.traits and any(entry.path for entry in self.pairs):  # the product's archive was unpacked
            absent = [entry for entry in absent if entry not in self.sbom.primaries]
        for entry in absent:
            log.debug("%s: no file has its path, hash, package or filename", name_of(entry))
        closed = [entry for entry, place in self.pairs.items() if place.artifact.traits and not place.artifact.is_open]
        inner = successors(self.sbom.edges, CONTAINMENT)
        covered = reachable((part for whole in (*absent, *closed) for part in inner.get(whole, ())), inner)
        return [entry for entry in absent if entry not in covered]

    def _must_be_delivered(self, entry: Component) -> bool:
        """Return whether a delivered file has to have its hash.

        That is not so if it is built in, or lies outside the delivery.
        """
        is_apart = self.kinds.get(entry) in (Kind.IDENTIFIED, Kind.MERGED) and not entry.path
        is_apart |= entry.role is Role.NOT_SOFTWARE and entry.scope == "excluded"
        return (entry in self.expected or bool(entry.files_digest)) and not is_apart

    def unlisted(self) -> Iterator[Place]:
        """Yield the outermost executable files and archives that the SBOM lacks."""
        holders = {place.artifact: place.holder for place in self.places}
        wrapping = set()
        for artifact in self.listed:
            while artifact in holders and (artifact := holders[artifact]) not in wrapping:
                wrapping.add(artifact)
        settled: set[Artifact] = set()
        is_covered = self._coverage(wrapping)
        for place in self.places:
            artifact, traits = place.artifact, place.artifact.traits
            if place.holder in settled or is_covered(place):
                settled.add(artifact)
            elif (
                artifact not in self.listed
                and artifact not in wrapping
                and traits
                and (traits.executable or traits.archive)
            ):
                settled.add(artifact)
                yield place

    def _coverage(self, wrapping: set[Artifact]) -> Callable[[Place], bool]:
        """Return a test for whether a file or package, with all that is in it, needs no further entry in the SBOM."""
        parts = successors(self.sbom.edges, CONTAINMENT)
        # A copy of a listed file is listed too, unless the SBOM goes by paths.
        has_paths = any(entry.path for entry in self.entries)
        known = set() if has_paths else {artifact.hashes for artifact, is_same in self.verdicts.items() if is_same}

        def is_covered(place: Place) -> bool:
            artifact, entry = place.artifact, self.listed.get(place.artifact)
            if self.verdicts.get(artifact) or (artifact.hashes and artifact.hashes in known):
                return True
            if entry is None:
                return False
            if not artifact.traits:  # an installed package stands for its files, unless the SBOM lists them all
                return entry.contents is not Completeness.COMPLETE and not any(p.filename for p in parts.get(entry, ()))
            is_itemised = entry in parts or entry in self.sbom.primaries or artifact in wrapping
            return artifact in self.verdicts and not is_itemised  # it is reported as differing

        return is_covered
