"""What the package databases of Linux distributions have in common."""

import re
from collections.abc import Iterable

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.package import Package
from sbomfit.model.hashes import Hash

OS_RELEASE = r"(?:.*/)?(?:etc|usr/lib)/os-release"


def name_distribution(package: Package, base: str, contents: Contents) -> None:
    """Set a package's distribution from `os-release`.

    `base` is the system's root: empty, or a folder with its slash.
    """
    source = contents.text(f"{base}etc/os-release") or contents.text(f"{base}usr/lib/os-release")
    release = dict(re.findall(r"""^(\w+)=["']?([^"'\n]*)""", source, re.MULTILINE))
    package.namespace = release.get("ID") or package.namespace
    if "ID" in release and "VERSION_ID" in release:
        package.qualifiers["distro"] = f"{release['ID']}-{release['VERSION_ID']}"


def owned_paths(base: str, paths: Iterable[str]) -> list[str]:
    """Return a package's paths with links resolved.

    A database may say /bin/ls where /bin has become a link to /usr/bin.
    """
    owned = [path.strip("/") for path in paths if path.strip("/.")]
    return [base + path for path in owned] + [
        f"{base}usr/{path}" for path in owned if re.match(r"s?bin/|lib\w*/", path)
    ]


def share_documents(packages: list[Package]) -> None:
    """Give a package the licence of the one that ships its documents.

    Debian packages of one source may ship their copyright file only once.
    """
    by_name = {(package.ecosystem, package.name): package for package in packages}
    for package in packages:
        if package.documents_in and (other := by_name.get((package.ecosystem, package.documents_in))):
            if "license" not in other.inferred:  # that was inferred from what the other package ships
                package.license, package.custom_licenses = other.license, other.custom_licenses
            package.copyright, package.license_source = other.copyright, f"the copyright file of {other.name}"


def owned_checksums(base: str, checksums: dict[str, Hash]) -> dict[str, Hash]:
    return {owned: found for path, found in checksums.items() for owned in owned_paths(base, [path])}


def upstream_release(version: str) -> str:
    """Return the version for comparing: without the epoch and Yocto's revision, which generators often leave out."""
    return re.sub(r"^\d+:|-r\d+(?:\.\d+)*$", "", version)
