"""Platform differences of the standard streams: terminal detection, colour support, closed pipes and encoding."""

import errno
import io
import os
import sys
from typing import TextIO

if sys.platform == "win32":
    import ctypes
    import msvcrt
    from ctypes import wintypes

    _ENABLE_VIRTUAL_TERMINAL_PROCESSING = 0x0004

    def is_terminal(stream: TextIO) -> bool:
        """Return whether the stream is a console. `isatty` alone is also true for the null device."""
        return stream.isatty() and _console_mode(stream) is not None

    def enable_colours(stream: TextIO) -> bool:
        """Ask the console to interpret colour codes, and return whether it does."""
        if not stream.isatty():
            return False
        mode = _console_mode(stream)
        if mode is None:
            return False
        wanted = mode | _ENABLE_VIRTUAL_TERMINAL_PROCESSING
        return bool(ctypes.windll.kernel32.SetConsoleMode(_handle(stream), wanted))

    def _console_mode(stream: TextIO) -> int | None:
        mode = wintypes.DWORD()
        if not ctypes.windll.kernel32.GetConsoleMode(_handle(stream), ctypes.byref(mode)):
            return None
        return mode.value

    def _handle(stream: TextIO) -> wintypes.HANDLE:
        return wintypes.HANDLE(msvcrt.get_osfhandle(stream.fileno()))

else:

    def is_terminal(stream: TextIO) -> bool:
        """Return whether the stream is a terminal."""
        return stream.isatty()

    def enable_colours(stream: TextIO) -> bool:
        """Return whether the stream interprets colour codes. A terminal does so without being asked."""
        return stream.isatty()


def is_closed_pipe(error: OSError) -> bool:
    """Return whether `error` means that the reading end of a pipe was closed. Windows reports that as EINVAL."""
    if sys.platform == "win32" and error.errno == errno.EINVAL:
        return True
    return isinstance(error, BrokenPipeError)


def use_utf8_on_windows() -> None:
    """On Windows, make stdout and stderr use UTF-8, unless `PYTHONIOENCODING` names an encoding.

    For a pipe or a file, Python would otherwise use a legacy code page, which cannot encode most characters.
    """
    if sys.platform != "win32" or os.environ.get("PYTHONIOENCODING"):
        return
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(encoding="utf-8", errors="backslashreplace")
