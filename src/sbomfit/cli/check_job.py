"""What `check` does with one file. It may run in another process, or on another machine."""

import gc
from functools import lru_cache
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.cli.console import encodable
from sbomfit.cli.failures import describe, traceback_lines
from sbomfit.cli.inputs import load_bytes, read_input
from sbomfit.cli.options.resolve import resolver_for
from sbomfit.cli.options.trust import TrustOptions
from sbomfit.errors import NotAnSbomError, ReadError, SbomfitError
from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.results.severity import Severity
from sbomfit.model.sbom import Sbom
from sbomfit.operations.check import report_on
from sbomfit.reports.check import Line, Style
from sbomfit.reports.check.protocol import ReportFormat, report_format
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Resolver
from sbomfit.rules.document import signature_faults

if TYPE_CHECKING:
    from sbomfit.facts import Facts
    from sbomfit.standards.policy import Policy


class Input(Struct, frozen=True):
    path: str
    folder: str | None = None
    """In which it was found. There, a file that is no SBOM is passed over."""
    content: bytes | None = None
    error: str | None = None


class Outcome(Struct, frozen=True):
    folder: str | None
    messages: list[tuple[str, str]]
    line: Line | None = None
    piece: str = ""
    exit_code: int = 0


class Job(Struct, frozen=True):
    run: str
    """Tells this run from others that a worker may have served."""
    standards: list[str]
    facts: "Facts | None"
    policy: "Policy | None"
    resolving: tuple[tuple[str, ...], bool, bool]
    trust: TrustOptions
    failing: tuple[Severity, ...]
    format: str
    style: Style
    is_debugging: bool

    @property
    def report(self) -> ReportFormat:
        return report_format(self.format)

    def check(self, item: Input) -> Outcome:
        """Return the outcome for one file. If that file meets a bug, the others are still checked."""
        try:
            return self._check(item)
        except SbomfitError:  # such as a wrong key file, which no other file would get past
            raise
        except Exception as error:
            outcome = self.failed(item, describe(error))
            if self.is_debugging:
                outcome.messages.extend((line, "debug") for line in traceback_lines(error))
            return outcome

    def _check(self, item: Input) -> Outcome:
        try:
            if item.error:
                return self.unreadable(item, item.error)
            sbom = load_bytes(read_input(item.path) if item.content is None else item.content, item.path)
        except ReadError as error:
            if item.folder and isinstance(error, NotAnSbomError):
                return Outcome(item.folder, [(f"{item.path}: not an SBOM", "skipped")])
            return self.unreadable(item, str(error))
        finally:
            if item.folder:
                gc.collect(0)  # the collector is off, and many files would leave cycles behind
        return self._judge(item, sbom)

    def failed(self, item: Input, cause: str) -> Outcome:
        return self.unreadable(item, f"{item.path}: {cause}")

    def unreadable(self, item: Input, message: str) -> Outcome:
        document = DocumentReport(encodable(item.path), encodable(message))
        return Outcome(
            item.folder, [(message, "error")], Line.of(document), self.report.piece(document, None, self.style), 2
        )

    def _judge(self, item: Input, sbom: Sbom) -> Outcome:
        chain = Chain(sbom, resolver) if (resolver := _resolver_of(self.run, self.resolving)) else None
        signatures = self.trust.verify(sbom, item.path) if self.trust else None
        style = replace(self.style, examined={})
        examined = style.examined if self.format == "html" else None
        document = report_on(sbom, self.standards, self.facts, chain, signatures, self.policy, examined)
        messages = [(f"{warning} in {item.path}", "warning") for warning in document.warnings]
        if self.style.by_standard:
            found = {f.severity for r in document.results for rule in r.rules for f in rule.findings if not f.waived}
        else:  # the overview has no room for these faults
            faults = [*(chain.faults if chain else ()), *(signature_faults(signatures, False) if signatures else ())]
            messages += [(fault.message, str(fault.severity or Severity.ERROR)) for fault in faults]
            found = {fault.severity or Severity.ERROR for fault in faults}
            if document.valid is False:
                found.add(Severity.ERROR)
        piece = self.report.piece(document, sbom, style)
        return Outcome(item.folder, messages, Line.of(document), piece, int(not found.isdisjoint(self.failing)))


@lru_cache(maxsize=1)
def _resolver_of(run: str, options: tuple[tuple[str, ...], bool, bool]) -> Resolver | None:
    """Return the resolver. It is cached, so that each process reads the folders once in a run."""
    return resolver_for(*options)
