"""The lower bound of a version specifier (PEP 440)."""

from packaging.specifiers import SpecifierSet
from packaging.version import Version

_OPERATORS_THAT_ALLOW_THEIR_VERSION = (">=", "==", "===", "~=")


def minimum_version(version_range: str) -> str | None:
    """Return the lowest version that all clauses allow, or `None` if no clause names it.

    >>> minimum_version(">=1.0,>=2.0,<4"), minimum_version("==3.*"), minimum_version(">=1.0,!=1.0")
    ('2.0', '3', None)
    """
    try:
        clauses = SpecifierSet(version_range)
        bounds = [clause.version for clause in clauses if clause.operator in _OPERATORS_THAT_ALLOW_THEIR_VERSION]
        versions = sorted(bound.removesuffix(".*") for bound in bounds)
        allowed = [version for version in versions if clauses.contains(version, prereleases=True)]
        return min(allowed, key=Version, default=None)
    except ValueError:
        return None
