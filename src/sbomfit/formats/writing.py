"""From an SBOM to the bytes of a valid file in a chosen format. A format is imported only when it is needed."""

from importlib import import_module
from pathlib import PurePath
from typing import Any

import msgspec

from sbomfit.errors import UsageError
from sbomfit.formats.tree import Node
from sbomfit.formats.writer import Writer
from sbomfit.model.changes import Changes
from sbomfit.model.edits import Edits
from sbomfit.model.sbom import Format, Sbom

TARGETS = {
    **{f"cyclonedx-{version}": ("json", "xml") for version in ("1.4", "1.5", "1.6", "1.7")},
    **{f"spdx-{version}": ("json", "tag-value", "yaml") for version in ("2.2", "2.3")},
    "spdx-3.0.1": ("json",),
}
_ENCODINGS = {
    ".xml": "xml",
    ".spdx": "tag-value",
    ".tv": "tag-value",
    ".yaml": "yaml",
    ".yml": "yaml",
    ".rdf": "rdf-xml",
}


def encoding_of(path: str) -> str:
    return _ENCODINGS.get(PurePath(path).suffix.lower(), "json")


def target_format(name: str, encoding: str) -> Format:
    if name not in TARGETS:
        raise UsageError(f"unknown format {name!r}; choose from {', '.join(TARGETS)}")
    if encoding not in TARGETS[name]:
        raise UsageError(f"{name} is written as {' or '.join(TARGETS[name])}, not as {encoding}")
    family, _, version = name.partition("-")
    return Format(family, version, encoding)


def _part(format: Format, name: str) -> Any:
    """Each format's package has the modules `write`, `finish` and `unread`."""
    return import_module(f"sbomfit.formats.{format.family}.{name}")


def write(sbom: Sbom, target: Format, changes: Changes) -> bytes:
    """Within a family the native tree is kept, with all that the model does not know. `sbom` is left as it is."""
    for envelope in sbom.envelopes:
        if envelope not in ("gzip", "GitHub wrapper"):
            changes.drop("wrappers, with their signatures and subjects", envelope)
    finishing = _part(target, "finish")
    if sbom.format.family == target.family and finishing.can_be_mended(sbom):
        tree: Node = msgspec.json.decode(msgspec.json.encode(sbom.tree))
        return bytes(finishing.finish(tree, sbom, target, changes))
    if sbom.format.family == target.family:
        changes.mend(
            "the document: too far from its schema to mend in place, so written anew", sbom.violations[0].message
        )
    _part(sbom.format, "unread").record_unread_parts(sbom, changes)
    for problem in sbom.broken_references:
        if "nothing has" in problem.message or "not declared" in problem.message:
            changes.drop("references to what does not exist", problem.message)
    return write_model(sbom, target, changes)


def write_model(sbom: Sbom, target: Format, changes: Changes) -> bytes:
    """Write only what the model holds."""
    writing = _part(target, "write")
    writer: Writer = writing.WRITER(sbom, writing.blank_tree(), changes)
    writer.convert()
    return bytes(_part(target, "finish").seal(writer.tree, target, changes))


def write_edits(sbom: Sbom, edits: Edits, target: Format, changes: Changes) -> bytes:
    """Apply edits to the tree of an SBOM that `write` produced, and so is valid."""
    _part(target, "write").WRITER(sbom, sbom.tree, changes).apply(edits)
    return bytes(_part(target, "finish").finish(sbom.tree, sbom, target, changes))
