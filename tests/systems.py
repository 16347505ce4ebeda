"""What differs between the systems that the tests run on. A test that cannot apply is skipped with its reason."""

import ctypes
import sys

import pytest

IS_WINDOWS = sys.platform == "win32"
IS_WINE = IS_WINDOWS and hasattr(ctypes.WinDLL("ntdll"), "wine_get_version")

needs_process_pool = pytest.mark.skipif(IS_WINE, reason="Python's process pool hangs under Wine")
needs_dask = pytest.mark.skipif(IS_WINE, reason="Dask's scheduler does not start under Wine")


def not_on_windows(reason):
    return pytest.mark.skipif(IS_WINDOWS, reason=reason)


def only_on_windows(reason):
    return pytest.mark.skipif(not IS_WINDOWS, reason=reason)


def symlink(path, target, target_is_directory=False):
    """Make a symbolic link, or skip the test. Windows asks for a privilege, and Wine silently makes none."""
    try:
        path.symlink_to(target, target_is_directory)
    except OSError:
        if not IS_WINDOWS:
            raise
    if not path.is_symlink():
        pytest.skip("symbolic links cannot be made here")
