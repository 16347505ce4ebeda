"""Ending the run and its workers at once on Ctrl-C and SIGTERM."""

import os
import signal
import sys
import threading
from types import FrameType

GRACE_SECONDS = 2
"""How long the run gets to remove its half-written files."""

_SIGNAL_EXIT_BASE = 128  # shells report a signal as this plus its number


def stop_on_signals() -> None:
    """Make SIGINT and SIGTERM end the run and its worker processes.

    A signal that the parent process set to be ignored, as a shell does for a background job, stays ignored.
    """
    for number in (signal.SIGINT, signal.SIGTERM):
        if signal.getsignal(number) is not signal.SIG_IGN:
            signal.signal(number, _stop)


def _stop(number: int, frame: FrameType | None) -> None:
    """Handle a signal: kill the worker processes and exit, by force if cleaning up takes over `GRACE_SECONDS`."""
    exit_code = _SIGNAL_EXIT_BASE + number
    # A thread that is stuck, say on a network drive, would keep Python from exiting.
    deadline = threading.Timer(GRACE_SECONDS, os._exit, [exit_code])
    deadline.daemon = True
    deadline.start()
    _kill_workers()
    sys.exit(exit_code)


def _kill_workers() -> None:
    multiprocessing = sys.modules.get("multiprocessing")
    if multiprocessing is None or not hasattr(multiprocessing, "active_children"):  # none was started yet
        return
    for worker in multiprocessing.active_children():
        worker.kill()
