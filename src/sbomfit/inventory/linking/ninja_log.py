"""Reading `.ninja_deps`. Ninja deletes the compiler's `.d` files, and keeps what they say in this binary log."""

import struct
from collections.abc import Mapping, Sequence

_SIGNATURE = b"# ninjadeps\n"
_WORD_BYTES = 4
_WORDS_OF_TIME = {3: 1, 4: 2}
"""By the version of the log: how many words a modification time takes."""
_IS_DEPENDENCY_LIST = 1 << 31


def read_ninja_log(content: bytes) -> Mapping[str, Sequence[str]]:
    """Return the source and then the headers of each object. Raise `ValueError` if the log is not understood.

    A record is either a path, which takes the next number, or a list of such numbers. A later list replaces an earlier
    one. Like Ninja, this ignores a last record that an interrupted build left incomplete.
    """
    position = len(_SIGNATURE) + _WORD_BYTES
    version = int.from_bytes(content[len(_SIGNATURE) : position], "little")
    if not content.startswith(_SIGNATURE) or version not in _WORDS_OF_TIME:
        raise ValueError("it is no dependency log of Ninja in version 3 or 4")
    paths: list[str] = []
    inputs_of = {}
    while position + _WORD_BYTES <= len(content):
        (header,) = struct.unpack_from("<I", content, position)
        start = position + _WORD_BYTES
        position = start + (header & ~_IS_DEPENDENCY_LIST)
        if position > len(content):
            break
        record = content[start:position]
        if not header & _IS_DEPENDENCY_LIST:  # the path is padded with zeros, and followed by a checksum
            paths.append(record[:-_WORD_BYTES].rstrip(b"\0").decode(errors="replace"))
            continue
        try:
            output, *rest = struct.unpack(f"<{len(record) // _WORD_BYTES}I", record)
            inputs_of[paths[output]] = [paths[number] for number in rest[_WORDS_OF_TIME[version] :]]
        except (struct.error, IndexError, ValueError):
            raise ValueError(f"the record at byte {start:,} is damaged") from None
    return inputs_of
