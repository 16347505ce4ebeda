"""Checks of the SBOM's format: its version, schema validity, ids and file extension."""

from collections.abc import Iterator
from pathlib import PurePath

from msgspec import Struct

from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, gap, note, whole_document
from sbomfit.rules.survey import Survey


class Accepted(Struct, frozen=True):
    """The versions and encodings of one format that a standard accepts. `None` sets no limit."""

    name: str
    oldest: tuple[int, ...] = ()
    newest: tuple[int, ...] | None = None
    encodings: tuple[str, ...] | None = None

    def has_version(self, format: Format) -> bool:
        """Return whether the format's name and version are accepted. A `newest` of 2.3 includes 2.3.1."""
        if format.name != self.name or format.number < self.oldest:
            return False
        if self.newest is None:
            return True
        return format.number[: len(self.newest)] <= self.newest

    def has_encoding(self, format: Format) -> bool:
        """Return whether the format's encoding is accepted."""
        return self.encodings is None or format.encoding in self.encodings


def one_of(words: str, *accepted: Accepted, released_only: bool = False) -> Check:
    """Return the check that the SBOM's format, version and encoding are among the `accepted` ones.

    `words` names the accepted formats in the remedy. With `released_only`, a version that sbomfit does not know gets a
    warning. The check also reports the notes that were made while the file was parsed.
    """

    @whole_document(catalog.FORMAT_VERSION, f"Deliver the SBOM as {words}.")
    def check(survey: Survey) -> Iterator[Problem]:
        sbom = survey.sbom
        ranges = [option for option in accepted if option.has_version(sbom.format)]
        if not ranges:
            yield gap(f"{sbom.format} is not accepted by this standard")
        elif not any(option.has_encoding(sbom.format) for option in ranges):
            yield gap(f"the encoding {sbom.format.encoding} is not accepted by this standard")
        # `valid` is `None` if sbomfit has no schema for this version.
        elif released_only and sbom.valid is None:
            yield doubt(f"{sbom.format} is not known to be an officially released version")
        yield from map(note, sbom.notes)

    return check


@whole_document(
    catalog.FORMAT_VALID,
    "Correct the invalid values, or report them to the authors of the tool that generated the SBOM.",
)
def valid(survey: Survey) -> Iterator[Problem]:
    """Yield each place where the SBOM breaks its format's schema or specification, or could not be parsed.

    A format version that sbomfit has no schema for is a problem too.
    """
    sbom = survey.sbom
    yield from sbom.violations
    for problem in sbom.skipped:
        if problem.severity:  # those without a severity are among the violations already
            yield problem
    yield from sbom.cautions
    if not sbom.validated:
        yield gap(f"this release of sbomfit does not know {sbom.format}, so the SBOM cannot be validated")


@whole_document(
    catalog.REFERENCES, "Define each id exactly once, and add each element that is referred to but missing."
)
def references(survey: Survey) -> Iterator[Problem]:
    """Yield the duplicate and undefined ids. If there are none, warn of dependencies on tools or persons."""
    if survey.sbom.broken_references:
        yield from survey.sbom.broken_references
        return
    # Every id exists. So a dependency that is missing from the graph is something else, such as a tool or a person.
    for component in survey.components:
        if component.has_dangling_edge:
            yield doubt("depends on an element that is not a component, such as a tool or person", component=component)


# For each format and encoding: the file extensions that are allowed, and the one that is recommended.
_ENDINGS = {
    ("spdx2", "tag-value"): (("",), ".spdx"),
    ("spdx2", "json"): ((".json",), ".spdx.json"),
    ("spdx3", "json"): ((".json", ".jsonld"), ".spdx3.json"),
}


def _is_plain_spdx_file(survey: Survey) -> bool:
    """Return whether the SBOM is SPDX, and was read from a file of its own: not from a pipe or an attestation."""
    sbom = survey.sbom
    if sbom.path is None or sbom.path.startswith(("/dev/", "/proc/")) or sbom.envelopes:
        return False
    return (sbom.format.family, sbom.format.encoding) in _ENDINGS


@whole_document(
    catalog.SBOM_FILENAME,
    "Rename the SBOM file so that it has the recommended file extension.",
    applies=_is_plain_spdx_file,
)
def file_name(survey: Survey) -> Iterator[Problem]:
    """Check that the SBOM's file has an allowed extension, and warn if that is not the recommended extension."""
    name = PurePath(survey.sbom.path or "").name
    format = survey.sbom.format
    required, advised = _ENDINGS[format.family, format.encoding]
    if not name.endswith(required):
        yield gap(f"the file name does not end in {' or '.join(required)}")
    elif not name.endswith(advised):
        yield doubt(f"the file name should end in {advised}")
