"""The name of an npm package, with and without its scope."""

from sbomfit.ecosystems.base.package import PackageId

PURL_TYPE = "npm"


def package_id(name_with_scope: str, version: str | None) -> PackageId:
    """Return the id for a name such as `express` or `@types/node`. The scope becomes the namespace."""
    scope, _, name = name_with_scope.rpartition("/")
    return PackageId(PURL_TYPE, scope or None, name, version)


def full_name(package: PackageId) -> str:
    """Return the name with its scope, if it has one."""
    if package.namespace:
        return f"{package.namespace}/{package.name}"
    return package.name
