"""Expanding wildcards and `~` in path arguments on Windows, where the shell does not do it.

Click's own expansion is not used, because it changes every argument. It would turn the query of `find "log4j*"` into
file names, and would expand `$$` or `%PATH%` in a `--set` value.
"""

import copy
import glob
import os
from collections.abc import Mapping
from typing import Any

import click

from sbomfit.cli.inputs import is_url
from sbomfit.errors import UsageError

INPUTS = frozenset(
    {
        "artifacts",
        "authorities",
        "certificate",
        "environment",
        "evidence",
        "facts_path",
        "facts_paths",
        "file",
        "key",
        "keys",
        "new",
        "old",
        "package",
        "path",
        "paths",
        "policy_path",
        "resolve",
        "signature",
        "statements",
        "triage",
        "trusted_root",
    }
)
"""The parameters that name files or folders to read."""

OUTPUTS = frozenset({"folder", "notices", "output", "todo_path", "vex_path"})
"""The parameters that name files or folders to write. A wildcard there would pick a file to be replaced."""


def with_expanded_paths(command: click.Command) -> click.Command:
    """Return a copy of `command` that expands wildcards and `~` in its path arguments before it runs."""
    run = command.callback
    assert run

    def expand_and_run(**values: Any) -> Any:
        return run(**expand_paths(values))

    expanding = copy.copy(command)
    expanding.callback = expand_and_run
    return expanding


def expand_paths(values: Mapping[str, Any]) -> dict[str, Any]:
    """Return a command's values with `~` expanded in all paths, and wildcards in the inputs.

    Raises:
        UsageError: A pattern matches nothing, or it matches several files where one is expected.
    """
    return {name: _expand(name, value) for name, value in values.items()}


def _expand(name: str, value: Any) -> Any:
    """Return the `value` of the parameter `name`, with `~` expanded in any path, and wildcards in an input path."""
    if not value:
        return value
    if name in OUTPUTS:
        return _with_home(value)
    if name not in INPUTS:
        return value
    if isinstance(value, tuple):
        return tuple(path for pattern in value for path in _matches(pattern))
    return _only_match(value)


def _only_match(pattern: str) -> str:
    matches = _matches(pattern)
    if len(matches) > 1:
        raise UsageError(f"{pattern}: it matches {len(matches)} files, but only one can be given here")
    return matches[0]


def _matches(pattern: str) -> list[str]:
    """Return the sorted paths that match `pattern`, or just that path if it has no `*` or `?`.

    A leading `~` is expanded. Raise `UsageError` if a wildcard matches nothing.
    """
    path = _with_home(pattern)
    names = os.path.splitdrive(path)[1]  # the drive of a long path has a question mark: \\?\C:
    if is_url(pattern) or ("*" not in names and "?" not in names):
        return [path]
    # No name on Windows has `*` or `?`, but brackets are ordinary characters.
    matches = glob.glob(path.replace("[", "[[]"), recursive=True)
    if not matches:
        raise UsageError(f"{pattern}: no file matches")
    return sorted(matches)


def _with_home(path: str) -> str:
    """Return `path` with a leading `~` folder expanded to the home folder. A name like `~draft.json` is unchanged."""
    if path == "~" or path.startswith(("~/", "~\\")):
        return os.path.expanduser(path)
    return path
