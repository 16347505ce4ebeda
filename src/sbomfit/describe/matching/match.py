"""The result of looking for one component in the delivery."""

from collections.abc import Sequence
from enum import Enum

from msgspec import Struct

from sbomfit.inventory.items import Item


class Sign(Enum):
    """How a component was matched to a shipped file or package, such as by hash. The value goes to the debug log."""

    FACT = "file that the facts name"
    PATH = "recorded path"
    HASH = "hash"
    LOCATION = "location"
    PACKAGE = "package"
    MAIN_MODULE = "main module"
    TARGET = "name of a build target"
    FILENAME = "filename"
    FILE_LIST = "list of files"


class Match(Struct, frozen=True):
    """The shipped file or package that an SBOM component describes. The hashes of the two may still disagree."""

    item: Item
    sign: Sign
    candidates: Sequence[Item]
    """All files and packages that match by the same criterion (`sign`), including the chosen `item`."""
    rivals: Sequence[Item] = ()
    """If the match is ambiguous, the differing files or packages that fit equally well. Otherwise empty."""
    is_shared: bool = False
    """Whether another component was matched to the same `item` earlier."""
