"""The copyright notices among the strings of a WebAssembly module, which has no other place to name its maker."""

import re
from typing import IO

MAGIC = b"\0asm"

_MAX_BYTES = 64 << 20
_MAX_NOTICES = 20
_NOTICE = re.compile(rb"Copyright (?:\([Cc]\) |\xc2\xa9 )?\d{4}[ -~]{3,200}")


def notices_in_module(file: IO[bytes]) -> tuple[str, ...]:
    """Return the first notices with a year in `file`, such as `Copyright (C) 2018 Pat`."""
    file.seek(0)
    notices = _NOTICE.findall(file.read(_MAX_BYTES))
    return tuple(notice.decode() for notice in notices[:_MAX_NOTICES])
