"""The end of `check`'s text report: which failing rules `fix` can repair, and the command to run."""

import os
from collections import Counter
from collections.abc import Iterator

from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import count
from sbomfit.operations.check.outlook import Input, concerns_product, inputs_needed
from sbomfit.reports.commands import FACTS_FILE, fixed_name, shell_line, standard_options
from sbomfit.reports.terminal import coloured
from sbomfit.standards import STANDARDS


def next_step(document: DocumentReport, sbom: Sbom, facts_path: str | None) -> Iterator[str]:
    """Yield the lines that say how many failing rules `fix` can repair, and the `fix` command to run.

    An `init` command comes first if a facts file is needed and there is none. Yield nothing if `fix` can repair no
    rule.
    """
    input_of_rule = inputs_needed(sbom, document.results)
    if not any(input_of_rule.values()):
        return
    yield from _forecast(input_of_rule)
    if Input.FILES in input_of_rule.values():
        yield "Replace SHIPPED with the file or folder that you ship. Values that are still missing go to gaps.toml."

    path = sbom.path or "SBOM"
    built_in = [result.standard for result in document.results if result.standard in STANDARDS]
    standards, output = fixed_name(path, sbom.format, built_in)
    named_standards = standard_options(standards)
    if not facts_path and _needs_facts(document, sbom, input_of_rule):
        facts_path = FACTS_FILE
        if not os.path.exists(FACTS_FILE):  # noqa: PTH110 (it never raises)
            yield f"    {shell_line('init', path, *named_standards)}  # starts {FACTS_FILE}, for what only you know"
    options = _input_options(input_of_rule, facts_path)
    yield f"    {shell_line('fix', path, *named_standards, *options, '-o', output)}"


def _forecast(input_of_rule: dict[str, Input | None]) -> Iterator[str]:
    """Yield how many failing rules `fix` can repair from each source, such as the shipped files, and which it
    cannot.

    `input_of_rule` maps each failing rule to the source that its repair needs, or to `None`.
    """
    tally = Counter(input_of_rule.values())
    shares = ", ".join(f"{tally[source]} from {source}" for source in Input if tally[source])
    unclosable = [rule for rule, source in input_of_rule.items() if not source]
    total = len(input_of_rule)
    extent = f"{total - len(unclosable)} of the {total} failing rules" if unclosable else count(total, "failing rule")
    yield f"{coloured('Next:', 'note')} `sbomfit fix` can close {extent}: {shares}."
    if unclosable:
        yield f"`sbomfit fix` cannot close {', '.join(unclosable)}."


def _needs_facts(document: DocumentReport, sbom: Sbom, input_of_rule: dict[str, Input | None]) -> bool:
    """Return whether the suggested `fix` command needs a facts file from the user.

    That is so if a failing rule needs a value that only the user knows. It is also so if the shipped files are
    needed and the product's own component has findings.
    """
    inputs = input_of_rule.values()
    if Input.FACTS in inputs:
        return True
    return Input.FILES in inputs and concerns_product(sbom, document.results)


def _input_options(input_of_rule: dict[str, Input | None], facts_path: str | None) -> list[str]:
    """Return the options for the suggested `fix` command, such as --artifacts, that the failing rules call for."""
    inputs = input_of_rule.values()
    options = []
    if Input.FILES in inputs:
        options += ["--artifacts", "SHIPPED", "--local-caches"]
    if "no-vulnerabilities" in input_of_rule:
        options += ["--vex", "vex.json"]
    if facts_path:
        options += ["--facts", facts_path]
    if Input.FILES in inputs or Input.FACTS in inputs:
        options += ["--todo", "gaps.toml"]
    return options
