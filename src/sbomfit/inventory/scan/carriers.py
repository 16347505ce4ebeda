"""Finding payloads: archives or programs that are appended to a program or script, as in a self-extracting archive."""

import io
import os
import re
from typing import IO

from msgspec.structs import replace

from sbomfit.filesystems.compression import decompressed, is_compressed
from sbomfit.filesystems.damage import Damaged, as_damage
from sbomfit.filesystems.image import seekable
from sbomfit.filesystems.payload import Payload
from sbomfit.filesystems.protocol import Meter
from sbomfit.inventory.items import Traits
from sbomfit.inventory.scan import script_text
from sbomfit.inventory.scan.contents import is_data, is_text
from sbomfit.inventory.scan.installers import installer_format
from sbomfit.inventory.scan.traits import (
    CODE,
    HEAD_BYTES,
    PLAIN,
    SELF_EXTRACTING,
    FileStart,
    is_script,
    traits_of,
    traits_of_start,
)
from sbomfit.inventory.scan.unopened import COMPRESSIONS, PHAR, unopened_format
from sbomfit.programs.overlay import find_overlay, is_native

_ADVICE = "give the folder that it was built from, or the files that it unpacks"
_UNKNOWN_PAYLOAD = f"it carries data behind its text, in a format that sbomfit cannot open; {_ADVICE}"
_CARRIES_PROGRAM = f"it carries a compiled program behind its text; {_ADVICE}"
_CARRIES_UUENCODED = f"it carries a file that uuencode wrote, which sbomfit cannot open; {_ADVICE}"
_CARRIES_SEVERAL = f"it carries several encoded files, which sbomfit cannot open; {_ADVICE}"
_CANNOT_OPEN_PAYLOAD = f"it carries an archive that sbomfit cannot open in that form; {_ADVICE}"

_PAYLOAD_HEAD_BYTES = 1 << 20
"""How much of a compressed payload is read to recognise it. bzip2 needs a whole block before it gives any output."""
_LONGEST_TEXT_HEADER = 512
"""How far before the first control byte a payload may begin. A tar or cpio archive starts with a text header."""
_TAIL_BYTES = 4096
_PNG_FIRST_LINE = b"\x89PNG\r\n"
_ZIP_END = b"PK\x05\x06"
_ZIP_END_BYTES = 22
_ZIP_ENTRY_BYTES = 46
_ZIP64_LOCATOR = b"PK\x06\x07"
_ZIP64_LOCATOR_BYTES = 20
_ELF_OBJECT_TYPES = (b"\1\0", b"\0\1")

_PHAR_MANIFEST = re.compile(rb"__HALT_COMPILER\(\);(?: \?>)?\r?\n?.{8}[\x10\x11]", re.DOTALL | re.IGNORECASE)
# Generated code in these languages has raw bytes in its strings: WebAssembly, tables, or protobuf descriptors.
_ENDINGS_THAT_QUOTE_BYTES = (".js", ".mjs", ".cjs", ".php")
_INTERPRETERS_THAT_QUOTE_BYTES = re.compile(rb"#![^\n]*\b(?:node|php)\b")
_END_OF_SOURCE = re.compile(rb"[\t\n\r -~]{2}\Z")


def traits_of_code(start: FileStart, file: IO[bytes], meter: Meter) -> Traits:
    """Classify an executable file as plain code, or as self-extracting if an archive is appended to it.

    Raises:
        Damaged: The file is compressed, and cannot be unpacked within the limits.
    """
    if not _may_carry(start):
        return CODE
    with seekable(file, meter) as unpacked:
        if is_native(start.head):
            return _traits_of_program(start.head, unpacked)
        if is_script(start.name, start.head):
            return _traits_of_script(start, unpacked)
        return _with_zip_at_end(unpacked, unpacked.seek(0, os.SEEK_END))


def _may_carry(start: FileStart) -> bool:
    """Return whether to search a file for an appended archive.

    Bytecode and compressed kernel modules are skipped for speed, since they come in thousands.
    """
    if start.name.endswith((".class", ".pyc")) and not is_native(start.head):
        return False
    is_elf_object = start.head.startswith(b"\x7fELF") and start.head.startswith(_ELF_OBJECT_TYPES, 16)
    return not (start.is_compressed and is_elf_object)


def _traits_of_program(head: bytes, file: IO[bytes]) -> Traits:
    """Classify a compiled program as plain code or self-extracting, by the data appended to it (its overlay).

    The overlay may be an archive that sbomfit can open, an installer's data, another archive, or nothing of interest.
    """
    overlay = find_overlay(head, file)
    payload = Payload(overlay.start, overlay.stop)
    archive = _as_archive(file, payload) or _as_archive(file, _without_padding(file, payload))
    # An archive that can be opened wins. For any other, the installer's name is the more useful reason.
    if archive and archive.archive_format:
        return archive
    installer = installer_format(head, file, payload.head(file, HEAD_BYTES))
    if installer:
        return _unopened(installer.reason)
    return archive or _with_zip_at_end(file, overlay.stop)


def _traits_of_script(start: FileStart, file: IO[bytes]) -> Traits:
    """Classify a script as plain code, or as self-extracting if the script has a payload.

    The payload may be binary data after the text, an encoded block such as Base64, or a zip at the end. A PHP archive,
    or a script with both a binary and an encoded payload, is marked as impossible to open.
    """
    size = file.seek(0, os.SEEK_END)
    # The zero bytes of UTF-16 and UTF-32 text are no binary data.
    is_wide_text = b"\0" in start.head and is_text(start.head)
    first_binary = None if is_wide_text else script_text.first_binary_byte(file)
    if first_binary is None:
        return _with_encoded_payload(file, size) or _with_zip_at_end(file, size)
    if _is_phar(file, first_binary):
        return _unopened(PHAR.reason)

    payload = Payload(_start_of_payload(file, first_binary), size)
    has_text = payload.start > 0 or start.head.startswith(b"#!") or is_text(start.head)
    if not has_text:  # it is compiled or encrypted, and so counts as a program
        return _with_zip_at_end(file, size)
    encoded = _with_encoded_payload(file, payload.start)
    binary = _with_binary_payload(start, file, payload)
    if encoded and binary:
        return _unopened(_CARRIES_SEVERAL)
    return encoded or binary or CODE


def _is_phar(file: IO[bytes], first_binary: int) -> bool:
    start = max(0, first_binary - _LONGEST_TEXT_HEADER)
    return script_text.search(file, _PHAR_MANIFEST, start, first_binary + _LONGEST_TEXT_HEADER) is not None


def _start_of_payload(file: IO[bytes], first_binary: int) -> int:
    """Return where a script's binary data begins: where a known format does, or else at the start of that line."""
    offset = max(0, first_binary - _LONGEST_TEXT_HEADER)
    file.seek(offset)
    around = file.read(3 * _LONGEST_TEXT_HEADER)
    control = first_binary - offset
    line_starts = [match.end() for match in re.finditer(rb"\n", around[:control])]
    # If the text does not end with a line break, the mark stands just before the control byte.
    near_control = range(max(0, control - 5), control + 1)
    for position in [*line_starts, *near_control]:
        candidate = around[position:]
        if is_compressed(candidate) or is_native(candidate) or traits_of("", candidate).archive:
            return offset + position
    before_control = around[:control].removesuffix(_PNG_FIRST_LINE)
    return offset + before_control.rfind(b"\n") + 1


def _with_binary_payload(start: FileStart, file: IO[bytes], payload: Payload) -> Traits | None:
    """Classify a script that has the binary data `payload` after its text as self-extracting.

    Return `None` if the data is harmless, such as a picture or raw bytes in a string literal. Data of an unknown format
    is marked as impossible to open.
    """
    unpadded = _without_padding(file, payload)
    known = _as_archive_or_program(file, payload) or _as_archive_or_program(file, unpadded)
    if known:
        return known
    tail = Payload(max(payload.start, payload.stop - _TAIL_BYTES), payload.stop).head(file, _TAIL_BYTES)
    if _is_binary_data(payload.head(file, HEAD_BYTES), tail) or _only_quotes_bytes(start, tail):
        return None
    return _unopened(_UNKNOWN_PAYLOAD)


def _only_quotes_bytes(start: FileStart, tail: bytes) -> bool:
    """Return whether the binary bytes of a JavaScript or PHP file are only string literals.

    That is assumed if `tail`, the end of the file, is source text again.
    """
    may_quote = start.name.endswith(_ENDINGS_THAT_QUOTE_BYTES) or _INTERPRETERS_THAT_QUOTE_BYTES.match(start.head)
    last_bytes = tail[-40:]
    return bool(may_quote and script_text.is_utf_8(last_bytes) and _END_OF_SOURCE.search(last_bytes))


def _with_encoded_payload(file: IO[bytes], text_end: int) -> Traits | None:
    """Classify a script as self-extracting if it embeds a file in Base64, hex digits or uuencode before `text_end`.

    Return `None` if the script embeds none. Uuencode, or several embedded files, cannot be opened.
    """
    if script_text.has_uuencoded_file(file, text_end):
        return _unopened(_CARRIES_UUENCODED)
    found = None
    for block in script_text.encoded_blocks(file, text_end):
        traits = _with_encoded_block(file, block, text_end)
        if traits and found:
            return _unopened(_CARRIES_SEVERAL)
        found = found or traits
    return found


def _with_encoded_block(file: IO[bytes], block: Payload, text_end: int) -> Traits | None:
    """Classify a script as self-extracting if its Base64 or hex `block` may hold code. Otherwise return `None`.

    A block of unknown format in the middle of the script counts as a constant, such as a key. At the end of the script,
    it counts as a payload that cannot be opened.
    """
    try:
        with as_damage():
            known = _as_archive_or_program(file, block)
            head = block.head(file, HEAD_BYTES)
    except Damaged:  # it only looks like an encoding
        return None
    if known or not script_text.is_last_text(file, block, text_end):
        return known
    return None if _is_binary_data(head, head) else _unopened(_UNKNOWN_PAYLOAD)


def _is_binary_data(head: bytes, tail: bytes) -> bool:
    """Return whether a payload is a picture or the like. Text does not count: the script may run it."""
    return not is_text(head) and is_data("", head, tail)


def _as_archive_or_program(file: IO[bytes], payload: Payload) -> Traits | None:
    archive = _as_archive(file, payload)
    if archive:
        return archive
    if is_native(_start_of(file, payload).head):
        return _unopened(_CARRIES_PROGRAM)
    return None


def _as_archive(file: IO[bytes], payload: Payload) -> Traits | None:
    """Classify `file` as self-extracting if `payload` is an archive or image. Otherwise return `None`.

    If sbomfit cannot open the archive, the result gives the reason.
    """
    start = _start_of(file, payload)
    if traits_of("", start.head) in (PLAIN, CODE):
        return None
    traits = traits_of_start(start)
    if traits.archive_format:
        return replace(SELF_EXTRACTING, archive_format=traits.archive_format, payload=payload)
    known = unopened_format("", start.head)
    # Compressed data that shows no archive inside does not count as one.
    if known in COMPRESSIONS:
        return None
    return _unopened(known.reason_as_payload if known else _CANNOT_OPEN_PAYLOAD)


def _start_of(file: IO[bytes], payload: Payload) -> FileStart:
    """Return a payload's first bytes, unpacked if they are compressed and intact."""
    head = payload.head(file, HEAD_BYTES)
    if not is_compressed(head):
        return FileStart("", head)
    stored = io.BytesIO(payload.head(file, _PAYLOAD_HEAD_BYTES))
    # A stream that is cut off, or has other bytes behind it, still shows its start.
    for size in (HEAD_BYTES, 1024, 512):
        stored.seek(0)
        try:
            with as_damage():
                return FileStart("", decompressed(stored).read(size), is_compressed=True)
        except Damaged:
            continue
    return FileStart("", head)


def _without_padding(file: IO[bytes], payload: Payload) -> Payload:
    head = payload.head(file, _PAYLOAD_HEAD_BYTES)
    padding = len(head) - len(head.lstrip(b"\0"))
    return Payload(payload.start + padding, payload.stop)


def _with_zip_at_end(file: IO[bytes], stop: int) -> Traits:
    """Classify `file` as self-extracting if a zip archive ends at the offset `stop`, or else as plain `CODE`."""
    tail = Payload(max(0, stop - 1024), stop).head(file, 1024)
    record_start = tail.rfind(_ZIP_END)
    if record_start < 0:
        return CODE
    record = tail[record_start:]
    comment_length = int.from_bytes(record[20:22], "little")
    # A real end record, with its comment, reaches exactly to `stop`.
    if len(record) != _ZIP_END_BYTES + comment_length:
        return CODE
    is_zip64 = tail[:record_start].startswith(_ZIP64_LOCATOR, -_ZIP64_LOCATOR_BYTES)
    start = 0 if is_zip64 else _start_of_zip(file, record, stop - len(record))
    return replace(SELF_EXTRACTING, archive_format="zip", payload=Payload(start, stop))


def _start_of_zip(file: IO[bytes], end_record: bytes, directory_end: int) -> int:
    """Return the offset in `file` of an appended zip's first member, or 0 if the zip's offsets are inconsistent.

    The offsets stored in a zip may count from its first member or from the start of the whole file.
    """
    directory_size = int.from_bytes(end_record[12:16], "little")
    stated_directory_start = int.from_bytes(end_record[16:20], "little")
    directory_start = max(0, directory_end - directory_size)
    first_entry = Payload(directory_start, directory_end).head(file, _ZIP_ENTRY_BYTES)
    stated_member_start = int.from_bytes(first_entry[42:46], "little")
    start = directory_start - stated_directory_start + stated_member_start
    return start if 0 <= start <= directory_start else 0


def _unopened(reason: str) -> Traits:
    return replace(SELF_EXTRACTING, unopened_reason=reason)
