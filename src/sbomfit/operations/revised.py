"""What `link` and `redact` return."""

from msgspec import Struct

from sbomfit.model.changes import Change
from sbomfit.model.sbom import Format
from sbomfit.operations.fixing.draft import Notice


class Revised(Struct, frozen=True):
    """The next revision of an SBOM."""

    content: bytes
    format: Format
    components: list[str]
    """Those that were linked, or redacted."""
    changes: list[Change]
    notices: list[Notice]
    vex: bytes | None = None
    """The vulnerability data that was taken out."""

    def __repr__(self) -> str:
        return f"<Revised {self.format}: {len(self.components)} components>"
