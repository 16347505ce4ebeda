"""The text of the facts file (sbomfit.toml) that `init` writes, and the next steps that `init` prints."""

import textwrap
from collections.abc import Iterator, Sequence

from sbomfit.facts import FACTS_VERSION
from sbomfit.model.party import Party
from sbomfit.operations.init import Start, as_fact
from sbomfit.reports.commands import FACTS_FILE, fixed_name, new_name, shell_line, standard_options
from sbomfit.reports.terminal import plain
from sbomfit.reports.toml import BLANK, toml_string

_COMMENTS = {
    "sbom.creator": "Who makes this SBOM, and answers questions about it: usually your company. CSAF needs a url.",
    "sbom.type": "When the SBOM is made: design, source, build, analyzed, deployed or runtime. Telco and CISA need it.",
    "product.name": "The product's name.",
    "product.version": "Change the version with each release, or override it with --set product.version=...",
    "product.creator": "Who makes the product. BSI asks for an email address, or else a url.",
    "product.license": "An SPDX expression, such as Apache-2.0. For terms of your own, LicenseRef-<company>-<name>.",
    "product.copyright": "The product's copyright notice. The CISA Framing and OpenChain Telco standards ask for it.",
    "product.kind": 'Write "logical" if the product is a set of files, and not one file with a hash of its own.',
}
_REQUIRED_KEYS = ("sbom.creator", "product.name", "product.version", "product.creator", "product.license")
_BLANK_CREATOR = '{ name = "", email = "", url = "" }'
_HEAD = f"""\
# What only you know about this product. Keep the file in its repository, and give it to
# `sbomfit fix` or `sbomfit create` as --facts {FACTS_FILE}. Blanks are ignored.
facts_version = {FACTS_VERSION}"""
_FOOT = """
# Add an entry for each component whose details are in no file. --todo writes them for you.
# [[component]]
# match = "pkg:generic/example"
# creator = { name = "Example Ltd", email = "oss@example.com" }
# license = "MIT"
"""


def facts_file(start: Start) -> str:
    """Return the text of the new facts file, with a comment on each key and a blank where there is no answer."""
    lines = [_HEAD]
    current_table = None
    for key in _COMMENTS:
        table = key.partition(".")[0]
        if table != current_table:
            lines.append(f"\n[{table}]")
            current_table = table
        lines += _comment_lines(start, key)
        lines.append(_assignment(start, key))
    return "\n".join([*lines, _FOOT])


def _comment_lines(start: Start, key: str) -> list[str]:
    comment = _COMMENTS[key]
    if key in start.hints and not start.answers.get(key):
        comment += f" Note: {start.hints[key]}."
    return [f"# {line}" for line in textwrap.wrap(plain(comment), 116)]


def _assignment(start: Start, key: str) -> str:
    name = key.partition(".")[2]
    answer = start.answers.get(key)
    if answer:
        return f"{name} = {_as_toml(as_fact(answer.value))}  # from {plain(answer.source)}"
    blank = _BLANK_CREATOR if name == "creator" else BLANK
    return f"{name} = {blank}"


def _as_toml(value: str | dict[str, str]) -> str:
    if isinstance(value, str):
        return toml_string(value)
    pairs = [f"{key} = {toml_string(text)}" for key, text in value.items()]
    return f"{{ {', '.join(pairs)} }}"


def open_keys(start: Start) -> list[str]:
    """Return the required keys of the new facts file, such as `product.name`, that have no answer in `start` yet."""
    keys = list(_REQUIRED_KEYS)
    if start.sbom:
        keys.append("product.kind")
    return [key for key in keys if not _is_answered(start, key)]


def _is_answered(start: Start, key: str) -> bool:
    """Return whether `start` has a value for the facts file's `key`. A creator also needs an email address or URL."""
    if key not in start.answers:
        return False
    value = start.answers[key].value
    if isinstance(value, Party):
        return bool(value.emails or value.urls)
    return bool(value)


def next_steps(start: Start, standards: Sequence[str]) -> Iterator[str]:
    """Yield what `init` wrote, which keys are still blank, and the command to run next."""
    yield plain(_what_was_written(start))
    if start.unused:
        yield plain(f"Not used: {', '.join(start.unused)}.")
    blanks = open_keys(start)
    if blanks:
        yield f"Fill in: {', '.join(blanks)}."
    project = start.project
    if project:
        yield plain(
            f"Build what you ship with `{project.build}`, or replace `{project.shipped}` with another file or folder."
        )
    else:
        yield "Replace SHIPPED with the file or folder that you ship."
    yield "Then run:"
    yield f"    {_next_command(start, standards)}"


def _what_was_written(start: Start) -> str:
    sources = []
    if start.project and start.project.manifest:
        sources.append(start.project.manifest)
    if start.sbom and start.sbom.path:
        sources.append(start.sbom.path)
    if not sources:
        return f"Wrote a blank {FACTS_FILE}: no project was found in this folder."
    return f"Wrote {FACTS_FILE} from {' and '.join(sources)}."


def _next_command(start: Start, standards: Sequence[str]) -> str:
    """Return the `fix` command if there is an SBOM already, and otherwise the `create` command."""
    shipped = start.project.shipped if start.project else "SHIPPED"
    evidence = start.project.evidence if start.project else ("--local-caches",)
    inputs = [*evidence, "--facts", FACTS_FILE, "--todo", "gaps.toml"]
    if not start.sbom:
        standards, output = new_name(standards)
        return shell_line("create", shipped, *standard_options(standards), *inputs, "-o", output)
    path = start.sbom.path or "SBOM"
    standards, output = fixed_name(path, start.sbom.format, standards)
    return shell_line("fix", path, "--artifacts", shipped, *standard_options(standards), *inputs, "-o", output)
