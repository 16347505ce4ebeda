"""Check an SBOM against the standard that a customer cites.

    result = sbomfit.check("app.cdx.json", "bsi-2.1")

The names in `__all__` are the public API. All else may change in any release.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from sbomfit.errors import FactsError, NotAnSbomError, ReadError, SbomfitError, UsageError, WriteError
from sbomfit.version import __version__

if TYPE_CHECKING:
    from sbomfit.advisories.statement import Impact
    from sbomfit.edit.draft import Repair
    from sbomfit.edit.gaps import Gap
    from sbomfit.facts import Facts, load_facts
    from sbomfit.formats.loading.load import load
    from sbomfit.licensing.findings import LicenseFinding
    from sbomfit.licensing.notices import Attribution, LicenseText
    from sbomfit.model.component_view import ComponentView
    from sbomfit.model.results.changes import Change, Effect
    from sbomfit.model.results.findings import Finding, Result, RuleResult, Status, Subject
    from sbomfit.model.results.notices import Notice
    from sbomfit.model.results.provenance import Source
    from sbomfit.model.results.severity import Severity
    from sbomfit.model.results.signatures import Signatures, Signer, Trust
    from sbomfit.model.results.unexplained import Unexplained
    from sbomfit.model.sbom import Format, Sbom
    from sbomfit.operations.check import check
    from sbomfit.operations.convert import Conversion, convert
    from sbomfit.operations.create import create
    from sbomfit.operations.diff import Difference, diff
    from sbomfit.operations.diff.fields import FieldChange
    from sbomfit.operations.document import dump
    from sbomfit.operations.embed import Embedded, embed
    from sbomfit.operations.find import Hit, find
    from sbomfit.operations.fix import Fixed, fix
    from sbomfit.operations.licenses import Obligations, licenses
    from sbomfit.operations.link import link
    from sbomfit.operations.merge import merge
    from sbomfit.operations.redact import redact
    from sbomfit.operations.results import Created, Revised
    from sbomfit.operations.sign import Signed, keygen, sign
    from sbomfit.operations.verify_delivery import Comparison, verify_delivery
    from sbomfit.operations.verify_signatures import verify_signatures
    from sbomfit.operations.vex import vex
    from sbomfit.operations.vex.results import Assessment, Exposure, NotLookedUp
    from sbomfit.resolve.resolver import Resolver
    from sbomfit.standards.policy import Policy, load_policy

# Each is imported on first use, so that a check does not wait for the archive readers or cryptography.
_MODULES = {
    "advisories.statement": ("Impact",),
    "edit.draft": ("Repair",),
    "edit.gaps": ("Gap",),
    "facts": ("Facts", "load_facts"),
    "formats.loading.load": ("load",),
    "licensing.findings": ("LicenseFinding",),
    "licensing.notices": ("Attribution", "LicenseText"),
    "model.results.changes": ("Change", "Effect"),
    "model.component_view": ("ComponentView",),
    "model.results.notices": ("Notice",),
    "model.results.unexplained": ("Unexplained",),
    "model.results.provenance": ("Source",),
    "model.results.findings": ("Finding", "Result", "RuleResult", "Status", "Subject"),
    "model.sbom": ("Format", "Sbom"),
    "model.results.severity": ("Severity",),
    "model.results.signatures": ("Signatures", "Signer", "Trust"),
    "operations.check": ("check",),
    "operations.convert": ("Conversion", "convert"),
    "operations.create": ("create",),
    "operations.diff": ("Difference", "diff"),
    "operations.diff.fields": ("FieldChange",),
    "operations.document": ("dump",),
    "operations.embed": ("Embedded", "embed"),
    "operations.find": ("Hit", "find"),
    "operations.fix": ("Fixed", "fix"),
    "operations.licenses": ("Obligations", "licenses"),
    "operations.link": ("link",),
    "operations.merge": ("merge",),
    "operations.redact": ("redact",),
    "operations.results": ("Created", "Revised"),
    "operations.sign": ("Signed", "keygen", "sign"),
    "operations.verify_delivery": ("Comparison", "verify_delivery"),
    "operations.verify_signatures": ("verify_signatures",),
    "operations.vex": ("vex",),
    "operations.vex.results": ("Assessment", "Exposure", "NotLookedUp"),
    "resolve.resolver": ("Resolver",),
    "standards.policy": ("Policy", "load_policy"),
}

__all__ = [
    "Assessment",
    "Attribution",
    "Change",
    "Comparison",
    "ComponentView",
    "Conversion",
    "Created",
    "Difference",
    "Effect",
    "Embedded",
    "Exposure",
    "Facts",
    "FactsError",
    "FieldChange",
    "Finding",
    "Fixed",
    "Format",
    "Gap",
    "Hit",
    "Impact",
    "LicenseFinding",
    "LicenseText",
    "NotAnSbomError",
    "NotLookedUp",
    "Notice",
    "Obligations",
    "Policy",
    "ReadError",
    "Repair",
    "Resolver",
    "Result",
    "Revised",
    "RuleResult",
    "Sbom",
    "SbomfitError",
    "Severity",
    "Signatures",
    "Signed",
    "Signer",
    "Source",
    "Status",
    "Subject",
    "Trust",
    "Unexplained",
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
    "licenses",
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
