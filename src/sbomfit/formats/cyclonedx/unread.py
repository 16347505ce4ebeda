"""The parts of CycloneDX that the model reads. All others are reported when converting to another format."""

from sbomfit.formats.cyclonedx.vocabulary import BSI_FILE_FIELDS
from sbomfit.formats.syntax.tree import Node, located, node, nodes
from sbomfit.formats.writing.losses import record_unread, shape
from sbomfit.model.component import OTHER_SBOM, Role
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

_ORGANIZATION = shape("name url", contact=shape("name email"))
_PERSON = shape("name email")
_LICENSES = shape(
    "expression acknowledgement",
    license=shape("id name url text acknowledgement"),
    expressionDetails=shape("licenseIdentifier text url"),
)
_REFERENCE = shape("type url comment hashes")
_COMPONENT = shape(
    "type bom-ref group name version description scope isExternal author publisher purl cpe omniborId swhid hashes "
    "copyright properties components",
    manufacturer=_ORGANIZATION,
    supplier=_ORGANIZATION,
    authors=_PERSON,
    swid=shape("tagId name"),
    licenses=_LICENSES,
    externalReferences=_REFERENCE,
    evidence=shape("copyright", licenses=_LICENSES),
    pedigree=shape("ancestors descendants variants"),
)
_TOOL = shape("type name version vendor group")
_DOCUMENT = shape(
    "$schema bomFormat specVersion serialNumber version components",
    metadata=shape(
        "timestamp component",
        lifecycles=shape("phase name"),
        tools=_TOOL | {"components": _TOOL, "services": _TOOL},
        authors=_PERSON,
        manufacturer=_ORGANIZATION,
        manufacture=_ORGANIZATION,
        supplier=_ORGANIZATION,
    ),
    externalReferences=_REFERENCE,
    dependencies=shape("ref dependsOn"),
    compositions=shape("aggregate dependencies assemblies"),
)


def record_unread_parts(sbom: Sbom, changes: Changes) -> None:
    tree = sbom.tree
    record_unread([tree], _DOCUMENT, "", changes)
    components = [entry for entry in sbom.entries if entry.node and entry.role is not Role.SERVICE]
    record_unread([entry.node for entry in components], _COMPONENT, "components", changes)
    for entry in components:
        for flaw in entry.flaws:
            if flaw.keyword in (*BSI_FILE_FIELDS.values(), "kind"):
                changes.drop("properties that are duplicates, or have an unknown value", f"{entry.name} {flaw.message}")
        if "evidence" in entry.node and entry.node.get("copyright") and node(entry.node["evidence"]).get("copyright"):
            changes.drop("components/evidence/copyright: beside a copyright", entry.name)
    metadata = node(tree.get("metadata"))
    for holder in [metadata, *(entry.node for entry in components)]:
        _record_names(holder, changes)
    _record_half_read(sbom, metadata, changes)


def _record_names(holder: Node, changes: Changes) -> None:
    for entity in (node(holder.get("manufacturer")), node(holder.get("supplier"))):
        for contact in nodes(entity.get("contact")):
            if "name" in entity and "name" in contact:
                changes.drop("names of an organisation's contacts", contact["name"])
    if "swid" in holder and (name := node(holder["swid"]).get("name")) != holder.get("name"):
        changes.drop("components/swid/name: beside the component's name", name)


def _record_half_read(sbom: Sbom, metadata: Node, changes: Changes) -> None:
    """Record the losses under keys that the model reads only in some of their uses."""
    for link in nodes(sbom.tree.get("externalReferences")):
        if link.get("type") != OTHER_SBOM:
            changes.drop("externalReferences of the document", link.get("url"))
    for pointer, composition in located(sbom.tree.get("compositions"), "/compositions"):
        if not (composition.get("dependencies") or composition.get("assemblies")):
            changes.drop("compositions that name no component", pointer)
        elif str(composition.get("aggregate")).startswith("incomplete_"):
            changes.weaken("kinds of incompleteness: written as incomplete", composition["aggregate"])
    if (supplier := metadata.get("supplier")) and node(metadata.get("component")).get("supplier", supplier) != supplier:
        changes.drop("metadata/supplier: beside the primary component's own", node(supplier).get("name"))
    for key in ("supplier", "manufacture"):
        if key in metadata and not sbom.primaries:
            changes.drop(f"metadata/{key}: there is no primary component", node(metadata[key]).get("name"))
