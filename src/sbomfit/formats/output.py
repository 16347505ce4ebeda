"""Writing a file so that it is either whole or untouched."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from sbomfit.errors import WriteError


def write_atomically(path: str | os.PathLike[str], data: bytes | Iterable[bytes]) -> None:
    target, pieces = Path(path), [data] if isinstance(data, bytes) else data
    if os.fspath(path).endswith(os.sep):
        raise WriteError(f"{os.fspath(path)}: cannot write: name a file, not a folder")
    try:
        if target.exists() and not target.is_file():  # a device or a pipe, which must not be replaced
            with target.open("wb") as stream:
                stream.writelines(pieces)
        else:
            _replace(target.resolve(), pieces)
    except OSError as error:
        raise WriteError(f"{os.fspath(path)}: cannot write: {error.strerror or error}") from None


def _replace(target: Path, pieces: Iterable[bytes]) -> None:
    draft = target.with_name(f".sbomfit-{os.urandom(6).hex()}.tmp")
    try:
        with draft.open("xb") as stream:
            stream.writelines(pieces)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
