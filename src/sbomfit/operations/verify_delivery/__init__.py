"""The recipient's side: comparing delivered files with their SBOM."""

import logging
from collections.abc import Collection, Iterable

from msgspec import Struct, field

from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact, Options
from sbomfit.evidence.artifacts.delivery import Place, inspect_delivery
from sbomfit.evidence.artifacts.scan import Progress
from sbomfit.model.component import Component, Kind, Role
from sbomfit.model.graph import CONTAINMENT, reachable, successors
from sbomfit.model.hashes import Hash
from sbomfit.model.json_report import Json, as_json
from sbomfit.model.kinds import classify
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePath, SbomOrPath, as_path, as_sbom

log = logging.getLogger(__name__)

# The strongest first. Of these, each component is compared by the first that it has.
ALGORITHMS = ("SHA-512", "SHA3-512", "SHA-384", "SHA3-384", "SHA-256", "SHA3-256", "SHA-224", "SHA-1", "MD5")


class Comparison(Struct):
    """How a delivery compares with its SBOM. Files go by their paths in the delivery.

    Attributes:
        agrees: Something was compared, and nothing differs, is missing or is unlisted.
        matching: Files that have their hash.
        differing: Files that have another.
        missing: Components whose file is not there.
        unlisted: Executable files and archives that the SBOM lacks.
        without_hash: Components that the SBOM gives nothing to compare by.
        notices: What could not be read or compared.
        is_void: The SBOM lists components, and has no hash of any.
    """

    matching: list[str] = field(default_factory=list)
    differing: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    without_hash: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    is_void: bool = False

    @property
    def agrees(self) -> bool:
        return not (self.differing or self.missing or self.unlisted or self.is_void)

    def to_dict(self) -> Json:
        """Return `delivery` of the JSON report of `verify`."""
        return as_json(self)


def verify_delivery(
    sbom: SbomOrPath, path: FilePath, *, attested: Collection[str] = (), progress: Progress | None = None
) -> Comparison:
    """Compare delivered files with their SBOM.

    Args:
        sbom: An `Sbom`, or the path of one.
        path: What was delivered: a folder or a file.
        attested: The `artifacts` of a verified attestation. One of them has to be delivered.
        progress: Called with the bytes that were read and the bytes in all.

    Returns:
        The files that match, differ, are missing or are not listed.

    Raises:
        ReadError: The SBOM or the delivery cannot be read.
        UsageError: The path does not exist.
    """
    sbom, path = as_sbom(sbom), as_path(path, "path")
    kinds = classify(sbom, {})
    entries = [
        e
        for e in sbom.entries
        if e.role in (Role.COMPONENT, Role.FILE_LISTING) and kinds.get(e, (Kind.FILE,))[0] is Kind.FILE
    ]
    expected = {entry: hashes for entry in entries if (hashes := _strongest(entry))}
    if sbom.member:  # a package cannot hold its own hash
        expected = {entry: hashes for entry, hashes in expected.items() if entry not in sbom.primaries}
    algorithms = tuple(
        {found.algorithm for hashes in expected.values() for found in hashes} | ({"SHA-256"} if attested else set())
    )
    delivery = inspect_delivery(path, Options(algorithms, True, True, is_delivery=True, ignored=sbom.path), progress)
    places = [Place(delivery.root.filename, delivery.root, delivery.root)] if delivery.root.traits else []
    places += delivery.places()
    pairs = _Pairing(places, delivery.root, entries).pair(entries, expected)

    for entry in entries if log.isEnabledFor(logging.DEBUG) else ():
        log.debug(
            "%r: %s",
            _name(entry),
            f"is {pairs[entry].path!r}" if entry in pairs else "no file has its path, hash, package or filename",
        )
    comparison = Comparison(notices=delivery.notices)
    comparison.without_hash = [
        _name(entry) for entry in entries if entry not in expected and entry.role is Role.COMPONENT
    ]
    verdicts = {place.artifact: True for entry, place in pairs.items() if entry in expected}
    for entry, place in pairs.items():
        if entry in expected and expected[entry].isdisjoint(place.artifact.hashes):
            verdicts[place.artifact] = False
    missing = _outermost_missing(sbom, [e for e in expected if e not in pairs], pairs, delivery.root)
    unlisted = _outermost_unlisted(sbom, places, pairs, verdicts)
    comparison.missing = [_name(entry) for entry in missing]
    comparison.unlisted = [place.path for place in unlisted]
    comparison.matching = [place.path for place in places if verdicts.get(place.artifact)]
    # An archive differs as soon as one file in it does. Only that file is named.
    differing = [place for place in places if verdicts.get(place.artifact) is False]
    faults = [place.path for place in differing + unlisted if place.artifact is not delivery.root] + comparison.missing
    holders = {fault[:end] for fault in faults for end in range(len(fault)) if fault.startswith("!/", end)}
    comparison.differing = [
        p.path for p in differing if p.path not in holders and not (p.artifact is delivery.root and faults)
    ]
    if sbom.member:
        comparison.notices.append("a package cannot hold its own hash, so files that are not listed were not compared")
    if not expected:
        comparison.notices.append("nothing was compared, as the SBOM has no hash of a file")
        comparison.is_void = bool(comparison.without_hash) and not (attested or sbom.member)
    if attested and not any(place.artifact.digest("SHA-256") in attested for place in places):
        comparison.missing.append("the artifact that the attestation is about")
    return comparison


def _name(entry: Component) -> str:
    return entry.path or entry.filename or " ".join(filter(None, (entry.name, entry.version)))


def _strongest(entry: Component) -> set[Hash]:
    """Several values of one algorithm are several forms, of which one is delivered. Its own hashes go first."""
    for hashes in (entry.hashes, entry.deployable_hashes):
        for algorithm in ALGORITHMS:
            if found := {Hash(algorithm, h.value.lower()) for h in hashes if h.algorithm == algorithm}:
                return found
    return set()


class _Pairing:
    """Finds each component's file: by its recorded path if it has one, else by hash, package or filename."""

    def __init__(self, places: list[Place], root: Artifact, entries: list[Component]) -> None:
        files = [place for place in places if place.artifact.traits]
        # The SBOM may have been made one folder further out, or further in, than this delivery begins.
        paths = {entry.path for entry in entries if entry.path}
        outer = root.filename + ("!/" if root.traits else "/")
        namings = [
            [place.path for place in files],
            [place.path if place.artifact is root else outer + place.path for place in files],
            [place.path.partition("/")[2] or place.path for place in files],
        ]
        self.by_path: dict[str | None, list[Place]] = {}
        for name, place in zip(max(namings, key=lambda names: len(paths.intersection(names))), files, strict=True):
            self.by_path.setdefault(name, []).append(place)
        self.index: dict[object, list[Place]] = {}
        for place in places:
            package = place.artifact.package
            keys = [*place.artifact.hashes, place.artifact.traits and place.artifact.filename]
            for key in [
                *keys,
                package and (naming.package_key(package), naming.version_key(package.ecosystem, package.version or "")),
            ]:
                self.index.setdefault(key, []).append(place)

    def pair(self, entries: list[Component], expected: dict[Component, set[Hash]]) -> dict[Component, Place]:
        pairs, taken = {}, set[Artifact]()
        for entry in entries:
            if found := self.by_path.get(entry.path):  # several, if an archive repeats a name
                hashes = expected.get(entry, set())
                pairs[entry] = min(found, key=lambda p: (p.artifact in taken, hashes.isdisjoint(p.artifact.hashes)))
                taken.add(pairs[entry].artifact)
        pathless = [entry for entry in entries if not entry.path]
        for keys_of in (lambda entry: sorted(expected.get(entry, ()), key=str), _other_keys):
            for entry in pathless:
                if entry in pairs:
                    continue
                found = [place for key in keys_of(entry) for place in self.index.get(key, ())]
                found = [place for place in found if place.artifact.traits or entry not in expected]
                if keys_of is _other_keys:
                    found = [place for place in found if place.artifact not in taken and _ends_alike(entry, place)]
                if found:
                    pairs[entry] = min(
                        found, key=lambda p: (p.artifact in taken, p.artifact.filename != entry.filename)
                    )
                    taken.add(pairs[entry].artifact)
        return pairs


def _other_keys(entry: Component) -> Iterable[object]:
    if (purl := entry.purl) and Purl(purl).subpath is None:
        key = naming.purl_key(purl)
        yield key, naming.version_key(key[0], Purl(purl).version or entry.version or "")
    if name := entry.filename or (entry.name if entry.purpose == "file" else None):
        yield name.rpartition("/")[2]


def _ends_alike(entry: Component, place: Place) -> bool:
    is_path = entry.purpose == "file" and not entry.filename and entry.name
    return not is_path or f"/{place.path}".endswith("/" + (entry.name or "").lstrip("./"))


def _outermost_missing(
    sbom: Sbom, absent: list[Component], pairs: dict[Component, Place], root: Artifact
) -> list[Component]:
    """What is inside a missing archive, or one that cannot be opened, is not named again."""
    has_parts = any(entry.path for entry in pairs)
    unpacked = set(sbom.primaries) if has_parts and not root.traits else set()
    absent = [entry for entry in absent if entry not in unpacked]
    closed = {entry for entry, place in pairs.items() if place.artifact.traits and not place.artifact.is_open}
    inner = successors(sbom.edges, CONTAINMENT)
    covered = reachable((part for whole in (*absent, *closed) for part in inner.get(whole, ())), inner)
    return [entry for entry in absent if entry not in covered]


def _outermost_unlisted(
    sbom: Sbom, places: list[Place], pairs: dict[Component, Place], verdicts: dict[Artifact, bool]
) -> list[Place]:
    """An archive answers for all that is in it if it matches its hash, or if the SBOM lists none of its contents."""
    wholes = {*successors(sbom.edges, CONTAINMENT), *sbom.primaries}
    listed = {place.artifact for place in pairs.values()}
    itemised = {place.artifact for entry, place in pairs.items() if entry in wholes}
    holders = {place.artifact: place.holder for place in places}
    wrapping = set()
    for artifact in listed:
        while artifact in holders and (artifact := holders[artifact]) not in wrapping:
            wrapping.add(artifact)
    itemised |= wrapping
    settled, unlisted = set(), []
    for place in places:
        artifact, traits = place.artifact, place.artifact.traits
        is_whole = artifact in listed and (not traits or (artifact in verdicts and artifact not in itemised))
        if place.holder in settled or verdicts.get(artifact) or is_whole:
            settled.add(artifact)
        elif artifact not in listed and artifact not in wrapping and traits and (traits.executable or traits.archive):
            settled.add(artifact)
            unlisted.append(place)
    return unlisted
