"""The limits on reading one file that the user named, with all that is nested in it."""

import threading

from sbomfit.filesystems.damage import Damaged
from sbomfit.filesystems.protocol import Stream

MAX_DEPTH = 8
MAX_MEMBERS = 1_000_000
MAX_UNPACKED_BYTES = 32 << 30
MAX_KEPT_BYTES = 1 << 30
MAX_LAYERS = 500
MAX_LAYER_MEMBERS = 5_000_000
"""The most members in the layers of all platforms together. A layer counts each time that a manifest names it."""


class OverLimit(Damaged):
    """A size limit was exceeded.

    Reading stops for the whole file on disk, and not only for the current inner archive.
    """


class Cancelled(BaseException):
    """Raised in a reading thread when the run ends. It is a `BaseException`, so that `as_damage` does not catch it."""


class Budget:
    """Counts what has been read of one file. Each method raises `OverLimit` when a limit is passed."""

    def __init__(self, cancelled: threading.Event | None = None) -> None:
        self.unpacked_bytes = 0
        self._members = 0
        self._kept_bytes = 0
        self._source_bytes = 0
        self._cancelled = cancelled

    def stop_if_cancelled(self) -> None:
        """Raise `Cancelled` if the run is ending, as after Ctrl-C."""
        if self._cancelled and self._cancelled.is_set():
            raise Cancelled

    def count_members(self, number: int) -> None:
        self._members += number
        if self._members > MAX_MEMBERS:
            raise OverLimit(f"it has more than {MAX_MEMBERS:,} members")

    def count_kept(self, size: int) -> None:
        self._kept_bytes += size
        if self._kept_bytes > MAX_KEPT_BYTES:
            raise OverLimit(f"its manifests and licence files exceed {MAX_KEPT_BYTES >> 20} MiB")

    def count_source(self, size: int) -> None:
        self._source_bytes += size
        if self._source_bytes > MAX_KEPT_BYTES:
            raise OverLimit(f"its compressed scripts exceed {MAX_KEPT_BYTES >> 20} MiB, the limit of --read-imports")

    def count_unpacked(self, size: int) -> None:
        self.unpacked_bytes += size
        if self.unpacked_bytes > MAX_UNPACKED_BYTES:
            raise OverLimit(f"it unpacks to more than {MAX_UNPACKED_BYTES >> 30} GiB")

    def metered(self, stream: Stream) -> Stream:
        """Return a stream that counts all that is read from it as unpacked."""
        return _MeteredStream(stream, self)


def check_depth(depth: int) -> None:
    """Raise `Damaged` if an archive that is nested inside `depth` other archives is too deep to open."""
    if depth >= MAX_DEPTH:
        raise Damaged(f"archives are nested more than {MAX_DEPTH} deep")


def check_layers(layer_count: int, member_count: int) -> None:
    """Raise `OverLimit` if one platform has too many layers, or all together have too many members."""
    if layer_count > MAX_LAYERS:
        raise OverLimit(f"an image in it has more than {MAX_LAYERS} layers")
    if member_count > MAX_LAYER_MEMBERS:
        raise OverLimit(f"its images have more than {MAX_LAYER_MEMBERS:,} members in all")


class _MeteredStream:
    """A stream of unpacked data that is charged to a budget."""

    def __init__(self, stream: Stream, budget: Budget) -> None:
        self._stream = stream
        self._budget = budget

    def read(self, size: int, /) -> bytes:
        self._budget.stop_if_cancelled()
        data = self._stream.read(size)
        self._budget.count_unpacked(len(data))
        return data
