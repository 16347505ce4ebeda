"""The `exports` and `imports` maps of a `package.json`, as Node.js evaluates them."""

from collections.abc import Container, Mapping

_FORBIDDEN_SEGMENTS = ("", ".", "..", "node_modules")


class Unresolved(Exception):
    """Node.js would fail on the import, or the delivery does not show what it would load."""


def exported_target(exports: object, subpath: str, conditions: Container[str]) -> str:
    """Return the path, such as `./lib/a.js`, that `exports` gives for a subpath such as `.` or `./a`.

    Raises:
        Unresolved: The package does not export the subpath.
    """
    has_subpaths = isinstance(exports, dict) and any(key.startswith(".") for key in exports)
    subpaths = exports if isinstance(exports, dict) and has_subpaths else {".": exports}
    target = mapped_target(subpaths, subpath, conditions)
    if not target.startswith("./"):
        raise Unresolved
    return target


def mapped_target(targets: Mapping[str, object], name: str, conditions: Container[str]) -> str:
    """Return the path or package that a map gives for `name`, by its exact key or the most specific key with a `*`.

    Raises:
        Unresolved: The map has no valid target for the name.
    """
    key = name if name in targets else _best_pattern(targets, name)
    target = _choose(targets[key], conditions)
    if target is None:
        raise Unresolved
    if "*" in key:
        prefix, _, suffix = key.partition("*")
        target = target.replace("*", name[len(prefix) : len(name) - len(suffix)])
    if target.startswith("./") and any(segment in _FORBIDDEN_SEGMENTS for segment in target.split("/")[1:]):
        raise Unresolved
    return target


def _best_pattern(targets: Mapping[str, object], name: str) -> str:
    fitting = []
    for key in targets:
        prefix, star, suffix = key.partition("*")
        if star and len(name) >= len(key) and name.startswith(prefix) and name.endswith(suffix):
            fitting.append(key)
    if not fitting:
        raise Unresolved
    return max(fitting, key=lambda key: (key.index("*"), len(key)))


def _choose(target: object, conditions: Container[str]) -> str | None:
    """Return the first text in `target` whose conditions all apply, or `None`. Raise `Unresolved` for a `null`."""
    if isinstance(target, str) and not target.startswith(("../", "/")):
        return target
    if isinstance(target, dict):
        choices = [value for condition, value in target.items() if condition in conditions]
    elif isinstance(target, list):
        choices = target
    else:
        raise Unresolved
    for choice in choices:
        chosen = _choose(choice, conditions)
        if chosen is not None:
            return chosen
    return None
