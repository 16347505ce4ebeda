"""What a file, or the folder that it lies in, says of its licence. That is nearer than its package's word."""

import posixpath
import re
from functools import cache

from sbomfit.evidence.artifacts.artifact import Artifact, OwnLicense
from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import notices_in, settle_license
from sbomfit.evidence.package import Package
from sbomfit.model.license_names import expression_for

HEADER_BYTES = 2048

_TAG = re.compile(r"^[ \t]*(?:[#*;%!-]+|/[/*]+!?|<!--|::|(?i:rem))[ \t]*SPDX-License-Identifier:(.*)", re.MULTILINE)
_TERMS_FILE = re.compile(r"(?:licen[cs]e|copying)(?:[-_.](?!py$|pyc$|js$|class$|h$|c$)[\w.-]+)?", re.IGNORECASE)
_METADATA_FOLDER = re.compile(r"(?:^|/)(?:META-INF|[^/]+\.dist-info)$")


def in_header(head: bytes) -> OwnLicense | None:
    """Return the licence in the `SPDX-License-Identifier` comment at the top of a text file."""
    head = head[:HEADER_BYTES]
    if b"SPDX-License-Identifier" not in head or b"\0" in head:
        return None
    text = head.decode("utf-8-sig", errors="replace")
    if not (tags := [re.sub(r"\*/.*|-->.*", "", tag).strip() for tag in _TAG.findall(text)]):
        return None
    expression = expression_for(" AND ".join(f"({tag})" for tag in tags) if len(set(tags)) > 1 else tags[0])
    return OwnLicense(expression, "its SPDX-License-Identifier", "\n".join(notices_in(text)) or None)


def from_folders(members: list[Artifact], contents: Contents) -> None:
    """Give each file the licence of the nearest folder that has a licence file, below the root of what holds it."""
    by_folder: dict[str, list[str]] = {}
    for path in contents.files:
        folder, name = posixpath.split(path)
        if _TERMS_FILE.fullmatch(name) and not _METADATA_FOLDER.search(folder):
            by_folder.setdefault(folder, []).append(path)
    if not by_folder:
        return

    @cache
    def stated_for(folder: str) -> OwnLicense:
        own = Contents({posixpath.basename(path): contents.files[path] for path in sorted(by_folder[folder])})
        settle_license(found := Package("generic", folder, None), [], own, list(own.files))
        return OwnLicense(found.license, f"the licence file in {folder}", found.copyright, is_inferred=True)

    tops = {name.partition("/")[0] for name in contents.names}
    root = contents.base.rstrip("/") or (tops.pop() if len(tops) == 1 else "")
    for member in members:
        for file in [member] if member.traits else member.members:
            folder = posixpath.dirname(file.name)
            while folder and folder not in by_folder and folder != member.name:
                folder = posixpath.dirname(folder)
            if folder not in ("", root, member.name) and not (file.license or file.package):
                file.license = stated_for(folder)
