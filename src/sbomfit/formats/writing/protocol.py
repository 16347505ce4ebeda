"""The modules that each format's package must provide for editing and writing, as protocols that mypy checks.

In this file, a "tree" is a document as JSON-like dicts and lists, and "the model" is the `Sbom` object.
"""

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
    """A format's `write` module, which turns an `Sbom` into the JSON tree of that format."""

    @property
    def WRITER(self) -> Callable[[Sbom, Node, Changes], Writer]:
        """The format's subclass of `Writer`."""

    def blank_tree(self) -> Node:
        """Return the tree of an empty document."""


class Finish(Protocol):
    """A format's `finish` module, which makes a document's JSON tree valid and encodes it as bytes."""

    def can_be_mended(self, sbom: Sbom) -> bool:
        """Return whether the parsed input can be repaired in place. If not, the document is written anew."""

    def finish(self, tree: Node, source: Sbom, target: Format, changes: Changes) -> None:
        """Repair `tree`, a copy of the parsed input of `source`, in place, so that it is valid in `target`."""

    def seal(self, tree: Node, target: Format, changes: Changes) -> None:
        """Make `tree`, which a writer has newly built from an `Sbom`, valid in the `target` format, in place."""

    def encode(self, tree: Node, target: Format, changes: Changes) -> bytes:
        """Return the file for a valid tree."""


class Unread(Protocol):
    """A format's `unread` module, which reports the fields that sbomfit does not read, and so cannot convert."""

    def record_unread_parts(self, sbom: Sbom, changes: Changes) -> None:
        """Record in `changes` the fields of the input that sbomfit does not read, which a conversion loses."""


W_contra = TypeVar("W_contra", bound=Writer, contravariant=True)


class Carry(Protocol[W_contra]):
    """A format's `carry` module, with which `merge` copies the fields that sbomfit does not read."""

    @property
    def Carrier(self) -> Callable[[W_contra, Collection[Origin]], BaseCarrier]:
        """The format's subclass of `Carrier`."""

    def own_part(self, entry: Node) -> Node:
        """Return the fields of a component's JSON object `entry`, without its ids and nested components."""


class Erase(Protocol):
    """A format's `erase` module, which removes data for `redact` and `fix --shipped-only`."""

    ID_PREFIX: str

    def keywords(self) -> frozenset[str]:
        """Return the keys and the fixed values that the format itself defines."""

    def with_renamed_ids(self, tree: Node, rename: Callable[[str], str]) -> Node:
        """Return a copy of `tree` with `rename(id)` in place of each id, where it is defined and where it is used."""

    def erase(self, sbom: Sbom, entries: Collection[Component], changes: Changes) -> None:
        """Remove the fields that identify the components `entries`. Their JSON objects stay in `sbom.tree`.

        What is removed outside those objects, such as an annotation, is recorded in `changes`.
        """

    def remove(self, sbom: Sbom, entries: Collection[Component]) -> None:
        """Remove the components `entries` from `sbom.tree`, with all references to them."""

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
