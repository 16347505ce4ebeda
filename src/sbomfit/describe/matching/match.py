"""The result of looking for one component in the delivery."""

from collections.abc import Sequence
from enum import Enum

from msgspec import Struct

from sbomfit.inventory.items import Item


class Sign(Enum):
    """What a component and an item have in common. The value is for the debug log."""

    FACT = "file that the facts name"
    PATH = "recorded path"
    HASH = "hash"
    LOCATION = "location"
    PACKAGE = "package"
    MAIN_MODULE = "main module"
    FILENAME = "filename"
    FILE_LIST = "list of files"


class Match(Struct, frozen=True):
    """The item that a component stands for. Whether its hashes agree is not checked yet."""

    item: Item
    sign: Sign
    candidates: Sequence[Item]
    """All items that have the sign, the chosen one included."""
    rivals: Sequence[Item] = ()
    """If it could be any of several different items: one copy of each."""
    is_shared: bool = False
    """Another component stands for the same item, and was matched first."""
