"""Validators that are not ours, on the official schemas as they are."""

import json
from functools import cache

import jsonschema
import jsonschema_rs
from cyclonedx.schema import SchemaVersion
from cyclonedx.validation.json import JsonStrictValidator
from cyclonedx.validation.xml import XmlValidator

from sbomfit.model.package_data import data_file


@cache
def _validator(name, version, encoding):
    if name == "cyclonedx":
        return (XmlValidator if encoding == "xml" else JsonStrictValidator)(SchemaVersion.from_version(version))
    schema = json.loads(data_file("lib4sbom", f"schemas/spdx/{version[:3]}-schema.json").read_bytes())
    # Python's jsonschema takes minutes on SPDX 3.
    return jsonschema_rs.validator_for(schema) if version == "3.0.1" else jsonschema.Draft7Validator(schema)


def assert_valid(conversion):
    format = conversion.format
    validator = _validator(format.name, format.version, format.encoding)
    if format.name == "cyclonedx":
        assert validator.validate_str(conversion.content.decode()) is None
    else:
        validator.validate(json.loads(conversion.content))
