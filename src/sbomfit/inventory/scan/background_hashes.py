"""Hashing a large file on a second core, while the first inspects it or reads the files inside it."""

import os
import threading
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import contextmanager
from typing import IO

from sbomfit.inventory.scan.limits import Budget
from sbomfit.inventory.scan.traits import HEAD_BYTES
from sbomfit.model.hashes import Hash, hasher

_SMALLEST_BYTES = 32 << 20
_CHUNK_BYTES = 8 << 20  # large, since the thread waits for the interpreter's lock after each chunk


def is_worthwhile(head: bytes, size: int) -> bool:
    """Return whether a file that starts with `head` and claims to have `size` bytes should be hashed in the background.

    On Windows no file is, since two threads cannot read one open file at different positions there.
    """
    return size >= _SMALLEST_BYTES and len(head) >= HEAD_BYTES and hasattr(os, "pread")


@contextmanager
def hashing(file: IO[bytes], algorithms: Sequence[str], budget: Budget) -> Iterator[Future[list[Hash]]]:
    """Start to hash the whole of `file`, and yield the future result. Leaving the block stops the work.

    The position in `file` is not changed, so the block may read it too.
    """
    descriptor = file.fileno()
    file.flush()
    is_left = threading.Event()

    def read_and_hash() -> list[Hash]:
        digests = {name: hasher(name) for name in algorithms}
        position = 0
        while not is_left.is_set() and (chunk := os.pread(descriptor, _CHUNK_BYTES, position)):
            budget.stop_if_cancelled()
            position += len(chunk)
            for digest in digests.values():
                digest.update(chunk)
        return [Hash(name, digests[name].hexdigest()) for name in algorithms]

    with ThreadPoolExecutor(1) as pool:
        try:
            yield pool.submit(read_and_hash)
        finally:
            is_left.set()
