"""The recipient's side: comparing delivered files with their SBOM."""

from collections.abc import Collection, Mapping
from itertools import chain

from msgspec import Struct, field

from sbomfit.evidence.artifacts.artifact import Options
from sbomfit.evidence.artifacts.delivery import inspect_delivery
from sbomfit.evidence.artifacts.scan import Progress
from sbomfit.model.component import Role
from sbomfit.model.json_report import Json, as_json
from sbomfit.model.subjects import subject_hash
from sbomfit.model.values import quote
from sbomfit.operations.arguments import FilePath, SbomOrPath, as_path, as_sbom, as_texts
from sbomfit.operations.verify_delivery.files import Files, comparable_hashes, name_of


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
        is_void: No hash was compared.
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
    entries = [entry for entry in sbom.entries if entry.role in (Role.COMPONENT, Role.FILE_LISTING, Role.NOT_SOFTWARE)]
    expected = {entry: hashes for entry in entries if (hashes := comparable_hashes(entry))}
    if sbom.member:  # a package cannot hold its own hash
        expected = {entry: hashes for entry, hashes in expected.items() if entry not in sbom.primaries}
    subjects = attested if isinstance(attested, Mapping) else dict.fromkeys(as_texts(attested, "attested"), "")
    wanted = [*chain.from_iterable(expected.values()), *filter(None, map(subject_hash, subjects))]
    algorithms = tuple({"SHA-256"} | {found.algorithm for found in wanted})
    ignored = (sbom.path,) if sbom.path else ()
    delivery = inspect_delivery(path, Options(algorithms, True, True, is_delivery=True, ignored=ignored), progress)
    files = Files(sbom, entries, expected, delivery)
    is_attested = files.compare_subjects(subjects)

    missing, unlisted = [name_of(entry) for entry in files.missing()], [place.path for place in files.unlisted()]
    comparison = Comparison(
        matching=[place.path for place in files.places if files.verdicts.get(place.artifact)],
        differing=files.differing(because_of=missing + unlisted),
        missing=missing,
        unlisted=unlisted,
        without_hash=[name_of(entry) for entry in files.not_compared()],
        notices=delivery.notices,
    )
    if not delivery.root.traits and not delivery.root.all_members_known:
        comparison.unlisted.append("what could not be read")
    if sbom.member:
        comparison.notices.append("a package cannot hold its own hash, so files that are not listed were not compared")
    if subjects and not is_attested:
        comparison.missing.append("the artifact that the attestation is about")
        uncomparable = (key for key in subjects if not subject_hash(key))
        comparison.notices += [
            f"no file can be compared with the attestation's subject {quote(key)}" for key in uncomparable
        ]
    if not files.verdicts and not missing:
        comparison.notices.append("nothing was compared, as the SBOM has no hash of a delivered file")
        comparison.is_void = True
    return comparison
