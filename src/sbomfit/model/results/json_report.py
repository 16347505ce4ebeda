"""What the JSON reports of all commands share. Each result builds its own, in `to_dict`."""

from typing import Any

import msgspec

from sbomfit.model.sbom import Format

REPORT_VERSION = 1
Json = dict[str, Any]


def as_json(value: object) -> Json:
    """Return the value as a JSON parser would give it: dicts, lists, text and numbers."""
    plain: Json = msgspec.json.decode(msgspec.json.encode(value))
    return plain


def report(**fields: object) -> Json:
    """Return a JSON report with `report_version` and these fields."""
    return as_json({"report_version": REPORT_VERSION, **fields})


def attributes(result: object, *names: str) -> dict[str, object]:
    """Return the named attributes of a result, by name."""
    return {name: getattr(result, name) for name in names}


def describe_file(path: str | None, format: Format) -> dict[str, str]:
    """Return the keys that describe an SBOM file in a report. Without a path, the path is `-`."""
    return {"path": path or "-", "format": format.name, "spec_version": format.version, "encoding": format.encoding}
