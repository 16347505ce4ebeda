"""The facts file that `init` writes, and what it says to do next."""

import json
import textwrap
from collections.abc import Iterator, Sequence

from sbomfit.facts import FACTS_VERSION
from sbomfit.model.party import Party
from sbomfit.operations.init import Start, as_fact
from sbomfit.reports.commands import FACTS_FILE, fixed_name, new_name, shell_line
from sbomfit.reports.terminal import plain

_COMMENTS = {
    "sbom.creator": "Who makes this SBOM, and answers questions about it: usually your company.",
    "sbom.type": "When it is made: design, source, build, analyzed, deployed or runtime. Telco and CISA ask for it.",
    "product.name": "The product's name.",
    "product.version": "Change it with each release, or override it with --set product.version=...",
    "product.creator": "Who makes the product. BSI asks for an email address, or else a url.",
    "product.license": "An SPDX expression, such as Apache-2.0. For terms of your own, LicenseRef-<company>-<name>.",
    "product.copyright": "The product's copyright notice. Framing and Telco ask for it.",
    "product.kind": 'Write "logical" if the product is a set of files, and not one file with a hash of its own.',
}
_HEAD = f"""\
# What only you know about this product. Keep the file in its repository, and give it to
# `sbomfit fix` or `sbomfit create` as --facts {FACTS_FILE}. Blanks are ignored.
facts_version = {FACTS_VERSION}"""
_FOOT = """
# Add an entry for each component of which no file says enough. --todo writes them for you.
# [[component]]
# match = "pkg:generic/example"
# creator = { name = "Example Ltd", email = "oss@example.com" }
# license = "MIT"
"""


def facts_file(start: Start) -> str:
    lines = [_HEAD]
    for key, comment in _COMMENTS.items():
        table, _, name = key.partition(".")
        lines += [] if f"\n[{table}]" in lines else [f"\n[{table}]"]
        answer = start.answers.get(key)
        hint = f" Note: {start.hints[key]}." if key in start.hints and not answer else ""
        lines += (f"# {line}" for line in textwrap.wrap(plain(comment + hint), 116))
        value = as_fact(answer.value) if answer else {"name": "", "email": ""} if name == "creator" else ""
        lines.append(f"{name} = {_as_toml(value)}" + (f"  # from {plain(answer.source)}" if answer else ""))
    return "\n".join([*lines, _FOOT])


def _as_toml(value: str | dict[str, str]) -> str:
    if isinstance(value, dict):
        return f"{{ {', '.join(f'{key} = {_as_toml(text)}' for key, text in value.items())} }}"
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "\\u007f")


def open_keys(start: Start) -> list[str]:
    """Return the keys that every standard's first run needs, and that have no whole answer yet."""

    def is_open(key: str) -> bool:
        value = start.answers[key].value if key in start.answers else None
        return not (value.emails or value.urls) if isinstance(value, Party) else not value

    keys = ["sbom.creator", "product.name", "product.version", "product.creator", "product.license"]
    return list(filter(is_open, [*keys, "product.kind"] if start.sbom else keys))


def next_steps(start: Start, standards: Sequence[str]) -> Iterator[str]:
    project, sbom = start.project, start.sbom
    sources = " and ".join(filter(None, (project.manifest if project else None, sbom.path if sbom else None)))
    yield plain(
        f"Wrote {FACTS_FILE} from {sources}." if sources else f"Wrote a blank {FACTS_FILE}: no project is here."
    )
    if start.unused:
        yield plain(f"Not used: {', '.join(start.unused)}.")
    if blanks := open_keys(start):
        yield f"Fill in: {', '.join(blanks)}."
    shipped, evidence = (project.shipped, project.evidence) if project else ("SHIPPED", ("--local-caches",))
    if project:
        yield plain(f"Build what you ship with `{project.build}`, or put another file or folder for `{shipped}`.")
    else:
        yield "Replace SHIPPED with the file or folder that you ship."
    standards, output = fixed_name(sbom.path or "SBOM", sbom.format, standards) if sbom else new_name(standards)
    options = [*(word for standard in standards for word in ("-s", standard)), *evidence]
    options += ["--facts", FACTS_FILE, "--todo", "gaps.toml", "-o", output]
    yield "Then run:"
    if sbom:
        yield f"    {shell_line('fix', sbom.path or 'SBOM', '--artifacts', shipped, *options)}"
    else:
        yield f"    {shell_line('create', shipped, *options)}"
