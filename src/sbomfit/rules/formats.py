"""The format of the document, and its technical soundness."""

from collections.abc import Iterator
from pathlib import PurePath

from msgspec import Struct

from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, gap, note, whole_document
from sbomfit.rules.survey import Survey


class Accepted(Struct, frozen=True):
    """A range of versions of one format."""

    name: str
    oldest: tuple[int, ...] = ()
    newest: tuple[int, ...] | None = None
    encodings: tuple[str, ...] | None = None

    def has_version(self, format: Format) -> bool:
        number = format.number
        in_range = number >= self.oldest and (self.newest is None or number[: len(self.newest)] <= self.newest)
        return format.name == self.name and in_range


def one_of(words: str, *accepted: Accepted, released_only: bool = False) -> Check:
    @whole_document(catalog.FORMAT_VERSION, f"Deliver it as {words}.")
    def check(survey: Survey) -> Iterator[Problem]:
        sbom = survey.sbom
        ranges = [option for option in accepted if option.has_version(sbom.format)]
        if not ranges:
            yield gap(f"{sbom.format} is not accepted")
        elif not any(option.encodings is None or sbom.format.encoding in option.encodings for option in ranges):
            yield gap(f"the encoding {sbom.format.encoding} is not accepted")
        elif released_only and sbom.valid is None:
            yield doubt(f"{sbom.format} is not known to be an officially released version")
        yield from map(note, sbom.notes)

    return check


@whole_document(catalog.FORMAT_VALID, "Correct these places, or report them to the generator.")
def valid(survey: Survey) -> Iterator[Problem]:
    yield from survey.sbom.violations
    yield from (problem for problem in survey.sbom.skipped if problem.severity)  # the others are violations too
    yield from survey.sbom.cautions
    if not survey.sbom.validated:
        yield gap(f"{survey.sbom.format} is no version that this release of sbomfit knows, so it cannot be validated")


@whole_document(catalog.REFERENCES, "Define each id exactly once, and add what is referred to.")
def references(survey: Survey) -> Iterator[Problem]:
    yield from survey.sbom.broken_references
    if not survey.sbom.broken_references:  # so what is missing from a list has an id: it is a tool, say, or a person
        misled = (component for component in survey.components if component.has_dangling_edge)
        yield from (doubt("depends on something that is no component", component=component) for component in misled)


# The endings that are required, and the one that is advised.
_ENDINGS = {
    ("spdx2", "tag-value"): (("",), ".spdx"),
    ("spdx2", "json"): ((".json",), ".spdx.json"),
    ("spdx3", "json"): ((".json", ".jsonld"), ".spdx3.json"),
}


def _is_plain_spdx_file(survey: Survey) -> bool:
    sbom = survey.sbom
    is_named = sbom.path is not None and not sbom.envelopes and not sbom.path.startswith(("/dev/", "/proc/"))
    return is_named and (sbom.format.family, sbom.format.encoding) in _ENDINGS


@whole_document(catalog.SBOM_FILENAME, "Rename the file.", applies=_is_plain_spdx_file)
def file_name(survey: Survey) -> Iterator[Problem]:
    name, format = PurePath(survey.sbom.path or "").name, survey.sbom.format
    required, advised = _ENDINGS[format.family, format.encoding]
    if not name.endswith(required):
        yield gap(f"the file name does not end in {' or '.join(required)}")
    elif not name.endswith(advised):
        yield doubt(f"the file name should end in {advised}")
