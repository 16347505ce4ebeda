"""Firmware images, which are code although they are in no format of an operating system's programs."""

import posixpath
import re

DFU_SUFFIX_BYTES = 16

_MARKS = (b"UF2\n", b"\x3d\xb8\xf3\x96", b"DfuSe\1")  # UF2, MCUboot, and ST's variant of DFU
_ENDINGS = frozenset({".fw", ".rom", ".img", ".dfu"})
_FLASH_RECORDS = re.compile(rb"(?::[0-9A-Fa-f]{10,}\r?\n|S[0-9][0-9A-Fa-f]{8,}\r?\n){2}")  # Intel HEX, S-record

# A mark, the number of segments, the flash mode and speed, and an entry point in the chip's memory for instructions.
_ESP_IMAGE = re.compile(rb"\xe9[\x01-\x10][\0-\5]....[\x40-\x4f]", re.DOTALL)
_ESP32_BOOT_LOADER_OFFSET = 0x1000

_CORTEX_M_RAM = b"\x10\x1f\x20\x21\x22\x24\x30\x34\x38"
"""The highest byte of the addresses at which the vendors put RAM."""
_CORTEX_M_TABLE_BYTES = 64


def is_firmware(name: str, head: bytes) -> bool:
    """Return whether a file's name and first bytes show a firmware image."""
    if head.startswith(_MARKS) or _FLASH_RECORDS.match(head):
        return True
    # The remaining formats are binary, so a file without a zero byte is none of them.
    if b"\0" not in head:
        return False
    if _has_cortex_m_vectors(head) or _is_esp_image(head):
        return True
    return posixpath.splitext(name)[1].lower() in _ENDINGS


def has_dfu_suffix(last_bytes: bytes) -> bool:
    """Return whether a file's last 16 bytes are the suffix of USB DFU 1.1, appendix B."""
    return last_bytes[7:12] == b"\x01UFD\x10"


def _has_cortex_m_vectors(head: bytes) -> bool:
    """Return whether a file starts with a stack pointer in RAM, and the handlers for reset, NMI and hard faults."""
    if len(head) < _CORTEX_M_TABLE_BYTES or head[3] not in _CORTEX_M_RAM or head[0] % 4:
        return False
    handlers = [int.from_bytes(head[start : start + 4], "little") for start in (4, 8, 12)]
    are_thumb_code = all(address % 2 and address > 16 for address in handlers)
    regions = {address >> 24 for address in handlers}
    return are_thumb_code and len(regions) == 1 and b"\0" in head[:_CORTEX_M_TABLE_BYTES]


def _is_esp_image(head: bytes) -> bool:
    """Return whether a file is a program for an Espressif chip, or a whole flash image that starts erased."""
    if head.startswith(b"\xff" * 16):
        return _ESP_IMAGE.match(head, _ESP32_BOOT_LOADER_OFFSET) is not None
    return _ESP_IMAGE.match(head) is not None
