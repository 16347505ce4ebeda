"""Print the JSON Schema of the report of `check`."""

import json

from sbomfit.reports.check.json_schema import schema

print(json.dumps(schema(), indent=2))
