"""The format that a repaired SBOM is written in."""

from collections.abc import Sequence

from sbomfit.errors import UsageError
from sbomfit.formats.writing.dump import TARGETS, target_format
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature, Format, Sbom
from sbomfit.rules import catalog
from sbomfit.rules.survey import Survey
from sbomfit.standards.table import Standard

# SPDX 2 cannot say "complete", but it can say "none" and "perhaps more", which is enough for any standard.
_DISPENSABLE = (None, Feature.COMPLETE_LIST)


def nearest_first(source: Format, encoding: str) -> list[Format]:
    """Return the formats to try: its own version and newer ones, then older ones, then other formats, newest first."""
    candidates = [target_format(name, encoding) for name, encodings in TARGETS.items() if encoding in encodings]

    def distance(format: Format) -> tuple[int, list[int]]:
        downward = [-part for part in format.number]
        if format.family == source.family:
            return (0, list(format.number)) if format.number[:2] >= source.number[:2] else (1, downward)
        if format.family == "spdx2":  # read by more tools than SPDX 3
            return 2 if source.name == "cyclonedx" else 4, downward
        return (3, [format.name != source.name, *downward])

    return sorted(candidates, key=distance)


def choose_target(source: Format, standards: Sequence[Standard], encoding: str) -> Format:
    for format in nearest_first(source, encoding):
        if all(_suits(format, standard) for standard in standards):
            return format
    names = " and ".join(standard.id for standard in standards)
    if encoding != "json" and any(all(_suits(f, s) for s in standards) for f in nearest_first(source, "json")):
        raise UsageError(f"no format that is written as {encoding} meets {names}; name the output *.json")
    raise UsageError(f"no single format meets {names}; run fix once for each, with an output of its own")


def _suits(format: Format, standard: Standard) -> bool:
    survey = Survey(Sbom(format, {}), {})
    for row in standard.requirements:
        check = row.check
        if row.level is Severity.ERROR and check.needs not in _DISPENSABLE and check.needs in format.cannot_hold:
            return False
        if check.rule is catalog.FORMAT_VERSION and check.on_document and any(check.on_document(survey)):
            return False
    return True
