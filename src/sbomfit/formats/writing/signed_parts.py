"""Signatures on parts of a CycloneDX document, such as one component. A part that changes loses its signature."""

from collections.abc import Collection

import msgspec

from sbomfit.formats.syntax.tree import Node, walk
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format


def signed_parts(tree: Node, format: Format) -> set[bytes]:
    """Return the serialized JSON of each signed object in `tree`, for `drop_broken_signatures` to compare later.

    Call this function before the tree is changed.
    """
    if format.family != "cyclonedx" or b'"signature"' not in msgspec.json.encode(tree):
        return set()
    return {msgspec.json.encode(part) for _, part in _with_signature(tree)}


def drop_broken_signatures(tree: Node, as_signed: Collection[bytes], changes: Changes) -> None:
    """Remove the signature of each object in `tree` that has changed since `signed_parts` returned `as_signed`."""
    if not as_signed:
        return
    # Inner parts come first, since removing their signature changes the parts that contain them.
    for pointer, part in reversed(_with_signature(tree)):
        if msgspec.json.encode(part) not in as_signed:
            del part["signature"]
            changes.drop("signatures that the changes would break", pointer)


def _with_signature(tree: Node) -> list[tuple[str, Node]]:
    return [(pointer, part) for pointer, part in walk(tree) if isinstance(part.get("signature"), dict)]
