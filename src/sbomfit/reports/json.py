"""The JSON report of `check`."""

from collections.abc import Sequence

from sbomfit.formats.tree import to_json
from sbomfit.operations.results import DocumentReport

REPORT_VERSION = 1


def render(documents: Sequence[DocumentReport]) -> bytes:
    return to_json({"report_version": REPORT_VERSION, "documents": documents})
