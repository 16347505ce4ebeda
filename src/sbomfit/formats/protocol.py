"""The modules that a format's package has for writing. Each is imported only when it is needed."""

from collections.abc import Callable, Collection
from importlib import import_module
from typing import TYPE_CHECKING, Protocol

from sbomfit.formats.origins import Carrier, Origin
from sbomfit.formats.tree import Node
from sbomfit.formats.writer import Writer
from sbomfit.model.changes import Changes
from sbomfit.model.component import Component
from sbomfit.model.sbom import Format, Sbom


class Write(Protocol):
    WRITER: type[Writer]

    def blank_tree(self) -> Node: ...


class Finish(Protocol):
    def can_be_mended(self, sbom: Sbom) -> bool:
        """Whether its tree is sound enough to keep."""

    def finish(self, tree: Node, source: Sbom, target: Format, changes: Changes) -> bytes:
        """A valid file from a tree that was read."""

    def seal(self, tree: Node, target: Format, changes: Changes) -> bytes:
        """A valid file from a tree that was written from the model."""


class Unread(Protocol):
    def record_unread_parts(self, sbom: Sbom, changes: Changes) -> None:
        """What is lost when only the model is written."""


class Carry(Protocol):
    """For `merge`."""

    Carrier: Callable[[Writer, Collection[Origin]], Carrier]

    def own_part(self, entry: Node) -> Node:
        """All that a node says of its own component."""


class Erase(Protocol):
    """For `redact`."""

    ID_PREFIX: str

    def holds_id(self, key: str) -> object: ...

    def erase(self, sbom: Sbom, entries: Collection[Component]) -> None: ...

    def take_vulnerabilities(self, sbom: Sbom) -> Node | None: ...

    def vex_document(self, taken: Node, sbom: Sbom) -> Node: ...


class Parts:
    write: Write
    finish: Finish
    unread: Unread
    carry: Carry
    erase: Erase

    def __init__(self, format: Format) -> None:
        self._package = f"sbomfit.formats.{format.family}"

    if not TYPE_CHECKING:

        def __getattr__(self, name: str) -> object:
            return import_module(f"{self._package}.{name}")
