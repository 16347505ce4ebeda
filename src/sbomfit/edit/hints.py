"""What an edit has learnt that helps to ask the remaining questions."""

from msgspec import Struct, field

LICENSE_RULES = frozenset({"component-license", "component-copyright"})
CREATOR_RULES = frozenset({"component-creator", "component-supplier"})
IDENTIFIER_RULES = frozenset({"component-identifier"})


class FileHint(Struct, frozen=True):
    """How to ask about a file that lacks a value."""

    inherited_rules: frozenset[str]
    """The rules that the answer for its package also settles for the file."""
    is_asked_by_folder: bool
    """A pattern for its folder reaches it. Otherwise only its exact path does."""


LOOSE_FILE = FileHint(frozenset(), is_asked_by_folder=True)
INHERITING_FILE = FileHint(LICENSE_RULES | CREATOR_RULES | IDENTIFIER_RULES, is_asked_by_folder=False)
FILE_WITH_OWN_TERMS = FileHint(CREATOR_RULES | IDENTIFIER_RULES, is_asked_by_folder=False)
FILE_OF_OTHER_MAKER = FileHint(IDENTIFIER_RULES, is_asked_by_folder=False)

FOREIGN_FILE_DESCRIPTION = "Not in one of the Java packages of its jar."
"""Marks a class whose library is unknown. Stored SBOMs have this very text, so it never changes."""


class OpenFile(Struct, frozen=True):
    """An unexplained file, as it is asked about."""

    match: str
    key: str
    """The fact that settles it."""
    path: str
    reason: str


class Hints(Struct):
    """The questions are found in the written SBOM, so a hint is filed under values that are written."""

    suggestions: dict[tuple[str | None, str | None], dict[str, str]] = field(default_factory=dict)
    """By a component's name and version: what the evidence suggests for each fact that is left open."""
    files: dict[str, FileHint] = field(default_factory=dict)
    """By a file's path."""
    open_files: list[OpenFile] = field(default_factory=list)


def folder_pattern(path: str) -> str:
    """Return the pattern for all files in a file's folder. A file at the top of the delivery has only its path."""
    folder = path.rpartition("/")[0]
    return f"{folder}/*" if folder else path
