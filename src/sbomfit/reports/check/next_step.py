"""The end of `check`'s text report: what `fix` can close, and the command to run."""

import os
from collections import Counter
from collections.abc import Iterator

from sbomfit.model.results.findings import DocumentReport
from sbomfit.model.sbom import Sbom
from sbomfit.model.values import count
from sbomfit.operations.check.outlook import Input, concerns_product, inputs_needed
from sbomfit.reports.commands import FACTS_FILE, fixed_name, shell_line
from sbomfit.reports.terminal import coloured
from sbomfit.standards import STANDARDS


def next_step(document: DocumentReport, sbom: Sbom, facts_path: str | None) -> Iterator[str]:
    needed = inputs_needed(sbom, document.results)
    tally = Counter(needed.values())
    if not (closable := len(needed) - tally[None]):
        return
    shares = ", ".join(f"{tally[source]} from {source}" for source in Input if tally[source])
    extent = f"{closable} of the {len(needed)} failing rules" if tally[None] else count(closable, "failing rule")
    yield f"{coloured('Next:', 'note')} `sbomfit fix` can close {extent}: {shares}."
    if tally[None]:
        yield f"It cannot close {', '.join(rule for rule, source in needed.items() if not source)}."
    if tally[Input.FILES]:
        yield "Replace SHIPPED with the file or folder that you ship. What no file states will be listed in gaps.toml."

    path = sbom.path or "SBOM"
    named = [result.standard for result in document.results if result.standard in STANDARDS]
    standards, output = fixed_name(path, sbom.format, named)
    chosen = [word for standard in standards for word in ("-s", standard)]
    options = [*chosen]
    options += ["--artifacts", "SHIPPED", "--local-caches"] if tally[Input.FILES] else []
    options += ["--vex", "vex.json"] if "no-vulnerabilities" in needed else []
    if tally[Input.FACTS] or (tally[Input.FILES] and concerns_product(sbom, document.results)) or facts_path:
        if not facts_path and not os.path.exists(FACTS_FILE):  # noqa: PTH110 (it never raises)
            yield f"    {shell_line('init', path, *chosen)}  # starts {FACTS_FILE}, for what only you know"
        options += ["--facts", facts_path or FACTS_FILE]
    options += ["--todo", "gaps.toml"] if tally[Input.FILES] or tally[Input.FACTS] else []
    yield f"    {shell_line('fix', path, *options, '-o', output)}"
