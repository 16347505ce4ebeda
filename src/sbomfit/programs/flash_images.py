"""Telling whether a firmware image, such as a `.bin` or `.hex` file, was made from a given ELF file."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Sequence
from typing import IO

Block = tuple[int, bytes]
"""Bytes to be written to flash memory, with their address."""

_FIRST_RECORD = re.compile(rb":[0-9A-Fa-f]{10}|S[0-9][0-9A-Fa-f]{8}")
_MAX_RECORD_BYTES = 1024
_MAX_TEXT_BYTES = 64 << 20
_CHUNK_BYTES = 1 << 20

_HEX_DATA = 0
_HEX_ADDRESS_SHIFTS = {2: 4, 4: 16}
"""For the Intel HEX records that set the upper part of the address: by how many bits their value is shifted."""
_S_RECORD_ADDRESS_BYTES = {b"S1": 2, b"S2": 3, b"S3": 4}

# An ESP-IDF application describes itself behind the image's headers, with the SHA-256 of its ELF file.
_ESP_DESCRIPTION_MARK = b"\x32\x54\xcd\xab"
_ESP_DESCRIPTION_OFFSET = 0x20
_ESP_ELF_DIGEST = slice(0xB0, 0xD0)


def image_digest(head: bytes, file: IO[bytes]) -> str | None:
    """Return the SHA-256 that ties a firmware image to its ELF file, or `None` if the file has none.

    For Intel HEX and S-records, that is the `digest_of_blocks`. For an ESP-IDF application, it is the ELF file's hash.
    """
    if head.startswith(b"\xe9") and head.startswith(_ESP_DESCRIPTION_MARK, _ESP_DESCRIPTION_OFFSET):
        return head[_ESP_ELF_DIGEST].hex()
    if not _FIRST_RECORD.match(head) or file.seek(0, 2) > _MAX_TEXT_BYTES:
        return None
    file.seek(0)
    lines = (line.strip() for line in iter(lambda: file.readline(_MAX_RECORD_BYTES), b""))
    try:
        return digest_of_blocks(_intel_hex_blocks(lines) if head.startswith(b":") else _s_record_blocks(lines))
    except (ValueError, IndexError):  # no map is bound to the file, so it is reported as unexplained
        return None


def digest_of_blocks(blocks: Iterable[Block]) -> str:
    """Return a SHA-256 of bytes and their addresses, which does not depend on how they are split into blocks."""
    digest = hashlib.sha256()
    end = None
    for address, content in sorted(block for block in blocks if block[1]):
        if address != end:
            digest.update(f"@{address:x}:".encode())
        digest.update(content)
        end = address + len(content)
    return digest.hexdigest()


def raw_size(blocks: Sequence[Block]) -> int:
    """Return the size of the file that `objcopy -O binary` makes of `blocks`, which are sorted by address."""
    last_address, last_content = blocks[-1]
    return last_address + len(last_content) - blocks[0][0]


def raw_image(blocks: Sequence[Block], fill: bytes, size: int) -> Iterator[bytes]:
    """Yield the parts of the file that `objcopy -O binary` makes of the sorted `blocks`.

    The byte `fill` is put into the gaps, and behind the last block up to `size`.
    """
    start = blocks[0][0]
    position = start
    for address, content in [*blocks, (start + size, b"")]:
        for gap_start in range(position, address, _CHUNK_BYTES):
            yield fill * min(_CHUNK_BYTES, address - gap_start)
        yield content
        position = address + len(content)


def _intel_hex_blocks(lines: Iterable[bytes]) -> Iterator[Block]:
    base = 0
    for line in filter(None, lines):
        # A record has a length, two bytes of address, a type, the data and a checksum.
        record = bytes.fromhex(line[1:].decode())
        record_type = record[3]
        data = record[4:-1]
        if record_type == _HEX_DATA:
            yield base + int.from_bytes(record[1:3]), data
        elif record_type in _HEX_ADDRESS_SHIFTS:
            base = int.from_bytes(data) << _HEX_ADDRESS_SHIFTS[record_type]


def _s_record_blocks(lines: Iterable[bytes]) -> Iterator[Block]:
    for line in lines:
        address_bytes = _S_RECORD_ADDRESS_BYTES.get(line[:2])
        if address_bytes:
            address_and_data = bytes.fromhex(line[4:-2].decode())
            yield int.from_bytes(address_and_data[:address_bytes]), address_and_data[address_bytes:]
