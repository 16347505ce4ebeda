"""SPDX 3.0 and 3.0.1, as JSON-LD."""

import re

from sbomfit.formats.loading.versions import settle_version
from sbomfit.formats.spdx3 import schemas
from sbomfit.formats.spdx3.index import Index
from sbomfit.formats.spdx3.read import read
from sbomfit.formats.syntax.tree import Node, text
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom


def from_json(tree: Node) -> Sbom:
    sbom = Sbom(Format("spdx", "", "json"), tree)
    index = sbom.index = Index(tree)
    context = re.search(r"spdx\.org/rdf/v?([0-9.]+)/", str(tree.get("@context")))
    own = text(index.own_creation_info().get("specVersion"))
    stated = context[1] if context else own
    has_schema = settle_version(sbom, stated, schemas.VERSIONS, "/@context")
    if has_schema:
        sbom.violations += schemas.violations_of(tree, sbom.format.version)
    if has_schema and own and own != stated and re.fullmatch(r"3(\.[0-9]{1,4}){2}", own):  # its own word prevails
        settle_version(sbom, own, schemas.VERSIONS, index.pointer(index.own_creation_info()) + "/specVersion")
    elif has_schema and own and not own.startswith("3."):
        message = f"{own!r} is no version of SPDX 3"
        sbom.violations.append(Problem(message, pointer=index.pointer(index.own_creation_info()) + "/specVersion"))
    read(sbom)
    return sbom
