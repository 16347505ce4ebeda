"""Turning the PATH arguments into SBOMs."""

import io
import os
import sys
from collections.abc import Iterable, Iterator, Sequence
from contextlib import nullcontext
from pathlib import Path
from typing import TYPE_CHECKING

from sbomfit.cli.console import complain, encodable
from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.formats.loading import zephyr
from sbomfit.formats.loading.folders import files_in
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax.decoding import read_limited
from sbomfit.model.sbom import Sbom

if TYPE_CHECKING:
    from sbomfit.facts import Facts


def load_one(path: str) -> Sbom:
    """Return the SBOM at `path`, and print the notes from reading it. Raises `ReadError`."""
    sbom = load_bytes(read_input(path), path)
    for note in sbom.notes:
        complain(f"{path}: {note}", "note")
    return sbom


def read_facts(paths: Iterable[str], settings: Iterable[str] = ()) -> "Facts":
    """Return the facts from these files and `--set` values, and print their warnings. Raises `FactsError`."""
    from sbomfit.facts import load_facts, with_settings  # most checks have none

    facts = with_settings(load_facts(*paths), settings)
    for warning in facts.warnings:
        complain(warning, "warning")
    return facts


def is_folder(path: str) -> bool:
    """Return whether it is a folder of SBOMs. Zephyr's folder of linked documents counts as one file."""
    return path != "-" and os.path.isdir(path) and not zephyr.is_set(path)


def read_input(path: str) -> bytes:
    """Return the bytes of a file, of a Zephyr folder, or of standard input for "-". Raises `ReadError`."""
    if path == "-" and sys.stdin is None:
        raise ReadError("cannot read standard input: it is closed")
    try:
        if path != "-" and zephyr.is_set(path):
            return zephyr.packed(path)
        with nullcontext(sys.stdin.buffer) if path == "-" else Path(path).open("rb") as stream:
            return read_limited(stream)
    except (ReadError, MemoryError) as error:
        cause = str(error) or "there is not enough memory to read it"
        raise ReadError(f"{path}: {cause}") from None
    except OSError as error:
        raise ReadError(f"{path}: {error.strerror}") from None


def load_bytes(content: bytes, path: str) -> Sbom:
    """Return the SBOM in `content`, which was read from `path`. Raises `ReadError`."""
    stream = io.BytesIO(content)
    stream.name = "<stdin>" if path == "-" else path  # for messages
    sbom = load(stream)
    sbom.path = None if path == "-" else encodable(path)
    return sbom


def load_all(paths: Iterable[str]) -> Iterator[tuple[str, Sbom | ReadError]]:
    """Yield each SBOM, or the error that keeps it from being read. One bad file does not stop the others."""
    for path in paths:
        if is_folder(path):
            yield from _load_folder(path)
        else:
            yield path, _attempt(path)


def load_every(paths: Sequence[str], but: str) -> list[Sbom]:
    """Return all SBOMs, or raise the first `ReadError`. The file `but`, an earlier output, is skipped in folders."""
    sboms = []
    named = set(paths)
    for path, outcome in load_all(paths):
        if path not in named and os.path.realpath(path) == os.path.realpath(but):
            continue
        if isinstance(outcome, ReadError):
            raise outcome
        sboms.append(outcome)
    return sboms


def _attempt(path: str) -> Sbom | ReadError:
    try:
        return load_one(path)
    except ReadError as error:
        return error


def _load_folder(folder: str) -> Iterator[tuple[str, Sbom | ReadError]]:
    """Yield a folder's SBOMs. Other JSON and XML is skipped with a note, and a damaged file is an error."""
    unlisted: list[OSError] = []
    has_sbom = False
    for path in files_in(folder, unlisted):
        outcome = _attempt(path)
        if isinstance(outcome, NotAnSbomError):
            complain(f"{path}: not an SBOM", "skipped")
        else:
            has_sbom = True
            yield path, outcome
    for error in unlisted:
        yield error.filename, ReadError(f"{error.filename}: {error.strerror}")
    if not has_sbom and not unlisted:
        yield folder, ReadError(f"{folder}: no SBOM in this folder")
