"""A shipped file that the SBOM cannot account for."""

from msgspec import Struct


class Unexplained(Struct, frozen=True):
    """A shipped file that may hold more than the SBOM lists.

    Attributes:
        path: Where it is in the delivery, such as `firmware.zip!/app.img`.
        reason: What is not known of it.
    """

    path: str
    reason: str
