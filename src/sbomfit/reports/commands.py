"""Command lines that a report suggests. They can be pasted into a shell, whatever the names in them."""

import re
import shlex
from collections.abc import Sequence
from pathlib import PurePath

from sbomfit.edit.target import choose_target
from sbomfit.errors import UsageError
from sbomfit.formats.dump import NEWEST
from sbomfit.model.sbom import Format
from sbomfit.reports.terminal import plain
from sbomfit.standards import find_standard

FACTS_FILE = "sbomfit.toml"
ENDINGS = {"cyclonedx": ".cdx.json", "spdx2": ".spdx.json", "spdx3": ".spdx3.json"}


def shell_line(command: str, path: str, *options: str) -> str:
    return plain(shlex.join(["sbomfit", command, f"./{path}" if path.startswith("-") else path, *options]))


def fixed_name(path: str, source: Format, standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards for one run of `fix`, and a name for its output."""
    stem = re.sub(r"(?:\.(?:cdx|spdx3?|bom|json|jsonld|xml|rdf|tv|ya?ml|gz))+$", "", PurePath(path).name)
    return _named(f"{stem.lstrip('-')}.fixed", source, standards)


def new_name(standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards for one run of `create`, and a name for its output."""
    return _named("sbom", NEWEST, standards)


def _named(stem: str, source: Format, standards: Sequence[str]) -> tuple[Sequence[str], str]:
    """Return the standards that share a format, and a file name for that format. The last ones may need another run."""
    try:
        target = choose_target(source, [find_standard(standard) for standard in standards], "json")
    except UsageError:
        return _named(stem, source, standards[:-1])
    return standards, stem + ENDINGS[target.family]
