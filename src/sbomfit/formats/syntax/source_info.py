"""The sentence in SPDX's `sourceInfo` by which Trivy names a package's source package."""

import re

from sbomfit.model.component import SourcePackage

_PREFIX = "built package from: "
_SENTENCE = re.compile(rf"{_PREFIX}(?P<name>\S+)(?: (?P<version>\S+))?")


def source_info_for(source: SourcePackage) -> str:
    return _PREFIX + " ".join(filter(None, (source.name, source.version)))


def source_package_in(source_info: str | None) -> SourcePackage | None:
    """Return the source package that a `sourceInfo` names, or `None` if it says anything else."""
    sentence = _SENTENCE.fullmatch(source_info or "")
    return SourcePackage(sentence["name"], sentence["version"]) if sentence else None
