"""Check an SBOM against the standard that a customer cites.

    result = sbomfit.check(sbomfit.load("app.cdx.json"), "bsi-2.1")

The names in `__all__` are the public API. All else may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sbomfit.errors import FactsError, ReadError, SbomfitError, UsageError, WriteError
from sbomfit.version import __version__

if TYPE_CHECKING:
    from sbomfit.evidence.facts import Facts, load_facts
    from sbomfit.formats.load import load
    from sbomfit.model.changes import Change
    from sbomfit.model.results import Finding, Result, RuleResult
    from sbomfit.model.sbom import Sbom
    from sbomfit.model.signatures import Signatures, Signer
    from sbomfit.operations.check import check
    from sbomfit.operations.convert import Conversion, convert, dump
    from sbomfit.operations.create import create
    from sbomfit.operations.diff import Difference, diff
    from sbomfit.operations.embed import Embedded, embed
    from sbomfit.operations.find import Hit, find
    from sbomfit.operations.fix import Fixed, fix
    from sbomfit.operations.link import link
    from sbomfit.operations.merge import merge
    from sbomfit.operations.redact import redact
    from sbomfit.operations.results import Created, Revised
    from sbomfit.operations.sign import Signed, keygen, sign
    from sbomfit.operations.verify_delivery import Comparison, verify_delivery
    from sbomfit.operations.verify_signatures import verify_signatures
    from sbomfit.operations.vex import Exposure, vex
    from sbomfit.resolve.resolver import Resolver
    from sbomfit.standards.policy import load_policy

# Each is imported on first use, so that a check does not wait for the archive readers or cryptography.
_MODULES = {
    "evidence.facts": ("Facts", "load_facts"),
    "formats.load": ("load",),
    "model.changes": ("Change",),
    "model.sbom": ("Sbom",),
    "model.signatures": ("Signatures", "Signer"),
    "operations.check": ("check",),
    "operations.convert": ("Conversion", "convert", "dump"),
    "operations.create": ("create",),
    "operations.results": ("Created", "Revised"),
    "operations.diff": ("Difference", "diff"),
    "operations.embed": ("Embedded", "embed"),
    "operations.find": ("Hit", "find"),
    "operations.fix": ("Fixed", "fix"),
    "operations.link": ("link",),
    "resolve.resolver": ("Resolver",),
    "operations.merge": ("merge",),
    "operations.redact": ("redact",),
    "model.results": ("Finding", "Result", "RuleResult"),
    "operations.sign": ("Signed", "keygen", "sign"),
    "operations.verify_delivery": ("Comparison", "verify_delivery"),
    "operations.verify_signatures": ("verify_signatures",),
    "operations.vex": ("Exposure", "vex"),
    "standards.policy": ("load_policy",),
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
        for module, names in _MODULES.items():
            if name in names:
                return globals().setdefault(name, getattr(import_module(f"sbomfit.{module}"), name))
        raise AttributeError(f"module 'sbomfit' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
