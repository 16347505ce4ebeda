"""Verifying, as the recipient of a delivery, that the delivered files match their SBOM."""

from collections.abc import Collection, Mapping
from itertools import chain

from msgspec import Struct, field

from sbomfit.inventory import Inventory, take_inventory
from sbomfit.inventory.scan.options import Progress, ScanOptions
from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.hashes import Hash
from sbomfit.model.results.json_report import Json, as_json
from sbomfit.model.results.unexplained import Unexplained
from sbomfit.model.sbom import Sbom
from sbomfit.model.subjects import subject_hash
from sbomfit.model.values import quote
from sbomfit.operations.arguments import FilePath, SbomOrPath, as_path, as_sbom, as_texts
from sbomfit.operations.verify_delivery.files import Files, comparable_hashes, name_of


class Comparison(Struct):
    """The result of comparing delivered files with their SBOM. Files are named by their paths in the delivery.

    Attributes:
        agrees: Something was compared, and nothing differs, is missing or is unlisted.
        matching: Files whose hash equals the hash in the SBOM.
        differing: Files whose hash differs from the hash in the SBOM.
        missing: Components whose file is not in the delivery.
        unlisted: Executable files and archives that the SBOM lacks.
        without_hash: Components for which the SBOM has no hash to compare.
        notices: What could not be read or compared.
        is_void: No hash was compared.
        unexplained: Files that may hold code that the SBOM does not list. They do not affect `agrees`.
    """

    matching: list[str] = field(default_factory=list)
    differing: list[str] = field(default_factory=list)
    missing: list[str] = field(default_factory=list)
    unlisted: list[str] = field(default_factory=list)
    without_hash: list[str] = field(default_factory=list)
    notices: list[str] = field(default_factory=list)
    is_void: bool = False
    unexplained: list[Unexplained] = field(default_factory=list)

    @property
    def agrees(self) -> bool:
        return not (self.differing or self.missing or self.unlisted or self.is_void)

    def to_dict(self) -> Json:
        """Return this comparison as the `delivery` object in the JSON report of `verify`."""
        return as_json(self)


def verify_delivery(
    sbom: SbomOrPath, path: FilePath, *, attested: Collection[str] = (), progress: Progress | None = None
) -> Comparison:
    """Compare delivered files with their SBOM.

    Args:
        sbom: An `Sbom`, or the path of one.
        path: What was delivered: a folder or a file.
        attested: The `artifacts` of a verified attestation. One of them has to be delivered.
        progress: Called with the number of bytes read so far, and the total.

    Returns:
        The files that match, differ, are missing or are not listed.

    Raises:
        ReadError: The SBOM or the delivery cannot be read.
        UsageError: The path does not exist.
    """
    sbom = as_sbom(sbom)
    path = as_path(path, "path")
    subjects = attested if isinstance(attested, Mapping) else dict.fromkeys(as_texts(attested, "attested"), "")
    entries = [entry for entry in sbom.entries if entry.role in (Role.COMPONENT, Role.FILE_LISTING, Role.NOT_SOFTWARE)]
    expected = _expected_hashes(sbom, entries)

    options = ScanOptions(
        algorithms=_algorithms(entries, expected, subjects),
        keeps_data_in_folders=True,
        keeps_data_in_archives=True,
        reads_programs=True,
        ignored_files=(sbom.path,) if sbom.path else (),
    )
    inventory = take_inventory([path], options, progress=progress)
    files = Files(sbom, entries, expected, inventory)
    is_attested = files.compare_subjects(subjects)

    missing = [name_of(entry) for entry in files.missing()]
    unlisted = list(files.unlisted())
    comparison = Comparison(
        matching=files.matching(),
        differing=files.differing(because_of=missing + unlisted),
        missing=missing,
        unlisted=unlisted,
        without_hash=[name_of(entry) for entry in files.not_compared()],
        notices=[notice.message for notice in inventory.notices],
        unexplained=list(files.unexplained()),  # files that may hold code that the SBOM does not list
    )
    for unknown in files.unrecorded_unknown_files():
        comparison.notices.append(f"{unknown} is a binary file of no known kind that the SBOM does not record")
    for uncovered in files.outside_digests:
        comparison.notices.append(f"{uncovered} was not compared, since the digest of its package does not cover it")
    # An unreadable part may hide unlisted files, unless it is an image layer known to be absent.
    if not inventory.scan.is_whole and not _lacks_only_layers(sbom, inventory):
        comparison.unlisted.append("what could not be read")
    if sbom.member:
        comparison.notices.append(
            "the SBOM is inside the package, which cannot hold its own hash, so only the listed files were compared"
        )
    if subjects and not is_attested:
        _report_missing_subject(comparison, subjects)
    # A comparison that checked nothing must not count as a success.
    if not files.has_compared and not comparison.missing:
        comparison.notices.append("nothing was compared, as the SBOM has no hash of a delivered file")
        comparison.is_void = True
    return comparison


def _lacks_only_layers(sbom: Sbom, inventory: Inventory) -> bool:
    """Return whether the scan's only gaps are container image layers that are not shipped, and the SBOM says so.

    The SBOM says so by stating that the contents of a primary component are incomplete or unknown.
    """
    tree = inventory.only_root().tree
    if tree is None or not tree.has_only_missing_layers:
        return False
    return any(product.contents in (Completeness.UNKNOWN, Completeness.INCOMPLETE) for product in sbom.primaries)


def _expected_hashes(sbom: Sbom, entries: list[Component]) -> dict[Component, set[Hash]]:
    """Return the hashes that each of `entries` should have in the delivery.

    Entries without usable hashes are left out.
    """
    expected = {}
    for entry in entries:
        hashes = comparable_hashes(entry.deployable_hashes)
        is_around_sbom = sbom.member and entry in sbom.primaries  # a package cannot hold its own hash
        if hashes and not is_around_sbom:
            expected[entry] = hashes
    return expected


def _algorithms(
    entries: Collection[Component], expected: Mapping[Component, set[Hash]], subjects: Collection[str]
) -> tuple[str, ...]:
    wanted = [*chain.from_iterable(expected.values()), *filter(None, map(subject_hash, subjects))]
    algorithms = {"SHA-256", *(one.algorithm for one in wanted)}
    # The digest of an installed package leaves out the files that differ from its record, which may have SHA-512s.
    if any(entry.files_digest for entry in entries):
        algorithms.add("SHA-512")
    return tuple(sorted(algorithms))


def _report_missing_subject(comparison: Comparison, subjects: Collection[str]) -> None:
    comparison.missing.append("the artifact that the attestation is about")
    for subject in subjects:
        if not subject_hash(subject):
            comparison.notices.append(f"no file can be compared with the attestation's subject {quote(subject)}")
