"""What an SBOM says that a plainly listed file is. Under BSI, a binary or an archive has to be a component.

Each format has its own words for that: SPDX 2 has file types, SPDX 3 purposes, and CycloneDX a media type.
"""

import re
from collections.abc import Iterable

from sbomfit.model.results.problem import FlawedField, Problem

_ADVICE = "but is listed only as a file; list it as a package with a version"
BINARY = Problem(f"is a binary, {_ADVICE}", keyword=FlawedField.BINARY)
ARCHIVE = Problem(f"is an archive, {_ADVICE}", keyword=FlawedField.PACKED)

_BINARY_MEDIA_TYPES = (
    "x-sharedlib x-executable x-pie-executable x-elf x-mach-binary x-dosexec x-msdownload "
    "vnd.microsoft.portable-executable wasm java-vm x-java-applet java-archive x-java-archive"
)
_ARCHIVE_MEDIA_TYPES = (
    "zip x-tar x-gtar x-archive x-cpio x-7z-compressed vnd.rar x-rpm vnd.debian.binary-package "
    "vnd.android.package-archive x-iso9660-image"
)
_BINARY_WORDS = {"binary", "executable", "library", "devicedriver", "firmware"}
_BINARY_WORDS |= {f"application/{subtype}" for subtype in _BINARY_MEDIA_TYPES.split()}
_ARCHIVE_WORDS = {"archive"} | {f"application/{subtype}" for subtype in _ARCHIVE_MEDIA_TYPES.split()}
# A file can have several types. One of these says that it is not deployed as code, whatever the others say.
_DATA_WORDS = {"image", "audio", "video", "documentation", "source"}
_DATA_MEDIA_TYPES = ("image/", "audio/", "video/", "font/")
# Generators call every file that is not text a binary. Files with these extensions are data, not programs.
_DATA_FILE = re.compile(
    r"\.(?:png|jpe?g|gif|ico|bmp|webp|pdf|[ot]tf|woff2?|eot|mp[34]|wav|ogg|mo|db|dat|der|(?<!\.tar\.)gz)$", re.I
)


def flaws_of_listed_file(name: str | None, types: Iterable[str]) -> tuple[Problem, ...]:
    """Return a flaw if one of the file's `types` calls it a binary or an archive, and nothing shows that it is data."""
    words = {word.partition(";")[0].strip().lower() for word in types}
    is_binary = not words.isdisjoint(_BINARY_WORDS)
    if not is_binary and words.isdisjoint(_ARCHIVE_WORDS):
        return ()
    has_data_type = any(word in _DATA_WORDS or word.startswith(_DATA_MEDIA_TYPES) for word in words)
    if has_data_type or _DATA_FILE.search(name or ""):
        return ()
    return (BINARY,) if is_binary else (ARCHIVE,)
