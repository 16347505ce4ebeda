"""Hints that are collected during a repair, and later used to word the questions in the user's to-do file."""

from msgspec import Struct, field

from sbomfit.model.component import Component

LICENSE_RULES = frozenset({"component-license", "component-copyright"})
CREATOR_RULES = frozenset({"component-creator", "component-supplier"})
IDENTIFIER_RULES = frozenset({"component-identifier"})


class FileHint(Struct, frozen=True):
    """How the to-do file asks the user about a shipped file that lacks a value, such as a licence."""

    inherited_rules: frozenset[str]
    """The rules that the file will pass once the user has answered for the file's package."""
    is_asked_by_folder: bool
    """Whether a folder pattern such as `lib/*` applies to the file. Otherwise only its exact path does."""
    copy_pattern: str | None = None
    """For a file that was copied in from an unknown project: the pattern for the folder of that whole copy."""


LOOSE_FILE = FileHint(frozenset(), is_asked_by_folder=True)
INHERITING_FILE = FileHint(LICENSE_RULES | CREATOR_RULES | IDENTIFIER_RULES, is_asked_by_folder=False)
FILE_WITH_OWN_TERMS = FileHint(CREATOR_RULES | IDENTIFIER_RULES, is_asked_by_folder=False)
FILE_OF_OTHER_MAKER = FileHint(IDENTIFIER_RULES, is_asked_by_folder=False)

FOREIGN_FILE_DESCRIPTION = "Not in one of the Java packages of its jar."
"""Marks a class whose library is unknown. Stored SBOMs have this very text, so it never changes."""


class OpenFile(Struct, frozen=True):
    """A shipped file that may hold unlisted code, and that the to-do file asks the user about."""

    match: str
    key: str
    """The key of the facts file that answers the question, such as `kind`."""
    path: str
    reason: str


class NotFound(Struct, frozen=True):
    """A listed component that the delivery lacks, and that the to-do file asks the user about."""

    match: str
    label: str
    suggestion: str


HintKey = tuple[str | None, ...]


def hint_key(component: Component) -> HintKey:
    """Return a key for `component` that stays the same when the SBOM is written and read again."""
    if component.purl:
        return (component.purl,)
    return component.name, component.version, component.path


class Hints(Struct):
    """Suggested answers and notes on files, collected during a repair for the user's to-do file.

    The questions are derived from the output SBOM after it is parsed again. So the hints are keyed by name, version and
    path, which survive writing, and not by `Component` objects.
    """

    suggestions: dict[tuple[str | None, str | None], dict[str, str]] = field(default_factory=dict)
    """By a component's name and version: the suggested answer for each missing key, such as `license`."""
    files: dict[str, FileHint] = field(default_factory=dict)
    """How to ask about each shipped file, by its path."""
    open_files: list[OpenFile] = field(default_factory=list)
    not_found: dict[HintKey, NotFound] = field(default_factory=dict)
    rules_on_delivered_files: frozenset[str] = frozenset()
    """The rules that a component need not pass once the user has said that it is built in or not shipped."""


def folder_pattern(path: str) -> str:
    """Return the pattern for all files in the folder of `path`, such as `lib/*`, or `path` if it has no folder."""
    folder = path.rpartition("/")[0]
    return f"{folder}/*" if folder else path
