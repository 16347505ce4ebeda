"""The id of a NuGet package, and the spellings of its version."""

import re

from sbomfit.ecosystems.base.package import PackageId

PURL_TYPE = "nuget"
RUNTIME_PACK_PREFIX = "runtimepack."
"""What a `.deps.json` puts before the id of the package with the .NET runtime. Some generators keep it."""

_TRAILING_ZEROS = re.compile(r"(?:\.0)+(?=-|$)")


def package_id(name: str, version: str | None) -> PackageId:
    """Return the id of a package. NuGet has no namespaces."""
    return PackageId(PURL_TYPE, None, name, version)


def version_key(version: str) -> str:
    """Return a version in lower case, without trailing zeros and build metadata: `1.2-rc` for `1.2.0-RC+abc`."""
    without_metadata = version.partition("+")[0]
    return _TRAILING_ZEROS.sub("", without_metadata.lower())
