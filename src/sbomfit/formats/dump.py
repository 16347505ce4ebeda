"""From an SBOM to the bytes of a valid file in a chosen format."""

from collections.abc import Sequence
from pathlib import PurePath

from sbomfit.errors import UsageError
from sbomfit.formats.origins import Origin, changed_fields
from sbomfit.formats.protocol import Parts
from sbomfit.formats.tree import deep_copy
from sbomfit.model.changes import Changes
from sbomfit.model.component import Component
from sbomfit.model.edits import Edits
from sbomfit.model.problem import DANGLING
from sbomfit.model.sbom import Format, Sbom

TARGETS = {
    **{f"cyclonedx-{version}": ("json", "xml") for version in ("1.4", "1.5", "1.6", "1.7")},
    **{f"spdx-{version}": ("json", "tag-value", "yaml") for version in ("2.2", "2.3")},
    "spdx-3.0.1": ("json",),
}
NEWEST = Format("cyclonedx", "1.7", "json")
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


def format_named_by(path: str | None) -> Format | None:
    name = PurePath(path or "").name
    if ".spdx" in name:
        return Format("spdx", "3.0.1" if ".spdx3" in name else "2.3", "json")
    return NEWEST if ".cdx" in name else None


def target_format(name: str, encoding: str) -> Format:
    if name not in TARGETS:
        raise UsageError(f"unknown format {name!r}; choose from {', '.join(TARGETS)}")
    if encoding not in TARGETS[name]:
        raise UsageError(f"{name} is written as {' or '.join(TARGETS[name])}, not as {encoding}")
    family, _, version = name.partition("-")
    return Format(family, version, encoding)


def working_format(sbom: Sbom, target: Format) -> Format:
    """For a copy that is edited before it is written as `target`: JSON, unless only XML can hold all of it."""
    if sbom.format.encoding == target.encoding == "xml" and target.name == sbom.format.name == "cyclonedx":
        from sbomfit.formats.cyclonedx.finish import has_foreign_xml

        if has_foreign_xml(sbom.tree):
            return target
    return Format(target.name, target.version, "json")


def write(sbom: Sbom, target: Format, changes: Changes) -> bytes:
    """Within a family the native tree is kept, with all that the model does not know. `sbom` is left as it is."""
    for envelope in sbom.envelopes:
        if envelope not in ("gzip", "GitHub wrapper", "package"):
            changes.drop("wrappers, with their signatures and subjects", envelope)
    if _keeps_its_tree(sbom, target):
        return Parts(target).finish.finish(deep_copy(sbom.tree), sbom, target, changes)
    if sbom.format.family == target.family:
        what = "the document: too far from its schema to mend in place, so written anew"
        changes.mend(what, sbom.violations[0].message)
    Parts(sbom.format).unread.record_unread_parts(sbom, changes)
    _record_dangling(sbom, changes)
    return write_model(sbom, target, changes)


def write_model(sbom: Sbom, target: Format, changes: Changes) -> bytes:
    """Write only what the model holds."""
    parts = Parts(target)
    writer = parts.write.WRITER(sbom, parts.write.blank_tree(), changes)
    writer.convert()
    return parts.finish.seal(writer.tree, target, changes)


def write_merged(sbom: Sbom, origins: Sequence[Origin], target: Format, changes: Changes) -> bytes:
    """Write the model, and with it all else that the inputs of the target's own format have."""
    alike = dict.fromkeys(origin for origin in origins if _keeps_its_tree(origin.sbom, target))
    for origin in origins:
        if origin not in alike:
            Parts(origin.sbom.format).unread.record_unread_parts(origin.sbom, changes)
        _record_dangling(origin.sbom, changes)
    parts = Parts(target)
    writer = parts.write.WRITER(sbom, parts.write.blank_tree(), changes)
    writer.adopted = {new: old.node for origin in alike for old, new in origin.adopted().items()}
    carrier = parts.carry.Carrier(writer, alike)

    def adopt() -> dict[Component, set[str]]:
        pairs = [(origin, *pair) for origin in alike for pair in origin.adopted().items() if pair[1] in writer.nodes]
        for origin, old, new in pairs:
            carrier.adopt(origin, old, writer.nodes[new])
        carrier.before_setters()
        return {new: changed_fields(old, new) for _, old, new in pairs}

    carrier.before_writing()
    writer.convert(adopt)
    carrier.finish()
    return parts.finish.seal(writer.tree, target, changes)


def write_edits(sbom: Sbom, edits: Edits, target: Format, changes: Changes) -> bytes:
    """Apply edits to the tree of an SBOM that `write` produced, and so is valid."""
    parts = Parts(target)
    parts.write.WRITER(sbom, sbom.tree, changes).apply(edits)
    return parts.finish.finish(sbom.tree, sbom, target, changes)


def _keeps_its_tree(sbom: Sbom, target: Format) -> bool:
    return sbom.format.family == target.family and Parts(target).finish.can_be_mended(sbom)


def _record_dangling(sbom: Sbom, changes: Changes) -> None:
    for problem in sbom.broken_references:
        if problem.keyword == DANGLING:
            changes.drop("references to what does not exist", problem.message)
