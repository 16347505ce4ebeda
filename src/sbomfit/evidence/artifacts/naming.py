"""When two names or versions are the same, by the rules of their ecosystem."""

import re

from sbomfit.evidence.artifacts.artifact import Package
from sbomfit.model.component import Component
from sbomfit.model.purl import Purl

# Elsewhere the namespace is the distributor, which a package file does not state.
_NAMESPACED = ("npm", "maven")


def name_key(ecosystem: str, name: str) -> str:
    name = name.lower()
    if ecosystem == "pypi":
        return re.sub(r"[-_.]+", "-", name)
    return name.replace(":", "/") if ecosystem == "maven" else name.replace("_", "-") if ecosystem == "cargo" else name


def version_key(ecosystem: str, version: str) -> str:
    if ecosystem == "pypi":
        from packaging.utils import canonicalize_version

        return canonicalize_version(version)
    if ecosystem in ("deb", "rpm"):
        return re.sub(r"^\d+:", "", version)  # generators give the epoch, leave it out or make it a qualifier
    if ecosystem == "nuget":
        return re.sub(r"(?:\.0)+(?=-|$)", "", version.lower().partition("+")[0])
    return version.removeprefix("v") if ecosystem == "npm" else version


def package_key(package: Package) -> tuple[str, str]:
    is_namespaced = package.namespace and package.ecosystem in _NAMESPACED
    return package.ecosystem, name_key(
        package.ecosystem, f"{package.namespace}/{package.name}" if is_namespaced else package.name
    )


def purl_key(purl: str) -> tuple[str, str]:
    parts = Purl(purl)
    return parts.type, name_key(parts.type, parts.full_name if parts.type in _NAMESPACED else parts.name)


def component_names(component: Component, ecosystem: str) -> set[tuple[str, str]]:
    """The keys under which a component without a purl might be a package of that ecosystem."""
    name = f"{component.group}/{component.name}" if component.group else component.name
    return {(ecosystem, name_key(ecosystem, name))} if name else set()


def satisfies(ecosystem: str, version: str | None, version_range: str | None) -> bool:
    """True also where the range cannot be evaluated."""
    if ecosystem not in ("npm", "pypi") or not version or not version_range:
        return True
    if ecosystem == "pypi":
        from packaging.specifiers import SpecifierSet

        try:
            return SpecifierSet(version_range).contains(version, prereleases=True)
        except ValueError:
            return True
    from semantic_version import NpmSpec, Version

    try:
        return bool(Version(version) in NpmSpec(re.sub(r"(?<=[<>=^~])\s+", "", version_range)))
    except ValueError:  # a tag, a URL or a path
        return True
