"""SPDX 3.0 and 3.0.1, as JSON-LD."""

import re

from sbomfit.formats.loading.versions import settle_version
from sbomfit.formats.spdx3 import schemas
from sbomfit.formats.spdx3.index import Index
from sbomfit.formats.spdx3.read import read
from sbomfit.formats.syntax.tree import Node, text
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom

_VERSION_IN_CONTEXT = re.compile(r"spdx\.org/rdf/v?([0-9.]+)/")
_FULL_VERSION = re.compile(r"3(\.[0-9]{1,4}){2}")


def from_json(tree: Node) -> Sbom:
    """Validate a parsed SPDX 3 JSON-LD document and read it into an `Sbom`.

    The SPDX version comes from `@context`, but a different full version in `specVersion` overrides it. Raise
    `ReadError` if the major version is not 3.
    """
    sbom = Sbom(Format("spdx", "", "json"), tree)
    index = sbom.index = Index(tree)
    creation_info = index.own_creation_info()
    spec_version = text(creation_info.get("specVersion"))
    in_context = _VERSION_IN_CONTEXT.search(str(tree.get("@context")))
    version = in_context[1] if in_context else spec_version
    has_schema = settle_version(sbom, version, schemas.VERSIONS, "/@context")
    if has_schema:
        sbom.violations += schemas.violations_of(tree, sbom.format.version)
    if has_schema and spec_version:
        pointer = index.pointer(creation_info) + "/specVersion"
        if spec_version != version and _FULL_VERSION.fullmatch(spec_version):  # overrides the version in @context
            settle_version(sbom, spec_version, schemas.VERSIONS, pointer)
        elif not spec_version.startswith("3."):
            message = f"{spec_version!r} is not a version of SPDX 3; write one such as '3.0.1'"
            sbom.violations.append(Problem(message, pointer=pointer))
    read(sbom)
    return sbom
