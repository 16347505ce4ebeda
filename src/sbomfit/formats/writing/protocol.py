"""What a format's package has to offer for editing and writing. Its `parts` module lists them, and mypy checks them."""

from collections.abc import Callable, Collection
from typing import Any, Protocol, TypeVar

from msgspec import Struct

from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.origins import Carrier as BaseCarrier
from sbomfit.formats.writing.origins import Origin
from sbomfit.formats.writing.writer import Writer
from sbomfit.model.component import Component
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format, Sbom


class Write(Protocol):
    @property
    def WRITER(self) -> Callable[[Sbom, Node, Changes], Writer]: ...

    def blank_tree(self) -> Node: ...


class Finish(Protocol):
    def can_be_mended(self, sbom: Sbom) -> bool:
        """Return whether its tree is sound enough to keep."""

    def finish(self, tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
        """Make a tree that was read valid for the target."""

    def seal(self, tree: Node, target: Format, changes: Changes) -> None:
        """Make a tree that was written from the model valid for the target."""

    def encode(self, tree: Node, target: Format, changes: Changes) -> bytes:
        """Return the file for a valid tree."""


class Unread(Protocol):
    def record_unread_parts(self, sbom: Sbom, changes: Changes) -> None:
        """Record what is lost when only the model is written."""


W_contra = TypeVar("W_contra", bound=Writer, contravariant=True)


class Carry(Protocol[W_contra]):
    """For `merge`."""

    @property
    def Carrier(self) -> Callable[[W_contra, Collection[Origin]], BaseCarrier]: ...

    def own_part(self, entry: Node) -> Node:
        """Return all that a node says of its own component."""


class Erase(Protocol):
    """For `redact` and `fix --shipped-only`."""

    ID_PREFIX: str

    def holds_id(self, key: str) -> object: ...

    def erase(self, sbom: Sbom, entries: Collection[Component]) -> None: ...

    def remove(self, sbom: Sbom, entries: Collection[Component]) -> None:
        """Take the entries out of the tree, with all that refers to them."""

    def take_vulnerabilities(self, sbom: Sbom) -> Node | None: ...

    def vex_document(self, taken: Node, sbom: Sbom) -> Node: ...


class Parts(Struct, frozen=True):
    read: Callable[[Sbom], None]
    """Fill the model from its tree, without validating it."""
    write: Write
    finish: Finish
    unread: Unread
    carry: Carry[Any]
    erase: Erase
