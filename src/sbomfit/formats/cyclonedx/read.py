"""Reading a parsed CycloneDX document into an `Sbom`: the metadata and other fields of the whole document."""

from collections.abc import Iterator

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.cyclonedx.read_component import attached_text, read_links, read_organization, read_people
from sbomfit.formats.cyclonedx.read_graph import GraphReader
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, located, node, nodes, text, texts, walk
from sbomfit.model.component import OTHER_SBOM
from sbomfit.model.party import Tool
from sbomfit.model.references import BOM_LINK
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import CustomLicense, Sbom

_VULNERABILITY_EXTENSION = "cyclonedx.org/schema/ext/vulnerability"
_XML_SIGNATURE = "www.w3.org/2000/09/xmldsig"


def read(sbom: Sbom) -> None:
    """Fill `sbom` from its parsed CycloneDX JSON, `sbom.tree`, without validating that JSON.

    This reads the metadata, components, relationships and custom licences, and notes any vulnerabilities, BOM-Links and
    signature.
    """
    _read_metadata(sbom, node(sbom.tree.get("metadata")))
    GraphReader(sbom).read()
    if sbom.format.number >= (1, 7):
        sbom.custom_licenses = tuple(_custom_licenses(sbom))
    for pointer, vulnerability in located(sbom.tree.get("vulnerabilities"), "/vulnerabilities"):
        name = text(vulnerability.get("id")) or "a vulnerability"
        sbom.vulnerabilities.append(Problem(name, pointer=pointer))
    # These sections may have BOM-Links that point to elements of other SBOMs.
    for key in ("vulnerabilities", "annotations", "services"):
        sbom.deep_links += _bom_links(sbom.tree.get(key), f"/{key}")
    if sbom.format.encoding == "xml":
        _read_xml_extensions(sbom)
    elif sbom.tree.get("signature"):
        sbom.signature = "JSF"


def _bom_links(value: object, pointer: str) -> Iterator[tuple[str, str]]:
    """Yield the JSON pointer and the text of each BOM-Link in `value`, the section of the document at `pointer`."""
    for place, entry in walk(value, pointer):
        for key in ("ref", "url", "subjects"):
            for link in texts(entry.get(key)):
                if link.startswith(BOM_LINK):
                    yield f"{place}/{key}", link


def _custom_licenses(sbom: Sbom) -> Iterator[CustomLicense]:
    """Yield each `LicenseRef-` licence that a component defines in `expressionDetails`, a field of CycloneDX 1.7."""
    for entry in sbom.entries:
        if not entry.node:
            continue
        for choice in nodes(entry.node.get("licenses")):
            for details in nodes(choice.get("expressionDetails")):
                name = text(details.get("licenseIdentifier"))
                if name and name.startswith("LicenseRef-"):
                    body = attached_text(details.get("text"))
                    yield CustomLicense(name, None, body, texts(details.get("url")))


def _read_xml_extensions(sbom: Sbom) -> None:
    """Note in `sbom` whether its XML has a signature, or uses CycloneDX's old vulnerability extension."""
    extensible = [("", sbom.tree)]
    extensible += [(entry.pointer, entry.node) for entry in sbom.entries if entry.node]
    for pointer, entry in extensible:
        extensions = entry.get(words.FOREIGN_ELEMENTS, ())
        if any(_VULNERABILITY_EXTENSION in _namespace(element) for element in extensions):
            sbom.vulnerabilities.append(Problem("the XML vulnerability extension", pointer=pointer))
    if any(map(is_xml_signature, sbom.tree.get(words.FOREIGN_ELEMENTS, ()))):
        sbom.signature = "XML"


def is_xml_signature(element: str) -> bool:
    """Return whether an element, given as XML text, is an XML signature."""
    return _XML_SIGNATURE in _namespace(element)


def _namespace(element: str) -> str:
    """Return the namespace URI of `element`, which is XML text from lxml. lxml declares it in the start tag."""
    name, _, rest = element[1:].partition(" ")
    prefix = name.rpartition(":")[0]
    attribute = f"xmlns:{prefix}" if prefix else "xmlns"
    from_value_on = rest.partition(f'{attribute}="')[2]
    return from_value_on.partition('"')[0]


def _read_metadata(sbom: Sbom, metadata: Node) -> None:
    """Set the document's own fields in `sbom`, such as its serial number, timestamp, authors, tools and links."""
    sbom.uri = text(sbom.tree.get("serialNumber"))
    sbom.version = text(sbom.tree.get("version"))
    sbom.timestamp = text(metadata.get("timestamp"))
    sbom.metadata_pointer = "/metadata"
    sbom.timestamp_pointer = "/metadata/timestamp"
    sbom.creators = read_people(metadata.get("authors"))
    manufacturer = read_organization(metadata.get("manufacturer"))
    if manufacturer:
        sbom.creators = (manufacturer, *sbom.creators)
    sbom.tools = tuple(_tools(metadata.get("tools")))
    sbom.types = tuple(_sbom_types(metadata.get("lifecycles")))
    for pair in (*nodes(metadata.get("properties")), *nodes(sbom.tree.get("properties"))):
        markers.read_document_marker(sbom, text(pair.get("name")), text(pair.get("value")))
    links = read_links(sbom.tree.get("externalReferences"))
    sbom.linked_sboms = tuple(link for link in links if link.kind == OTHER_SBOM)


def _tools(tools: object) -> Iterator[Tool]:
    """Yield the tools from a plain list, or from the object of components and services that 1.5 introduced."""
    if isinstance(tools, dict) and "name" not in tools:
        tools = [*nodes(tools.get("components")), *nodes(tools.get("services"))]
    for tool in nodes(tools):
        vendor = text(tool.get("vendor") or tool.get("group"))
        yield Tool(text(tool.get("name")), text(tool.get("version")), vendor)


def _sbom_types(lifecycles: object) -> Iterator[str]:
    for lifecycle in nodes(lifecycles):
        phase = text(lifecycle.get("phase") or lifecycle.get("name"))
        if phase:
            yield words.SBOM_TYPE_OF_PHASE.get(phase, phase)
