"""What scanners look up in their advisories: packages, and the source packages that distributions build them from."""

import re

from sbomfit.model.component import Component, Role, SourcePackage
from sbomfit.model.identifiers import Scheme
from sbomfit.model.purl import Purl

_SOURCE_RPM = re.compile(r"(?P<name>.+)-(?P<version>[^-]+-[^-]+)\.(?:no)?src\.rpm")


def is_package(component: Component) -> bool:
    """Return whether `component` has a purl or CPE of its own. A file with its package's purl and a subpath has not."""
    for identifier in component.identifiers:
        if identifier.scheme is Scheme.CPE:
            return True
        if identifier.scheme is Scheme.PURL and not (component.purpose == "file" and "#" in identifier.value):
            return True
    return False


def is_mere_file(component: Component) -> bool:
    """Return whether `component` is a file, and has no purl or CPE that makes it a package."""
    is_file = component.purpose == "file" or component.role is Role.FILE_LISTING
    return is_file and not is_package(component)


def source_of(component: Component) -> SourcePackage | None:
    """Return the source package that `component` was built from, wherever the SBOM names it, or `None`."""
    return component.source_package or source_in_purl(component.purl)


def source_in_purl(text: str | None) -> SourcePackage | None:
    """Return the source package that a purl's `upstream` qualifier names, or `None` if it has no such qualifier.

    The qualifier is `NAME`, `NAME@VERSION`, or the filename of a source rpm. Its version defaults to the package's.
    """
    if not text or "upstream=" not in text:
        return None
    purl = Purl(text)
    upstream = purl.qualifiers.get("upstream")
    if not upstream or purl.subpath is not None:
        return None
    epoch = purl.qualifiers.get("epoch")
    prefix = f"{epoch}:" if epoch else ""
    source_rpm = _SOURCE_RPM.fullmatch(upstream)
    if source_rpm:
        return SourcePackage(source_rpm["name"], prefix + source_rpm["version"])
    name, _, version = upstream.partition("@")
    if not version and purl.version:
        version = prefix + purl.version
    return SourcePackage(name, version or None)
