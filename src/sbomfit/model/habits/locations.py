"""The fields in which generators record the path where they found a component."""

import re

_PROPERTIES = (
    r"syft:location:\d+:path",
    "syft:metadata:virtualPath",  # it also leads into archives, after a colon
    "aquasecurity:trivy:FilePath",
    "SrcFile",  # cdxgen
)
_SOURCE_INFO_PREFIXES = (
    "acquired package info from [^:]+",  # Syft
    "package found in",  # Trivy
)

LOCATION_PROPERTY = re.compile("|".join(_PROPERTIES))
"""The names of the CycloneDX properties whose value is such a path."""
LOCATION_IN_SOURCE_INFO = re.compile(f"(?:{'|'.join(_SOURCE_INFO_PREFIXES)}): (.+)")
"""SPDX's `sourceInfo`. The group holds the paths, separated by commas."""
