"""How serious a finding or notice is."""

from enum import StrEnum


class Severity(StrEnum):
    """An `error` makes the verdict negative. A `warning` or a `note` does not."""

    ERROR = "error"
    WARNING = "warning"
    NOTE = "note"
