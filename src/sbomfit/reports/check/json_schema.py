"""The JSON Schema of `check`'s report."""

from typing import Any, Literal

import msgspec

from sbomfit.model.results.findings import DocumentReport


class Report(msgspec.Struct):
    """The JSON report of `sbomfit check`. Later releases may add keys."""

    report_version: Literal[1]
    documents: list[DocumentReport]


def schema() -> dict[str, Any]:
    """Return the content of docs/report.schema.json."""
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | msgspec.json.schema(Report)
