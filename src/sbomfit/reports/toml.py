"""TOML values for the facts files that `init` and `--todo` write."""

import json

BLANK = '""'
BLANK_PARTY = '{ name = "", email = "" }'


def toml_string(text: str) -> str:
    """Return the text as a TOML string. That is a JSON string in which the DEL character is escaped too."""
    return json.dumps(text, ensure_ascii=False).replace("\x7f", "\\u007f")
