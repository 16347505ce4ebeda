"""SPDX 3.0 and 3.0.1, as JSON-LD."""

import re

from sbomfit.formats.spdx3 import schemas
from sbomfit.formats.spdx3.index import Index
from sbomfit.formats.spdx3.read import read
from sbomfit.formats.tree import Node, text
from sbomfit.formats.versions import settle_version
from sbomfit.model.sbom import Format, Sbom


def from_json(tree: Node) -> Sbom:
    sbom = Sbom(Format("spdx", "", "json"), tree)
    index = sbom.index = Index(tree)
    if in_context := re.search(r"spdx\.org/rdf/v?([0-9.]+)/", str(tree.get("@context"))):
        stated: str | None = in_context[1]
    else:
        stated = next((text(info.get("specVersion")) for info in index.of_type("CreationInfo")), None)
    if settle_version(sbom, stated, schemas.VERSIONS, "/@context"):
        sbom.violations += schemas.violations_of(tree, sbom.format.version)
    read(sbom)
    return sbom
