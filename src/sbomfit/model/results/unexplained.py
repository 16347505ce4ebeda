"""A shipped file that the SBOM cannot account for."""

from msgspec import Struct


class Unexplained(Struct, frozen=True):
    """A shipped file that may hold more than the SBOM lists.

    Attributes:
        path: The file's path in the delivery, such as `firmware.zip!/app.img`.
        reason: Why the file may hold software that the SBOM does not list.
    """

    path: str
    reason: str
