"""Validating and converting the arguments of the public API, such as loading an SBOM that is given as a path.

Each `as_...` function raises `TypeError` for a value of the wrong type. `name` is the argument's name in the message.
"""

import os
from collections.abc import Iterable
from datetime import date
from typing import TYPE_CHECKING, Any, TypeAlias

from sbomfit.errors import UsageError
from sbomfit.formats.loading.load import load
from sbomfit.model.sbom import Sbom
from sbomfit.standards import find_standard
from sbomfit.standards.table import Standard

if TYPE_CHECKING:
    from sbomfit.facts import Facts
    from sbomfit.standards.policy import Policy

FilePath: TypeAlias = str | os.PathLike[str]
FilePaths: TypeAlias = FilePath | Iterable[FilePath]
SbomOrPath: TypeAlias = Sbom | FilePath
StandardOrPolicy: TypeAlias = "str | Policy"
Standards: TypeAlias = "str | Policy | Iterable[str | Policy]"


def wrong_type(name: str, expected: str, value: object) -> TypeError:
    """Return the error to raise for an argument that is not of the expected type."""
    message = f"{name} must be {expected}, not {type(value).__name__}"
    if "Sbom" in expected and hasattr(type(value), "sbom"):
        message += "; pass its .sbom"
    return TypeError(message)


def refuse_empty(**arguments: object) -> None:
    """Raise `UsageError` if one of `arguments` is a blank string.

    A blank string usually comes from an unset shell variable. Treating it as "not given" could silently turn a check
    off.
    """
    for name, value in arguments.items():
        if isinstance(value, str) and not value.strip():
            raise UsageError(f"{name} is empty; give it a value, or leave it out")


def as_sbom(value: SbomOrPath, name: str = "sbom") -> Sbom:
    """Return the `Sbom`, loading it if a path is given. Raise `ReadError` if that file cannot be read."""
    if isinstance(value, Sbom):
        return value
    if isinstance(value, str | os.PathLike):
        return load(as_path(value, name))
    raise wrong_type(name, "an Sbom or a path", value)


def as_sboms(values: SbomOrPath | Iterable[SbomOrPath], name: str) -> list[Sbom]:
    """Return one or several SBOMs as a list, loading those that are given as paths."""
    return [as_sbom(value, name) for value in _one_or_many(values)]


def as_path(value: FilePath, name: str) -> str:
    """Return the path as a string. Raise `UsageError` if it is blank."""
    if not isinstance(value, str | os.PathLike):
        raise wrong_type(name, "a path", value)
    path = os.fspath(value)
    refuse_empty(**{name: path})
    return path


def as_paths(values: FilePaths, name: str) -> list[str]:
    """Return one or several paths as a list of strings."""
    return [as_path(value, name) for value in _one_or_many(values)]


def as_outputs(filename: FilePath | None, other_outputs: FilePaths) -> tuple[str, ...]:
    """Return the paths of all files that a command will write, so that the scan of the delivery can ignore them."""
    paths = as_paths(other_outputs, "other_outputs")
    if filename is not None:
        paths.append(as_path(filename, "filename"))
    return tuple(paths)


def as_text(value: str, name: str) -> str:
    """Return `value` if it is a string; otherwise raise a `TypeError` that names the argument `name`."""
    if not isinstance(value, str):
        raise wrong_type(name, "a str", value)
    return value


def as_texts(values: str | Iterable[str], name: str) -> list[str]:
    """Return one or several strings as a list."""
    return [as_text(value, name) for value in _one_or_many(values)]


def as_facts(value: "Facts | FilePaths | None") -> "Facts":
    """Return `value` as `Facts`, loading the user's facts files if paths are given.

    `None` gives empty `Facts`. Raise `FactsError` if a file cannot be read.
    """
    from sbomfit.facts import Facts, load_facts  # imported late, since most checks have no facts

    if isinstance(value, Facts | None):
        return value or Facts()
    if isinstance(value, str | os.PathLike | list | tuple):
        return load_facts(*as_paths(value, "facts"))
    raise wrong_type("facts", "Facts or a path", value)


def as_standard(value: StandardOrPolicy) -> StandardOrPolicy:
    """Return `value` if it is a standard's id or a `Policy`; otherwise raise `TypeError`."""
    if not isinstance(value, str):
        from sbomfit.standards.policy import Policy

        if not isinstance(value, Policy):
            raise wrong_type("standard", "a standard's id or a Policy", value)
    return value


def as_standards(values: Standards) -> list[StandardOrPolicy]:
    """Return one or several standard ids or policies as a list, in the given order and without duplicates."""
    listed = [as_standard(value) for value in _one_or_many(values)]
    return [value for index, value in enumerate(listed) if value not in listed[:index]]


def table_of(standard: StandardOrPolicy) -> Standard:
    """Return the requirements of a standard, or of a policy as of today. Raise `UsageError` for an unknown id."""
    if isinstance(standard, str):
        return find_standard(standard)
    return standard.standard(date.today())


def _one_or_many(value: object) -> list[Any]:
    if isinstance(value, Iterable) and not isinstance(value, str | bytes | dict):
        return list(value)
    return [value]
