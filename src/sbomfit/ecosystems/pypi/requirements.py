"""A `Requires-Dist` line, with its extras and its environment marker (PEP 508)."""

import re

from packaging.requirements import InvalidRequirement, Requirement
from packaging.utils import canonicalize_name

from sbomfit.ecosystems.base.package import Dependency

_END_OF_NAME = re.compile(r"[^\w.-]")

# These work on a marker as `packaging` prints it, with single spaces and double quotes.
_EXTRA_TEST = re.compile(r'extra == "([^"]*)"')
_OR_AND_BRACKETS = re.compile(r"\bor\b|[() ]")
_OPERAND = r'(?:"[^"]*"|\w+)'
_ANY_TEST = re.compile(rf"{_OPERAND} (?:[<>=!~]+|in|not in) {_OPERAND}")
_INNERMOST_BRACKETS = re.compile(r"\(([^()]*)\)")

_TRUE = "1"
_FALSE = "0"


def parse_requirement(line: str) -> Dependency:
    """Parse a `Requires-Dist` line into a dependency. For a malformed line, only the package name is kept."""
    try:
        requirement = Requirement(line)
    except InvalidRequirement:
        name = _END_OF_NAME.split(line.strip())[0]
        return Dependency((name,), is_conditional=";" in line)
    marker = str(requirement.marker or "")
    return Dependency(
        names=(requirement.name,),
        version_range=str(requirement.specifier),
        is_conditional=_tests_more_than_extras(marker),
        extras=tuple(canonicalize_name(extra) for extra in sorted(requirement.extras)),
        only_for_extras=_required_extras(marker),
    )


def _tests_more_than_extras(marker: str) -> bool:
    """Return whether an environment `marker` has any condition besides a choice of extras.

    `extra == "a" or extra == "b"` has none, while `sys_platform == "win32"` has one.
    """
    without_extras = _EXTRA_TEST.sub("", marker)
    return bool(_OR_AND_BRACKETS.sub("", without_extras))


def _required_extras(marker: str) -> tuple[str, ...]:
    """Return the extras that activate a dependency with this `marker`, or `()` if it can apply without any extra."""
    extras = _EXTRA_TEST.findall(marker)
    if not extras or _can_hold_without_extras(marker):
        return ()
    return tuple(canonicalize_name(extra) for extra in extras)


def _can_hold_without_extras(marker: str) -> bool:
    """Evaluate the marker with each test of an extra as false, and each other test as true."""
    formula = _ANY_TEST.sub(_assumed_value, marker)
    while _INNERMOST_BRACKETS.search(formula):
        formula = _INNERMOST_BRACKETS.sub(lambda brackets: _evaluate(brackets[1]), formula)
    return _evaluate(formula) == _TRUE


def _assumed_value(test: re.Match[str]) -> str:
    return _FALSE if test[0].startswith("extra ==") else _TRUE


def _evaluate(formula: str) -> str:
    """Return the value of a formula without brackets, such as `1 and 0 or 1`."""
    for conjunction in formula.split(" or "):
        if _FALSE not in conjunction:
            return _TRUE
    return _FALSE
