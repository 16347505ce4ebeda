"""Hints that are collected during a repair, and later used to word the questions in the user's to-do file."""

from msgspec import Struct, field

from sbomfit.model.component import Component

LICENSE_RULES = frozenset({"component-license", "component-copyright"})
CREATOR_RULES = frozenset({"component-creator", "component-supplier"})
IDENTIFIER_RULES = frozenset({"component-identifier"})


class FileHint(Struct, frozen=True):
    """How the to-do file asks the user about a package's file that lacks a value, such as a licence."""

    inherited_rules: frozenset[str]
    """The rules that the file will pass once the user has answered for the file's package."""


INHERITING_FILE = FileHint(LICENSE_RULES | CREATOR_RULES | IDENTIFIER_RULES)
FILE_WITH_OWN_TERMS = FileHint(CREATOR_RULES | IDENTIFIER_RULES)
FILE_OF_OTHER_MAKER = FileHint(IDENTIFIER_RULES)


class OpenFile(Struct, frozen=True):
    """A shipped file that may hold unlisted code, and that the to-do file asks the user about."""

    key: str
    """The key of the facts file that answers the question, such as `kind`."""
    path: str
    reason: str
    is_product: bool = False
    needs_own_values: bool = False
    """Whether `kind = "file"` makes the file a component that takes no creator or licence from a package."""
    given_keys: frozenset[str] = frozenset()
    """The keys for which the user's facts have a value for this file already."""
    suggestion: str | None = None
    """What the file's content suggests, for a person to confirm."""


class NotFound(Struct, frozen=True):
    """A listed component that the delivery lacks, and that the to-do file asks the user about."""

    match: str
    label: str
    suggestion: str


HintKey = tuple[str | None, ...]


def hint_key(component: Component) -> HintKey:
    """Return a key for `component` that stays the same when the SBOM is written and read again."""
    if component.purpose == "file" and component.path:
        return None, component.path
    if component.purl:
        return (component.purl,)
    return component.name, component.version, component.path


class KeyedRoles(Struct, frozen=True, kw_only=True):
    """The `FileRoles` with which the user's facts were matched, with each component given by its `hint_key`."""

    added: frozenset[HintKey] = frozenset()
    owned: frozenset[HintKey] = frozenset()
    declared: frozenset[HintKey] = frozenset()
    folder_patterns: dict[HintKey, str] = field(default_factory=dict)
    owned_match_by_name: bool = False
    ids: frozenset[str | None] | None = None
    """The ids that exactly one component had before the SBOM was written. `None` if all are as they were written."""


class Hints(Struct):
    """Suggested answers and notes on files, collected during a repair for the user's to-do file.

    The questions are derived from the output SBOM after it is parsed again. So the hints are keyed by name, version and
    path, which survive writing, and not by `Component` objects.
    """

    suggestions: dict[tuple[str | None, str | None], dict[str, str]] = field(default_factory=dict)
    """By a component's name and version: the suggested answer for each missing key, such as `license`."""
    files: dict[HintKey, FileHint] = field(default_factory=dict)
    """What each file of a package takes from that package."""
    copy_patterns: dict[str, str] = field(default_factory=dict)
    """By the path of a file that was copied in from an unknown project: the pattern for the folder of that copy."""
    carriers: dict[HintKey, str] = field(default_factory=dict)
    """For each package that was copied into another: the path of that other package."""
    locations: dict[HintKey, str] = field(default_factory=dict)
    """Where each file that the input lists without a path was found in the delivery."""
    roles: KeyedRoles = KeyedRoles()
    open_files: list[OpenFile] = field(default_factory=list)
    settled_files: list[OpenFile] = field(default_factory=list)
    """The files that would be in `open_files`, had the user not answered for them already."""
    rules_on_new_product: tuple[str, ...] = ()
    """The rules that a product fails if the user gives only its name and version."""
    rules_on_new_files: tuple[str, ...] = ()
    """The rules that a binary file of unknown type fails if the user only says `kind = "file"`."""
    not_found: dict[HintKey, NotFound] = field(default_factory=dict)
    rules_on_delivered_files: frozenset[str] = frozenset()
    """The rules that a component need not pass once the user has said that it is built in or not shipped."""


def folder_pattern(path: str) -> str:
    """Return the pattern for all files in the folder of `path`, such as `lib/*`, or `path` if it has no folder."""
    folder = path.rpartition("/")[0]
    return f"{folder}/*" if folder else path
