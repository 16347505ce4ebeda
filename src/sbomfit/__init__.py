"""Check an SBOM against the standard that a customer cites.

    result = sbomfit.check(sbomfit.load("app.cdx.json"), "bsi-2.1")

The names in `__all__` are the public API. All else may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sbomfit.errors import FactsError, ReadError, SbomfitError, UsageError, WriteError
from sbomfit.evidence.facts import Facts, load_facts
from sbomfit.formats.loading import load
from sbomfit.model.changes import Change
from sbomfit.model.sbom import Sbom
from sbomfit.model.signatures import Signatures, Signer
from sbomfit.operations.check import check
from sbomfit.operations.convert import Conversion, convert, dump
from sbomfit.operations.linking.resolver import Resolver
from sbomfit.operations.results import Finding, Result, RuleResult
from sbomfit.version import __version__

if TYPE_CHECKING:
    from sbomfit.operations.create import create
    from sbomfit.operations.created import Created
    from sbomfit.operations.diff import Difference, diff
    from sbomfit.operations.embed import Embedded, embed
    from sbomfit.operations.find import Hit, find
    from sbomfit.operations.fix import Fixed, fix
    from sbomfit.operations.link import link
    from sbomfit.operations.merge import merge
    from sbomfit.operations.redact import redact
    from sbomfit.operations.revised import Revised
    from sbomfit.operations.sign import Signed, keygen, sign
    from sbomfit.operations.verify_delivery import Comparison, verify_delivery
    from sbomfit.operations.verify_signatures import verify_signatures
    from sbomfit.operations.vex import Exposure, vex
    from sbomfit.standards.policy import load_policy

# These bring in the archive readers or cryptography, which a check should not wait for.
_ON_FIRST_USE = {
    **{name: name.lower() for name in ("create", "Created", "link", "merge", "redact", "Revised", "verify_signatures")},
    **dict.fromkeys(("Difference", "diff"), "diff"),
    **dict.fromkeys(("Hit", "find"), "find"),
    **dict.fromkeys(("Exposure", "vex"), "vex"),
    **dict.fromkeys(("Signed", "keygen", "sign"), "sign"),
    **dict.fromkeys(("Embedded", "embed"), "embed"),
    **dict.fromkeys(("Fixed", "fix"), "fix"),
    **dict.fromkeys(("Comparison", "verify_delivery"), "verify_delivery"),
}

__all__ = [
    "Change",
    "Comparison",
    "Conversion",
    "Created",
    "Difference",
    "Embedded",
    "Exposure",
    "Facts",
    "FactsError",
    "Finding",
    "Fixed",
    "Hit",
    "ReadError",
    "Resolver",
    "Result",
    "Revised",
    "RuleResult",
    "Sbom",
    "SbomfitError",
    "Signatures",
    "Signed",
    "Signer",
    "UsageError",
    "WriteError",
    "__version__",
    "check",
    "convert",
    "create",
    "diff",
    "dump",
    "embed",
    "find",
    "fix",
    "keygen",
    "link",
    "load",
    "load_facts",
    "load_policy",
    "merge",
    "redact",
    "sign",
    "verify_delivery",
    "verify_signatures",
    "vex",
]

if not TYPE_CHECKING:

    def __getattr__(name: str) -> Any:
        if name == "load_policy":
            return import_module("sbomfit.standards.policy").load_policy
        if name not in _ON_FIRST_USE:
            raise AttributeError(f"module 'sbomfit' has no attribute {name!r}")
        return getattr(import_module(f"sbomfit.operations.{_ON_FIRST_USE[name]}"), name)
