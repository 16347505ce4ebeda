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
    """A format's `write` module, which turns the model into a native tree."""

    @property
    def WRITER(self) -> Callable[[Sbom, Node, Changes], Writer]:
        """The format's subclass of `Writer`."""

    def blank_tree(self) -> Node:
        """Return the tree of an empty document."""


class Finish(Protocol):
    """A format's `finish` module, which makes a native tree valid and encodes it."""

    def can_be_mended(self, sbom: Sbom) -> bool:
        """Return whether the SBOM's tree can be repaired in place. If not, it is written anew from the model."""

    def finish(self, tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
        """Make a tree that was read valid for the target."""

    def seal(self, tree: Node, target: Format, changes: Changes) -> None:
        """Make a tree that was written from the model valid for the target."""

    def encode(self, tree: Node, target: Format, changes: Changes) -> bytes:
        """Return the file for a valid tree."""


class Unread(Protocol):
    """A format's `unread` module, which knows the fields that the model does not read."""

    def record_unread_parts(self, sbom: Sbom, changes: Changes) -> None:
        """Record what is lost when only the model is written."""


W_contra = TypeVar("W_contra", bound=Writer, contravariant=True)


class Carry(Protocol[W_contra]):
    """A format's `carry` module, with which `merge` keeps the fields that the model does not know."""

    @property
    def Carrier(self) -> Callable[[W_contra, Collection[Origin]], BaseCarrier]:
        """The format's subclass of `Carrier`."""

    def own_part(self, entry: Node) -> Node:
        """Return the fields of a node that describe its component, without ids and nested components."""


class Erase(Protocol):
    """A format's `erase` module, which removes data for `redact` and `fix --shipped-only`."""

    ID_PREFIX: str

    def holds_id(self, key: str) -> object:
        """Return a true value if the values under this key are ids."""

    def erase(self, sbom: Sbom, entries: Collection[Component]) -> None:
        """Remove the fields that identify the entries. Their nodes stay in the tree."""

    def remove(self, sbom: Sbom, entries: Collection[Component]) -> None:
        """Take the entries out of the tree, with all that refers to them."""

    def take_vulnerabilities(self, sbom: Sbom) -> Node | None:
        """Remove the vulnerability data from the tree and return it, or `None` if there is none."""

    def vex_document(self, taken: Node, sbom: Sbom) -> Node:
        """Return a VEX document about `sbom`, made of what `take_vulnerabilities` returned."""


class Parts(Struct, frozen=True):
    """The modules that edit and write one format."""

    read: Callable[[Sbom], None]
    """Fill the model from its tree, without validating it."""
    write: Write
    finish: Finish
    unread: Unread
    carry: Carry[Any]
    erase: Erase
