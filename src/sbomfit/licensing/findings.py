"""What `licenses` reports: a conflict, or a question for a person."""

from enum import StrEnum

from msgspec import Struct


class Topic(StrEnum):
    """What a finding is about. The first three are conflicts, and the others are for review."""

    CLOSED_WITH_COPYLEFT = "closed-with-copyleft"
    EXCLUDE_EACH_OTHER = "exclude-each-other"
    NO_CHOICE_FITS = "no-choice-fits"

    STRONGER_THAN_OWN = "stronger-than-own"
    UNDECIDED_PAIR = "undecided-pair"
    COPYLEFT_LINKED = "copyleft-linked"
    WEAK_COPYLEFT_BUILT_IN = "weak-copyleft-built-in"
    RESTRICTS_USE = "restricts-use"
    UNKNOWN_LICENSE = "unknown-license"
    NO_LICENSE = "no-license"
    UNKNOWN_ORIGIN = "unknown-origin"

    @property
    def is_conflict(self) -> bool:
        return self in (Topic.CLOSED_WITH_COPYLEFT, Topic.EXCLUDE_EACH_OTHER, Topic.NO_CHOICE_FITS)


class LicenseFinding(Struct, frozen=True):
    """A conflict between licences, or something that the tables cannot decide.

    Attributes:
        work: The name of the program that the components meet in. If no program matters, the product's name.
        components: The names of the components that the finding is about.
        reason: What is wrong or open, in a sentence.
        source: The table that says so, with its date.
        topic: What kind of finding this is, such as `closed-with-copyleft`.
        paths: For each of the `components`, the names and versions that lead to it from the work.
    """

    work: str
    components: list[str]
    reason: str
    source: str
    topic: str
    paths: list[list[str]]
