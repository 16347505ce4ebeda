"""Writing the manufacturer's own VEX document. Each format's module turns a `Publication` into a JSON tree."""

from collections.abc import Callable

from sbomfit.advisories.writing import csaf, cyclonedx, openvex
from sbomfit.advisories.writing.publication import Publication
from sbomfit.formats.syntax.tree import Node

WRITERS: dict[str, Callable[[Publication], Node | None]] = {
    "csaf": csaf.document,
    "openvex": openvex.document,
    "cyclonedx": cyclonedx.document,
}
"""The writer for each value of `--to`. It returns `None` if there is nothing to state and its format forbids that."""
