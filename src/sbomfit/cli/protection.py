"""Refusing an output that would replace an input. An SBOM may be revised in place, but nothing else is replaced."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from sbomfit.errors import NotAnSbomError, ReadError, UsageError
from sbomfit.formats.loading.folders import SUFFIXES
from sbomfit.formats.loading.load import load
from sbomfit.model.sbom import Sbom


def is_no_sbom(path: str) -> bool:
    """Return whether a search for SBOMs passes over this file. It does not pass over a damaged SBOM."""
    try:
        load(path)
    except NotAnSbomError:
        return True
    except ReadError:
        return not path.lower().removesuffix(".gz").endswith(SUFFIXES)
    return False


def is_sbom(path: str) -> bool:
    """Return whether the file is an SBOM, and not a package that has one in it."""
    try:
        return load(path).member is None
    except ReadError:
        return False


def is_vex(path: str) -> bool:
    """Return whether the file is like those that `--vex` writes: a document that lists no components."""
    try:
        sbom = load(path)
    except ReadError:
        return False
    return sbom.member is None and sbom.component_count == 0


def protect(
    output: str | None, what: str, others: Iterable[str | None], may_replace: Callable[[str], bool] = is_no_sbom
) -> None:
    """Raise `UsageError` if the output is one of the other files, or a file in one of the other folders.

    Args:
        output: The path to write.
        what: The output's name in the message.
        others: The command's other files and folders.
        may_replace: Tells whether a file in one of the folders may be replaced, as the last run's output may.
    """
    if output is None or output == "-":
        return
    paths = [path for path in others if path and path != "-"]
    if any(_is_same(output, path) for path in paths):
        raise UsageError(f"{output}: {what} would overwrite another file of this command; give it a name of its own")
    if not os.path.isfile(output) or Path(output).stat().st_size == 0:
        return
    folder = next((path for path in paths if _lies_in(output, path)), None)
    if folder and not may_replace(output):
        raise UsageError(
            f"{output}: {what} would overwrite a file of another kind in the input {folder}; "
            "give it a name of its own, or move that file away"
        )


def protect_packages(output: str | None, sboms: Iterable[Sbom]) -> None:
    """Refuse an output that would replace the package, or a part of the folder, that an SBOM was read from."""
    sources = [sbom.path for sbom in sboms if sbom.member or os.path.isdir(sbom.path or "")]
    protect(output, "the SBOM", sources)


def _is_same(one: str, other: str) -> bool:
    try:
        return Path(one).samefile(other)  # this also holds where the file system ignores case
    except OSError:  # one of them does not exist yet
        return os.path.normcase(os.path.realpath(one)) == os.path.normcase(os.path.realpath(other))


def _lies_in(file: str, folder: str) -> bool:
    if not os.path.isdir(folder):
        return False
    parents = Path(os.path.realpath(file)).parents
    return any(_is_same(str(parent), folder) for parent in parents)
