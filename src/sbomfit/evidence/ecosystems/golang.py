"""Go modules."""

import re

from sbomfit.evidence.metadata import settle_creator
from sbomfit.evidence.package import Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.model.party import FORGES


class Go(EvidenceSource):
    purl_type = "golang"
    version_class = "SemverVersion"


def module(path: str, version: str | None) -> Package:
    """Return what a module's path says of it. The path is the address at which Go finds the module."""
    namespace, _, name = path.rpartition("/")
    address = "go.dev/" if path == "stdlib" else re.sub(r"/v\d+$", "", path)
    if address.partition("/")[0] in FORGES:  # the rest is a folder in the repository
        address = "/".join(address.split("/")[:3])
    package = Package("golang", name, version, namespace or None)
    package.homepage = f"https://{address}" if "." in address.partition("/")[0] else None
    settle_creator(package, ())
    return package
