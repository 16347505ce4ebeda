"""The files in a folder that may be SBOMs."""

import os
import stat
from collections.abc import Iterator
from pathlib import Path

from sbomfit.errors import ReadError

SUFFIXES = (".json", ".jsonl", ".jsonld", ".xml", ".rdf", ".spdx", ".cdx", ".tv", ".tag", ".yaml", ".yml", ".sbom")


def has_sbom_suffix(name: str) -> bool:
    """Return whether `name` has a file extension that SBOMs use, such as `.json` or `.spdx`, with or without `.gz`."""
    return name.lower().removesuffix(".gz").endswith(SUFFIXES)


def files_in(folder: str, unlisted: list[OSError]) -> Iterator[str]:
    """Yield the path of each file below `folder` that has an SBOM's file extension. Hidden folders are skipped.

    If a folder cannot be listed, its error is appended to `unlisted`.
    """
    for parent, subfolders, names in os.walk(folder, onerror=unlisted.append):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for name in sorted(names):
            if not has_sbom_suffix(name):
                continue
            path = Path(parent, name)
            # What cannot be examined is yielded too, so that reading it reports the cause.
            if os.path.isfile(path) or not os.path.exists(path):  # noqa: PTH110, PTH113 (these never raise)
                yield str(path)


def require_readable(path: str | os.PathLike[str]) -> None:
    """Raise `ReadError` if the file or folder at `path` cannot be opened, for example for lack of permission.

    A path that does not exist raises nothing, so that the caller can report it.
    """
    try:
        mode = Path(path).stat().st_mode  # from Python 3.14 on, `is_dir` hides that the parent may not be entered
        if stat.S_ISDIR(mode):
            # Going through "." needs the right to enter the folder, as well as the right to list it.
            os.scandir(os.path.join(path, os.curdir)).close()  # noqa: PTH118 (Path drops the dot)
        elif stat.S_ISREG(mode):
            Path(path).open("rb").close()
    except (FileNotFoundError, NotADirectoryError):
        return
    except OSError as error:
        raise ReadError(f"{os.fspath(path)}: {error.strerror}") from None
