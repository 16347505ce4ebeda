"""Reading bundle records: files, such as source maps, that list the packages in a JavaScript bundle.

A bundle record is either shipped or given with `--evidence`.
"""

import posixpath
from collections.abc import Mapping, Sequence

from msgspec import Struct, field

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.package import Package
from sbomfit.inventory.evidence.listed import BundleRecord
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.inventory.items import Root, ShippedFile, files_in, filesystems_in, trees_in
from sbomfit.model.results.notices import Notice, unreadable

_BundlesByFilename = Mapping[str, list[ShippedFile]]


class Bundles(Struct, frozen=True):
    """What the source maps and similar records say about the shipped bundles."""

    packages: dict[ShippedFile, list[Package]] = field(default_factory=dict)
    """The packages in each bundle that a source map describes. An empty list means only the project's own code."""
    notices: list[Notice] = field(default_factory=list)


def read_bundle_records(roots: Sequence[Root], evidence: Evidence) -> Bundles:
    """Return the packages in each shipped bundle that a source map or a similar file describes.

    The result also has a notice for each such file that cannot be read.
    """
    bundles = Bundles()
    for ecosystem in ECOSYSTEMS:
        if ecosystem.has_bundles:
            _add_shipped_records(bundles, ecosystem, roots)
            _add_records_in_evidence(bundles, ecosystem, roots, evidence)
    return bundles


def _add_shipped_records(bundles: Bundles, ecosystem: Ecosystem, roots: Sequence[Root]) -> None:
    """Add to `bundles` what the shipped source maps say about the bundles in the same folder tree or archive."""
    for _, tree in trees_in(roots):
        for files, manifests in filesystems_in(tree):
            paths = [path for path in manifests.files if ecosystem.is_bundle_record(path)]
            if not paths:
                continue
            candidates = _bundles_by_filename(ecosystem, files)
            for path in paths:
                _add_record(bundles, ecosystem, path, manifests.files[path], candidates)


def _add_records_in_evidence(bundles: Bundles, ecosystem: Ecosystem, roots: Sequence[Root], evidence: Evidence) -> None:
    """Add to `bundles` what the source maps in `evidence` say, and mark the useful ones as used.

    `evidence` holds files of the build that are not shipped. The bundles are looked for under `roots`.
    """
    candidates = None
    for source in evidence.sources:
        record = source.store
        if not isinstance(record, BundleRecord) or record.ecosystem is not ecosystem:
            continue
        # The shipped files are indexed only once a source map needs them.
        if candidates is None:
            candidates = _bundles_by_filename(ecosystem, list(files_in(roots)))
        if _add_record(bundles, ecosystem, record.root.name, record.read(), candidates):
            evidence.mark_used(source)


def _add_record(
    bundles: Bundles, ecosystem: Ecosystem, path: str, content: bytes, candidates: _BundlesByFilename
) -> bool:
    """Add to `bundles` the packages that one source map or similar file lists for the bundles in `candidates`.

    Return whether the file describes any shipped bundle. If `content` is malformed, add a notice and return `False`.
    """
    try:
        descriptions = list(ecosystem.read_bundle_record(path, content))
    except ValueError as error:
        bundles.notices.append(unreadable(f"{path}: {error}, so the packages in its bundle are not listed"))
        return False
    is_used = False
    for filename, packages in descriptions:
        for bundle in _described_bundles(path, candidates.get(filename, [])):
            bundles.packages.setdefault(bundle, []).extend(packages)
            is_used = True
    return is_used


def _bundles_by_filename(ecosystem: Ecosystem, files: Sequence[ShippedFile]) -> _BundlesByFilename:
    bundles: dict[str, list[ShippedFile]] = {}
    for file in files:
        if ecosystem.may_be_bundle(file.name):
            bundles.setdefault(file.filename, []).append(file)
    return bundles


def _described_bundles(record_path: str, candidates: list[ShippedFile]) -> list[ShippedFile]:
    """Return the `candidates` that the source map at `record_path` describes.

    All candidates have the right filename. Those in the source map's folder are preferred. A candidate elsewhere counts
    only if it is the only one.
    """
    folder = posixpath.dirname(record_path)
    beside = [file for file in candidates if posixpath.dirname(file.name) == folder]
    if beside:
        return beside
    return candidates if len(candidates) == 1 else []
