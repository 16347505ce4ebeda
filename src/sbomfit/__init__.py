"""Check an SBOM against the standard that a customer cites.

    result = sbomfit.check(sbomfit.load("app.cdx.json"), "bsi-2.1")

The names in `__all__` are the public API. All else may change in any release.
"""

from sbomfit.errors import FactsError, ReadError, SbomfitError, UsageError, WriteError
from sbomfit.evidence.facts import Facts, load_facts
from sbomfit.formats.loading import load
from sbomfit.model.changes import Change
from sbomfit.model.sbom import Sbom
from sbomfit.operations.check import check
from sbomfit.operations.convert import Conversion, convert, dump
from sbomfit.operations.fix import Fixed, fix
from sbomfit.operations.results import Finding, Result, RuleResult
from sbomfit.version import __version__

__all__ = [
    "Change",
    "Conversion",
    "Facts",
    "FactsError",
    "Finding",
    "Fixed",
    "ReadError",
    "Result",
    "RuleResult",
    "Sbom",
    "SbomfitError",
    "UsageError",
    "WriteError",
    "__version__",
    "check",
    "convert",
    "dump",
    "fix",
    "load",
    "load_facts",
]
