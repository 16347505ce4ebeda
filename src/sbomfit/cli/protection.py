"""Keeping a command's output from overwriting its inputs. Only an SBOM may be revised in place."""

import os
from collections.abc import Callable, Iterable
from pathlib import Path

from sbomfit.errors import NotAnSbomError, ReadError, UsageError
from sbomfit.formats.loading.folders import SUFFIXES
from sbomfit.formats.loading.load import load
from sbomfit.model.sbom import Sbom


def is_no_sbom(path: str) -> bool:
    """Return whether the file at `path` is certainly not an SBOM, so that a search of its folder would skip it.

    An unreadable file with an SBOM's file extension may be a damaged SBOM, so for that file the result is false.
    """
    try:
        load(path)
    except NotAnSbomError:
        return True
    except ReadError:
        return not path.lower().removesuffix(".gz").endswith(SUFFIXES)
    return False


def is_sbom(path: str) -> bool:
    """Return whether the file at `path` is itself an SBOM. An archive that contains an SBOM does not count."""
    try:
        return load(path).member is None
    except ReadError:
        return False


def is_vex(path: str) -> bool:
    """Return whether the file at `path` looks like the output of `--vex`: a document that lists no components."""
    try:
        sbom = load(path)
    except ReadError:
        return False
    return sbom.member is None and sbom.component_count == 0


def protect(
    output: str | None, what: str, others: Iterable[str | None], may_replace: Callable[[str], bool] = is_no_sbom
) -> None:
    """Raise `UsageError` if writing `output` would overwrite one of `others`, or a file in a folder among `others`.

    Args:
        output: The path to write.
        what: What the error message calls the output, such as "the report".
        others: The command's other files and folders.
        may_replace: Returns whether a file in one of those folders may be overwritten, such as an earlier output.
    """
    if output is None or output == "-":
        return
    paths = [path for path in others if path and path != "-"]
    if any(_is_same(output, path) for path in paths):
        raise UsageError(
            f"{output}: {what} would overwrite another file that this command reads or writes; choose another path"
        )
    # Nothing is lost by writing a new file, or over an empty one.
    if not os.path.isfile(output) or Path(output).stat().st_size == 0:
        return
    folder = next((path for path in paths if _lies_in(output, path)), None)
    if folder and not may_replace(output):
        raise UsageError(
            f"{output}: {what} would overwrite a file of another kind in the input folder {folder}; "
            "choose another path, or move that file away"
        )


def protect_packages(output: str | None, sboms: Iterable[Sbom]) -> None:
    """Raise `UsageError` if `output` would overwrite the archive or folder that one of `sboms` was read from."""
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
