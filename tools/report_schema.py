"""Print the JSON Schema of the report of `check`."""

import json

from sbomfit.reports.json import schema

print(json.dumps(schema(), indent=2))
