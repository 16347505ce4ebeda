"""SBOMs that are embedded in a zip or tar archive."""

import re

from sbomfit.errors import ReadError
from sbomfit.filesystems.in_memory import as_read_error, is_zip, open_tar, open_zip

MAX_BYTES = 1 << 30
MAX_ARCHIVE_BYTES = 32 << 30

_SBOM_PATH = re.compile(
    r"""
    (?:\./)? (?:[^/]+/)?                    # at the top, or one folder down
    (?: (?:sboms?|META-INF/sbom)/[^/]+      # any file in a folder for SBOMs
      | [^/]+\.(?:cdx|spdx3?)(?:\.\w+)?     # lamp.cdx.json, lamp.spdx
      | s?bom\.(?:json|xml)
    )
    """,
    re.IGNORECASE | re.VERBOSE,
)


def candidates(data: bytes) -> list[tuple[str, bytes]]:
    """Return the name and content of each file in the zip or tar archive `data` whose path suggests an SBOM.

    Examples are `sbom.json` and `META-INF/sbom/app.cdx.json`. The files are in the archive's order. Raise `ReadError`
    if the archive is damaged or exceeds a size limit.
    """
    open_archive = open_zip if is_zip(data) else open_tar
    sboms = []
    archive_bytes = 0
    sbom_bytes = 0
    with as_read_error(), open_archive(data) as members:
        for member in members:
            if not member.is_file:
                continue
            archive_bytes += member.size
            if archive_bytes > MAX_ARCHIVE_BYTES:
                raise ReadError(f"the archive unpacks to more than {MAX_ARCHIVE_BYTES >> 30} GiB")
            if _SBOM_PATH.fullmatch(member.name):
                sbom_bytes += member.size
                require_within_limit(sbom_bytes)
                sboms.append((member.name, member.read()))
    return sboms


def require_within_limit(sbom_bytes: int) -> None:
    """Raise `ReadError` if `sbom_bytes`, the unpacked size of all SBOMs in one archive, exceeds `MAX_BYTES`."""
    if sbom_bytes > MAX_BYTES:
        raise ReadError(f"its SBOMs unpack to more than {MAX_BYTES >> 30} GiB")
