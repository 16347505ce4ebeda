"""What all JSON reports share, and the schema of `check`'s."""

from typing import Any, Literal

import msgspec

from sbomfit.formats.tree import to_json
from sbomfit.model.results import DocumentReport

REPORT_VERSION = 1


class Report(msgspec.Struct):
    """The JSON report of `sbomfit check`. Later releases may add keys."""

    report_version: Literal[1]
    documents: list[DocumentReport]


def json_report(**fields: object) -> bytes:
    return to_json({"report_version": REPORT_VERSION, **fields})


def attributes(result: object, *names: str) -> dict[str, object]:
    return {name: getattr(result, name) for name in names}


def schema() -> dict[str, Any]:
    return {"$schema": "https://json-schema.org/draft/2020-12/schema"} | msgspec.json.schema(Report)
