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
    from sbomfit.operations.signable import VexFile


def load_one(path: str) -> Sbom:
    """Return the SBOM at `path`, and print the notes from reading it. Raises `ReadError`."""
    return load_with_notes(read_input(path), path)


def load_signable(path: str) -> "Sbom | VexFile":
    """Return the SBOM at `path`, or the CSAF or OpenVEX document. Raises `ReadError`."""
    from sbomfit.operations.signable import VexFile, is_vex_file

    content = read_input(path)
    try:
        return load_with_notes(content, path)
    except NotAnSbomError:
        if not is_vex_file(content):
            raise
    return VexFile(content, None if path == "-" else encodable(path))


def load_with_notes(content: bytes, path: str) -> Sbom:
    """Return the SBOM in `content`, which was read from `path`, and print the notes from reading it."""
    sbom = load_bytes(content, path)
    for note in sbom.notes:
        complain(f"{path}: {note}", "note")
    return sbom


def read_facts(paths: Iterable[str], settings: Iterable[str] = ()) -> "Facts":
    """Load the user's facts files at `paths`, apply the `--set` values in `settings`, and print any warnings.

    Raises `FactsError` if a file or value is invalid.
    """
    from sbomfit.facts import load_facts, with_settings  # imported late: most runs have no facts file

    facts = with_settings(load_facts(*paths), settings)
    for warning in facts.warnings:
        complain(warning, "warning")
    return facts


def is_url(argument: str) -> bool:
    """Return whether an argument is a URL, and not a path."""
    return argument.lower().startswith(("https://", "http://", "file://"))


def is_folder(path: str) -> bool:
    """Return whether `path` is a folder to search for SBOMs.

    A Zephyr build's SPDX folder counts as one SBOM instead.
    """
    return path != "-" and os.path.isdir(path) and not zephyr.is_set(path)


def read_input(path: str) -> bytes:
    """Return the bytes of the file at `path`, or of standard input for "-".

    Raises `ReadError`. If `path` is the SPDX folder of a Zephyr build, its documents are packed together as one
    input.
    """
    if is_url(path):
        raise ReadError(f"{path}: only check, show, find and diff take a URL, with --online; download the file first")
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
    """Yield (path, SBOM) for each file in `paths` and each SBOM in a folder there.

    For a file that cannot be read, the `ReadError` is yielded in place of the SBOM, so one bad file does not stop
    the others.
    """
    for path in paths:
        if is_folder(path):
            yield from _load_folder(path)
        else:
            yield path, _attempt(path)


def load_every(paths: Sequence[str], but: str) -> list[Sbom]:
    """Return the SBOMs in the files and folders at `paths`, or raise the first `ReadError`.

    `but` is the command's output file. If it is found in a folder, it is left over from an earlier run, and is
    skipped.
    """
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
    """Yield (path, SBOM or `ReadError`) for each SBOM in `folder`.

    JSON and XML files that are not SBOMs are skipped with a note. A damaged file, a subfolder that cannot be listed
    and a folder without any SBOM each give a `ReadError`.
    """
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
