"""What all JSON reports share, and the schema of `check`'s."""

from typing import Any, Literal

import msgspec

from sbomfit.operations.results import DocumentReport

REPORT_VERSION = 1


class Report(msgspec.Struct):
    """The JSON report of `sbomfit check`. Later releases may add keys."""

    report_version: Literal[1]
    documents: list[DocumentReport]


def schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | msgspec.json.schema(Report)
