"""From an SBOM to the bytes of a valid file in a chosen format."""

from collections.abc import Sequence
from pathlib import PurePath

from msgspec.structs import replace

from sbomfit.errors import UsageError
from sbomfit.formats.syntax.tree import Node, deep_copy
from sbomfit.formats.writing.losses import record_invalid
from sbomfit.formats.writing.origins import Origin, changed_fields
from sbomfit.formats.writing.protocol import Parts
from sbomfit.formats.writing.side_effects import record_side_effects
from sbomfit.formats.writing.signed_parts import drop_broken_signatures, signed_parts
from sbomfit.formats.writing.writer import Writer
from sbomfit.model.component import Component
from sbomfit.model.edits import Edits
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.results.problem import DANGLING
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
    """Return the encoding, such as `xml` or `yaml`, that the file extension of `path` implies. The default is JSON."""
    return _ENCODINGS.get(PurePath(path).suffix.lower(), "json")


def format_named_by(path: str | None) -> Format | None:
    """Return the format that a file name such as `app.spdx.json` suggests, or `None`."""
    name = PurePath(path or "").name
    if ".spdx3" in name:
        return Format("spdx", "3.0.1", "json")
    if ".spdx" in name:
        return Format("spdx", "2.3", "json")
    if ".cdx" in name:
        return NEWEST
    return None


def target_format(name: str, encoding: str) -> Format:
    """Return the format for a name such as `spdx-2.3`. Raise `UsageError` if it cannot be written in `encoding`."""
    if name not in TARGETS:
        raise UsageError(f"unknown format {name!r}; choose from {', '.join(TARGETS)}")
    if encoding not in TARGETS[name]:
        raise UsageError(f"{name} is written as {' or '.join(TARGETS[name])}, not as {encoding}")
    family, _, version = name.partition("-")
    return Format(family, version, encoding)


def parts_of(format: Format) -> Parts:
    """Return the modules that write a format. They are imported on first use, so that `check` starts faster."""
    if format.family == "cyclonedx":
        from sbomfit.formats.cyclonedx.parts import PARTS
    elif format.family == "spdx2":
        from sbomfit.formats.spdx2.parts import PARTS
    else:
        from sbomfit.formats.spdx3.parts import PARTS
    return PARTS


def write(sbom: Sbom, target: Format, changes: Changes) -> bytes:
    """Return the SBOM as a valid file of the target format. `sbom` is left as it is."""
    return encode(_valid_tree(sbom, target, changes), target, changes)


def valid_copy(sbom: Sbom, target: Format, changes: Changes) -> Sbom:
    """Return a copy of `sbom` that is valid in the `target` format, so that it can be edited.

    The copy equals `load(write(sbom, target, changes))`, but is made faster, without encoding it as bytes.
    """
    tree = _valid_tree(sbom, target, changes)
    # A tree that was written from the model may use one object in two places, and an edit must change only one.
    copy = Sbom(target, tree if _keeps_its_tree(sbom, target) else deep_copy(tree))
    parts_of(target).read(copy)
    return copy


def encode(tree: Node, target: Format, changes: Changes) -> bytes:
    """Return the bytes of the file for a valid tree."""
    return parts_of(target).finish.encode(tree, target, changes)


def _valid_tree(sbom: Sbom, target: Format, changes: Changes) -> Node:
    """Return the content of `sbom` as a JSON tree that is valid in the `target` format. Record losses in `changes`.

    If the format stays the same, as from CycloneDX 1.4 to 1.6, the parsed input is copied and repaired. This keeps the
    fields that sbomfit does not read. If the format changes, or the input is too invalid to repair, a new tree is
    written from the fields that sbomfit has read.
    """
    _record_lost_wrappers(sbom, changes)
    _record_skipped(sbom, changes)
    if _keeps_its_tree(sbom, target):
        return _repaired_tree(sbom, target, changes)
    return _rewritten_tree(sbom, target, changes)


def _record_lost_wrappers(sbom: Sbom, changes: Changes) -> None:
    """Record the loss of each wrapper around the input, such as a signed attestation. The output is a bare SBOM."""
    for envelope in sbom.envelopes:
        # These three only carry the SBOM. They say nothing about it that could be lost.
        if envelope not in ("gzip", "GitHub wrapper", "package"):
            changes.drop("wrappers around the SBOM, such as an attestation with its signatures and subjects", envelope)


def _repaired_tree(sbom: Sbom, target: Format, changes: Changes) -> Node:
    """Return a copy of the parsed input, repaired so that it is valid in `target`, a version of the same format."""
    tree: Node = deep_copy(sbom.tree)
    parts_of(target).finish.finish(tree, sbom, target, changes)
    record_invalid(_with_located_violations(sbom), tree, changes, is_mended=True)
    return tree


def _rewritten_tree(sbom: Sbom, target: Format, changes: Changes) -> Node:
    """Return a new tree in the `target` format, written from the fields of `sbom` that sbomfit has read.

    Record in `changes` what this leaves behind: unread fields, references to missing ids, and invalid values.
    """
    # Within one format, a rewrite happens only if the input is too invalid to repair.
    if sbom.format.family == target.family:
        what = "the document: too invalid to repair field by field, so written anew from what could be read"
        changes.add_problem(Effect.MENDED, what, sbom.violations[0].message)
    if (sbom.format.family, target.family) == ("spdx2", "spdx3"):
        # The SPDX 3 writer copies some unread fields straight from the SPDX 2 input. Only the others are lost.
        from sbomfit.formats.spdx3.from_spdx2 import not_carried

        parts_of(sbom.format).unread.record_unread_parts(replace(sbom, tree=not_carried(sbom.tree)), changes)
    else:
        parts_of(sbom.format).unread.record_unread_parts(sbom, changes)
    _record_dangling(sbom, changes)
    record_side_effects(sbom, target, changes)
    tree = _tree_from_model(_with_implied_primary(sbom, changes), target, changes)
    record_invalid(_with_located_violations(sbom), tree, changes, is_mended=False)
    return tree


def _with_implied_primary(sbom: Sbom, changes: Changes) -> Sbom:
    """Return the SBOM with its only package as the primary component, if SPDX 2 implies that. Other formats do not."""
    if sbom.primaries or not sbom.implied_primary:
        return sbom
    packages = [entry for entry in sbom.entries if not entry.is_listed_as_file]
    if packages != [sbom.implied_primary]:  # an edit has added or removed one
        return sbom
    changes.mend("the only package of a document without DESCRIBES: written as the product", sbom.implied_primary.name)
    return replace(sbom, primaries=(sbom.implied_primary,))


def _with_located_violations(sbom: Sbom) -> Sbom:
    """Return the SBOM with schema violations that have JSON pointers.

    The violations of an XML file have only line numbers, so its tree is validated again with the JSON Schema.
    """
    if not sbom.violations or (sbom.format.family, sbom.format.encoding) != ("cyclonedx", "xml"):
        return sbom
    from sbomfit.formats.cyclonedx import schemas

    return replace(sbom, violations=schemas.json_violations(sbom.tree, schemas.JSON_VERSIONS[-1]))


def write_model(sbom: Sbom, target: Format, changes: Changes) -> bytes:
    """Return a file with only the fields of the `Sbom` object. Nothing is copied from the parsed input."""
    return encode(_tree_from_model(sbom, target, changes), target, changes)


def _tree_from_model(sbom: Sbom, target: Format, changes: Changes) -> Node:
    parts = parts_of(target)
    writer = parts.write.WRITER(sbom, parts.write.blank_tree(), changes)
    writer.convert()
    parts.finish.seal(writer.tree, target, changes)
    return writer.tree


def write_merged(sbom: Sbom, origins: Sequence[Origin], target: Format, changes: Changes, nested: bool) -> bytes:
    """Return the merged SBOM `sbom` as a file of the `target` format. `origins` are the inputs of the merge.

    An input that is already in the target's format also keeps the fields that sbomfit does not read: they are copied
    from its parsed JSON. For the other inputs, those fields are recorded in `changes` as lost. With `nested`, CycloneDX
    nests every package in what contains it.
    """
    same_format = dict.fromkeys(origin for origin in origins if _keeps_its_tree(origin.sbom, target))
    for origin in origins:
        if origin not in same_format:
            parts_of(origin.sbom.format).unread.record_unread_parts(origin.sbom, changes)
        _record_lost_wrappers(origin.sbom, changes)
        _record_dangling(origin.sbom, changes)
        _record_skipped(origin.sbom, changes)
    parts = parts_of(target)
    writer = parts.write.WRITER(sbom, parts.write.blank_tree(), changes)
    writer.adopted = {new: old.node for origin in same_format for old, new in origin.adopted().items()}
    writer.stays_nested = set(sbom.entries) if nested else _nested_in_inputs(origins)
    carrier = parts.carry.Carrier(writer, same_format)

    def adopt() -> dict[Component, set[str]]:
        """Copy each component's JSON from its input SBOM into the component's JSON object in the merged SBOM.

        Return, for each copied component, the names of the fields that the merge has changed. The writer then
        overwrites those fields. `old` is a component of an input, and `new` is its counterpart after the merge.
        """
        adopted = []
        for origin in same_format:
            for old, new in origin.adopted().items():
                if new in writer.nodes:
                    carrier.adopt(origin, old, writer.nodes[new])
                    adopted.append((old, new))
        carrier.before_setters()
        return {new: changed_fields(old, new) for old, new in adopted}

    carrier.before_writing()
    writer.convert(adopt)
    carrier.finish(target)
    parts.finish.seal(writer.tree, target, changes)
    for origin in origins:
        if origin not in same_format:  # the others were repaired before the merge
            record_invalid(_with_located_violations(origin.sbom), writer.tree, changes, is_mended=False)
    return encode(writer.tree, target, changes)


def _nested_in_inputs(origins: Sequence[Origin]) -> set[Component]:
    """Return the merged components that a CycloneDX input has nested in another component."""
    nested = set()
    for origin in origins:
        if origin.sbom.format.family != "cyclonedx":
            continue
        for old, new in origin.entries.items():
            if old.pointer.rfind("/components/") > 0:  # the pointer of a top-level component only starts with that
                nested.add(new)
    return nested


def apply_edits(sbom: Sbom, edits: Edits, target: Format, changes: Changes) -> Writer:
    """Write `edits` into `sbom.tree`, and make that tree valid again. `sbom` must come from `valid_copy`.

    Return the writer, with which the caller can make further changes to the tree.
    """
    parts = parts_of(target)
    writer = parts.write.WRITER(sbom, sbom.tree, changes)
    signed = signed_parts(sbom.tree, target)
    writer.apply(edits)
    drop_broken_signatures(sbom.tree, signed, changes)
    parts.finish.finish(sbom.tree, sbom, target, changes)
    return writer


def write_edits(sbom: Sbom, edits: Edits, target: Format, changes: Changes) -> bytes:
    """Apply `edits` to `sbom`, which must come from `valid_copy`, and return the bytes of the edited file."""
    return encode(apply_edits(sbom, edits, target, changes).tree, target, changes)


def _keeps_its_tree(sbom: Sbom, target: Format) -> bool:
    """Return whether the output is a repaired copy of the parsed input, and is not written anew from the model."""
    return sbom.format.family == target.family and parts_of(target).finish.can_be_mended(sbom)


def _record_dangling(sbom: Sbom, changes: Changes) -> None:
    for problem in sbom.broken_references:
        if problem.keyword == DANGLING:
            changes.add_problem(Effect.DROPPED, "references to what does not exist", problem.message)


def _record_skipped(sbom: Sbom, changes: Changes) -> None:
    for problem in sbom.skipped:
        changes.add_problem(Effect.DROPPED, problem.keyword or "what could not be read", problem.message)
