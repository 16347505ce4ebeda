"""CycloneDX 1.2 to 1.7, as JSON and XML."""

from typing import TYPE_CHECKING

from sbomfit.formats.cyclonedx import schemas
from sbomfit.formats.cyclonedx.read import read
from sbomfit.formats.loading.versions import settle_version
from sbomfit.formats.syntax.tree import Node, text
from sbomfit.model.sbom import Format, Sbom

if TYPE_CHECKING:
    from sbomfit.formats.syntax.xmltext import Element


def from_json(tree: Node) -> Sbom:
    """Return the SBOM in a JSON tree, with its schema violations. Raise `ReadError` for an unsupported version."""
    sbom = Sbom(Format("cyclonedx", "", "json"), tree)
    if settle_version(sbom, text(tree.get("specVersion")), schemas.JSON_VERSIONS, "/specVersion"):
        sbom.violations += schemas.json_violations(tree, sbom.format.version)
    read(sbom)
    return sbom


def from_xml(root: "Element") -> Sbom:
    """Return the SBOM in an XML document, with its XSD violations. Raise `ReadError` for an unsupported version."""
    from sbomfit.formats.cyclonedx.xml import decode
    from sbomfit.formats.syntax.xmltext import split_tag

    namespace, _ = split_tag(root)
    stated_version = namespace.rpartition("/")[2]
    sbom = Sbom(Format("cyclonedx", "", "xml"), {})
    has_schema = settle_version(sbom, stated_version, schemas.XML_VERSIONS, "/specVersion")
    # If a malformed version was replaced by the newest, the XSD would not match the document's namespace.
    if has_schema and stated_version == sbom.format.version:
        sbom.violations += schemas.xml_violations(root, stated_version)
    sbom.tree = decode(root, sbom.format)
    read(sbom)
    return sbom
