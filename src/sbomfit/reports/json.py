"""The JSON report of `check`."""

from collections.abc import Sequence

import msgspec

from sbomfit.operations.results import DocumentReport

REPORT_VERSION = 1


def as_json(value: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value), indent=2) + b"\n"


def render(documents: Sequence[DocumentReport]) -> bytes:
    return as_json({"report_version": REPORT_VERSION, "documents": documents})
