"""The format that a repaired SBOM is written in."""

from collections.abc import Sequence

from sbomfit.errors import UsageError
from sbomfit.formats.writing.dump import TARGETS, target_format
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Feature, Format, Sbom
from sbomfit.rules import catalog
from sbomfit.rules.survey import Survey
from sbomfit.standards.table import Standard

# A format may lack these features and still meet a rule that needs them. SPDX 2 cannot say that a list is complete,
# but it can say "none" and "perhaps more", which is enough for any standard.
_DISPENSABLE = (None, Feature.COMPLETE_LIST)


def choose_target(source: Format, standards: Sequence[Standard], encoding: str) -> Format:
    """Return the format nearest to `source` that can meet all the standards.

    Raises:
        UsageError: No format with this encoding can meet them all.
    """
    target = _nearest_suitable(source, standards, encoding)
    if target:
        return target
    names = " and ".join(standard.id for standard in standards)
    if encoding != "json" and _nearest_suitable(source, standards, "json"):
        raise UsageError(f"no format that is written as {encoding} meets {names}; name the output *.json to write JSON")
    raise UsageError(f"no single format meets {names}; run fix once for each standard, with separate outputs")


def writable_versions(source: Format) -> list[Format]:
    """Return the JSON formats that sbomfit can write in the family of `source`, such as all CycloneDX versions.

    The version of `source` and newer ones come first.
    """
    return [format for format in _nearest_first(source, "json") if format.family == source.family]


def _nearest_suitable(source: Format, standards: Sequence[Standard], encoding: str) -> Format | None:
    for format in _nearest_first(source, encoding):
        if all(_can_meet(format, standard) for standard in standards):
            return format
    return None


def _nearest_first(source: Format, encoding: str) -> list[Format]:
    """Return the formats that can be written in this encoding, in the order in which to try them."""
    candidates = [target_format(name, encoding) for name, encodings in TARGETS.items() if encoding in encodings]
    return sorted(candidates, key=lambda candidate: _distance(source, candidate))


def _distance(source: Format, candidate: Format) -> tuple[int, list[int]]:
    """Return a sort key that says how well the output format `candidate` suits an input in the format `source`.

    The input's own version and newer versions come first, then older versions, and then the other formats.
    """
    newest_first = [-number for number in candidate.number]
    if candidate.family == source.family:
        if candidate.number[:2] >= source.number[:2]:
            return 0, list(candidate.number)
        return 1, newest_first
    if candidate.family != "spdx2":
        return 3, [candidate.name != source.name, *newest_first]
    if source.name == "cyclonedx":
        return 2, newest_first  # before SPDX 3, since more tools read SPDX 2
    return 4, newest_first


def _can_meet(format: Format, standard: Standard) -> bool:
    """Return whether an SBOM in `format` can meet `standard`.

    The standard must accept the format's version, and the format must have a field for each required value.
    """
    empty_sbom = Survey(Sbom(format, {}), {})
    for requirement in standard.requirements:
        check = requirement.check
        lacks_feature = check.needs not in _DISPENSABLE and check.needs in format.cannot_hold
        if lacks_feature and requirement.level is Severity.ERROR:
            return False
        # The version check reads only the format, so an empty SBOM is enough to run it.
        if check.rule is catalog.FORMAT_VERSION and check.on_document and any(check.on_document(empty_sbom)):
            return False
    return True


def same_or_newest_version(source: Format) -> Format:
    """Return `source` as JSON if that version can be written, and otherwise the newest version of its family."""
    return max(writable_versions(source), key=lambda format: (format.version == source.version, format.number))
