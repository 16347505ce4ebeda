"""The values that sbomfit itself adds to a document: its name as a tool, the time, and a derived document URI."""

import hashlib
import os
import uuid
from datetime import UTC, datetime

import msgspec

from sbomfit.errors import UsageError
from sbomfit.model.party import Tool
from sbomfit.version import __version__

TOOL = Tool("sbomfit", __version__, label=f"sbomfit-{__version__}")


def now() -> str:
    """Return the time in UTC, or that of `SOURCE_DATE_EPOCH`. Raise `UsageError` if that variable is malformed."""
    epoch = os.environ.get("SOURCE_DATE_EPOCH")
    try:
        moment = datetime.fromtimestamp(int(epoch), UTC) if epoch else datetime.now(UTC)
    except (ValueError, OverflowError, OSError):
        raise UsageError(f"SOURCE_DATE_EPOCH is {epoch!r}; set it to a number of seconds since 1970") from None
    return f"{moment:%Y-%m-%dT%H:%M:%S}Z"


def uri_from(content: object) -> str:
    """Return a `urn:uuid:` URI derived from `content`. Equal content gives the same URI."""
    return uuid.uuid5(uuid.NAMESPACE_URL, hashlib.sha256(msgspec.json.encode(content)).hexdigest()).urn
