"""The name of an npm package, with and without its scope, and the ways to ask for one."""

import re

from sbomfit.ecosystems.base.package import PackageId

PURL_TYPE = "npm"

# A range that installs another package under the dependency's name, as in `"old": "npm:@scope/new@^2"`.
_ALIAS = re.compile(r"npm:(?P<name>.[^@]*)@?(?P<range>.*)")
# A path, a git repository such as `user/project`, or a protocol that leads to one of those.
_PLACE = re.compile(
    r"(?:file|link|portal|workspace|git|git\+\w+|github|gitlab|bitbucket|gist):|\.|[^:]*/|.*\.git(?:#|$)"
)


def package_id(name_with_scope: str, version: str | None) -> PackageId:
    """Return the id for a name such as `express` or `@types/node`. The scope becomes the namespace."""
    scope, _, name = name_with_scope.rpartition("/")
    return PackageId(PURL_TYPE, scope or None, name, version)


def full_name(package: PackageId) -> str:
    """Return the name with its scope, if it has one."""
    if package.namespace:
        return f"{package.namespace}/{package.name}"
    return package.name


def split_alias(name: str, version_range: str) -> tuple[str, str]:
    """Return the name and range of the package that a dependency asks for, which may be an alias.

    >>> split_alias("old", "npm:@scope/new@^2"), split_alias("new", "^2")
    (('@scope/new', '^2'), ('new', '^2'))
    """
    alias = _ALIAS.fullmatch(version_range)
    return (alias["name"], alias["range"]) if alias else (name, version_range)


def is_from_registry(version_range: str) -> bool:
    """Return whether a dependency's range asks for a registry's package, and not for a local path or for git."""
    return not _PLACE.match(version_range)
