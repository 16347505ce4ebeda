"""The licence that a text file states in its own header, and the banner of a script."""

import re

from msgspec.structs import replace

from sbomfit.ecosystems import ECOSYSTEMS
from sbomfit.ecosystems.base.license_families import families_in_header
from sbomfit.ecosystems.base.license_texts import notices_in
from sbomfit.inventory.items import Content, OwnLicense, ShippedFile
from sbomfit.model.licenses.names import expression_for

HEADER_BYTES = 2048

_WITH_BUNDLES = [ecosystem for ecosystem in ECOSYSTEMS if ecosystem.has_bundles]

_COMMENT_START = r"(?:[#*;%!-]+|/[/*]+!?|<!--|::|(?i:rem))"
_TAG = re.compile(rf"^[ \t]*{_COMMENT_START}[ \t]*SPDX-License-Identifier:(.*)", re.MULTILINE)
# Such as "# Copied from CPython under the PSF licence".
_COPIED = re.compile(
    rf"^[ \t]*{_COMMENT_START}[ \t]*(?:This (?:file|module|code) (?:is|was) )?"
    r"(?i:copied|vendored|taken|backported) from .*(?i:licen[cs])",
    re.MULTILINE,
)
_IMPORT = re.compile(r"^(?:import |from (?!__future__)\S+ import |.*\brequire\()", re.MULTILINE)
_LINES_ABOUT_WHOLE_FILE = 5
_COMMENT_END = re.compile(r"\*/.*|-->.*")


def license_in_header(head: bytes) -> OwnLicense | None:
    """Return the licence in the `SPDX-License-Identifier` comments at the top of a text file, if it has any.

    A file whose first lines say that it was copied under some licence has terms of its own, with no expression.
    """
    head = head[:HEADER_BYTES]
    if b"\0" in head:
        return None
    if b"SPDX-License-Identifier" not in head:
        return _terms_of_copy(head)
    text = head.decode("utf-8-sig", errors="replace")
    tags = [_COMMENT_END.sub("", tag).strip() for tag in _TAG.findall(text)]
    if not tags:
        return None
    stated = tags[0]
    if len(set(tags)) > 1:
        stated = " AND ".join(f"({tag})" for tag in tags)
    copyright = "\n".join(notices_in(text)) or None
    return OwnLicense(expression_for(stated), "its SPDX-License-Identifier", copyright)


def with_banner(file: ShippedFile, name: str, head: bytes) -> ShippedFile:
    """Return a script with what its first comments say of its origin and licence. Other files are unchanged."""
    if file.content not in (Content.SCRIPT, Content.BUNDLE):
        return file
    # Bytecode holds its source's docstring, and goes with its source.
    if b"\0" not in head[:HEADER_BYTES]:
        file = replace(file, header_families=families_in_header(head[:HEADER_BYTES]))
    if any(ecosystem.bundles_only_others(name, head) for ecosystem in _WITH_BUNDLES):
        file = replace(file, bundles_only_others=True)
    for ecosystem in ECOSYSTEMS:
        banner = ecosystem.banner_in(name, head)
        if banner:
            return replace(file, banner=banner)
    return file


def _terms_of_copy(head: bytes) -> OwnLicense | None:
    first_lines = b"\n".join(head.split(b"\n", _LINES_ABOUT_WHOLE_FILE)[:_LINES_ABOUT_WHOLE_FILE])
    if b" from " not in first_lines:
        return None
    text = first_lines.decode("utf-8-sig", errors="replace")
    copied = _COPIED.search(text)
    # A comment after the imports is about the next definition, and not about the file.
    if not copied or _IMPORT.search(text, endpos=copied.start()):
        return None
    return OwnLicense(None, "its header, which says that it was copied", is_of_other_project=True)
