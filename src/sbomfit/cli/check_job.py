"""The work that the `check` command does for each file, in a form that can be sent to a worker process or machine."""

import gc
from functools import lru_cache
from typing import TYPE_CHECKING

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.cli.console import encodable
from sbomfit.cli.failures import describe, traceback_lines
from sbomfit.cli.inputs import load_bytes, read_input
from sbomfit.cli.memory import keep_until_exit
from sbomfit.cli.options.resolve import resolver_for
from sbomfit.cli.options.trust import TrustOptions
from sbomfit.errors import NotAnSbomError, ReadError, SbomfitError
from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.results.severity import Severity
from sbomfit.model.results.signatures import Signatures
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
    """One file to check. `content` is set if it was read already, and `error` if reading it failed."""

    path: str
    folder: str | None = None
    """The folder argument in which the file was found. In a folder, a file that is not an SBOM is skipped."""
    content: bytes | None = None
    error: str | None = None


class Outcome(Struct, frozen=True):
    """The result of checking one file.

    `messages` are (text, label) pairs for stderr, `line` is the file's row in the batch summary, and `piece` is the
    file's section of the report.
    """

    folder: str | None
    messages: list[tuple[str, str]]
    line: Line | None = None
    piece: str = ""
    exit_code: int = 0


class Job(Struct, frozen=True):
    """The settings of one run of `check`. A worker process receives it, and calls `check` for each file."""

    run: str
    """A random id, which keeps a worker from using what it cached for an earlier run."""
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
        """The module that renders the report."""
        return report_format(self.format)

    def check(self, item: Input) -> Outcome:
        """Check the file `item` against the standards, and return the outcome.

        An unexpected exception becomes an error for that file alone, so the other files are still checked. Raises
        `SbomfitError` for a fault that would affect every file, such as a wrong key file.
        """
        try:
            return self._check(item)
        except SbomfitError:
            raise
        except Exception as error:
            outcome = self.failed(item, describe(error))
            if self.is_debugging:
                outcome.messages.extend((line, "debug") for line in traceback_lines(error))
            return outcome

    def _check(self, item: Input) -> Outcome:
        """Read, parse and check the file `item`.

        An unreadable file gives an outcome with an error, except that a file which was found in a folder and is not
        an SBOM is skipped.
        """
        try:
            if item.error:
                return self.unreadable(item, item.error)
            content = read_input(item.path) if item.content is None else item.content
            sbom = load_bytes(content, item.path)
        except ReadError as error:
            if item.folder and isinstance(error, NotAnSbomError):
                return Outcome(item.folder, [(f"{item.path}: not an SBOM", "skipped")])
            return self.unreadable(item, str(error))
        finally:
            if item.folder:
                gc.collect(0)  # automatic garbage collection is off, and a large batch would pile up garbage
        if not self.style.is_batch:
            keep_until_exit(sbom)
        return self._evaluate(item, sbom)

    def failed(self, item: Input, cause: str) -> Outcome:
        """Return the outcome of a file whose check could not finish because of `cause`."""
        return self.unreadable(item, f"{item.path}: {cause}")

    def unreadable(self, item: Input, message: str) -> Outcome:
        """Return the outcome, with exit code 2, for a file that cannot be read. `message` must name the file."""
        document = DocumentReport(encodable(item.path), encodable(message))
        piece = self.report.piece(document, None, self.style)
        return Outcome(item.folder, [(message, "error")], Line.of(document), piece, exit_code=2)

    def _evaluate(self, item: Input, sbom: Sbom) -> Outcome:
        """Check a loaded SBOM, and return its section of the report, its messages for stderr and its exit code.

        Links and signatures are checked too if the user asked for that. If the user named a standard, the unwaived
        findings decide the exit code. Otherwise only an invalid SBOM and faults in links or signatures do.
        """
        resolver = _resolver_of(self.run, self.resolving)
        chain = Chain(sbom, resolver) if resolver else None
        signatures = self.trust.verify(sbom, item.path) if self.trust else None
        style = replace(self.style, examined={})
        examined = style.examined if self.format == "html" else None
        document = report_on(sbom, self.standards, self.facts, chain, signatures, self.policy, examined)

        messages = [(f"{warning} in {item.path}", "warning") for warning in document.warnings]
        if self.style.by_standard:
            severities = _unwaived_severities(document)
        else:  # the one-line verdicts do not show broken links and signatures, so these become messages
            faults = _link_and_signature_faults(chain, signatures)
            messages += faults
            severities = {severity for _, severity in faults}
            if document.valid is False:
                severities.add(Severity.ERROR)

        exit_code = 0 if severities.isdisjoint(self.failing) else 1
        piece = self.report.piece(document, sbom, style)
        return Outcome(item.folder, messages, Line.of(document), piece, exit_code)


def _unwaived_severities(document: DocumentReport) -> set[Severity]:
    severities = set()
    for result in document.results:
        for rule in result.rules:
            severities |= {finding.severity for finding in rule.findings if not finding.waived}
    return severities


def _link_and_signature_faults(chain: Chain | None, signatures: Signatures | None) -> list[tuple[str, Severity]]:
    """Return the message and severity of each fault in the linked SBOMs and in the signatures."""
    faults = list(chain.faults) if chain else []
    if signatures:
        faults += signature_faults(signatures, False)
    return [(fault.message, fault.severity or Severity.ERROR) for fault in faults]


@lru_cache(maxsize=1)
def _resolver_of(run: str, options: tuple[tuple[str, ...], bool, bool]) -> Resolver | None:
    """Return the resolver for linked SBOMs, given the values of --resolve, --online and --allow-local.

    The result is cached by the id of the `run`, so that each worker process reads the folders only once.
    """
    return resolver_for(*options)
