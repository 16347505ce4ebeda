"""Which CycloneDX fields sbomfit reads. All other fields are reported as lost in a conversion to another format."""

from sbomfit.formats.cyclonedx.vocabulary import BSI_FILE_FIELDS
from sbomfit.formats.syntax.tree import Node, located, node, nodes
from sbomfit.formats.writing.losses import NOT_MERGED, record_unread, shape
from sbomfit.model.component import OTHER_SBOM, Component, Role
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.results.problem import FlawedField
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

# What a merge within CycloneDX keeps of the document: it copies the sections whole, and writes the rest anew.
_MERGED_DOCUMENT = shape(
    "$schema bomFormat specVersion serialNumber version components services externalReferences vulnerabilities "
    "annotations formulation properties declarations definitions signature",
    metadata=shape(
        "timestamp component tools properties distributionConstraints manufacture supplier",
        lifecycles=shape("phase name"),
        authors=_PERSON,
        manufacturer=_ORGANIZATION,
    ),
    dependencies=shape("ref dependsOn provides"),
    compositions=shape("bom-ref aggregate dependencies assemblies vulnerabilities"),
)


def record_unmerged_parts(sbom: Sbom, changes: Changes) -> None:
    """Record in `changes` the content of `sbom` that a merge does not copy, although its result is CycloneDX too."""
    record_unread([sbom.tree], _MERGED_DOCUMENT, "", changes, NOT_MERGED)
    metadata = node(sbom.tree.get("metadata"))
    _record_names({"manufacturer": metadata.get("manufacturer")}, changes)
    _record_parties_of_primary(sbom, metadata, changes)
    compositions = nodes(sbom.tree.get("compositions"))
    _record_compositions({"compositions": [entry for entry in compositions if "vulnerabilities" not in entry]}, changes)


def record_unread_parts(sbom: Sbom, changes: Changes) -> None:
    """Record in `changes` the content of the CycloneDX `sbom` that sbomfit does not read, and so cannot convert."""
    tree = sbom.tree
    record_unread([tree], _DOCUMENT, "", changes)
    components = [entry for entry in sbom.entries if entry.node and entry.role is not Role.SERVICE]
    component_nodes = [component.node for component in components]
    record_unread(component_nodes, _COMPONENT, "components", changes)
    for component in components:
        _record_second_values(component, changes)
    metadata = node(tree.get("metadata"))
    for entry in [metadata, *component_nodes]:
        _record_names(entry, changes)
    for link in nodes(tree.get("externalReferences")):
        if link.get("type") != OTHER_SBOM:
            changes.drop("externalReferences of the document", link.get("url"))
    _record_compositions(tree, changes)
    _record_parties_of_primary(sbom, metadata, changes)


def _record_second_values(component: Component, changes: Changes) -> None:
    """Record as lost the duplicate or invalid properties of `component`, and a second copyright in its evidence."""
    for flaw in component.flaws:
        if flaw.keyword in (*BSI_FILE_FIELDS.values(), FlawedField.KIND):
            what = "properties that are duplicates, or have an unknown value"
            changes.add_problem(Effect.DROPPED, what, f"{component.name} {flaw.message}")
    entry = component.node
    if "evidence" in entry and entry.get("copyright") and node(entry["evidence"]).get("copyright"):
        changes.drop("components/evidence/copyright: the component's own copyright is kept instead", component.name)


def _record_names(entry: Node, changes: Changes) -> None:
    """Record as lost the names of contacts and of a SWID tag in `entry`, a component's JSON or the metadata."""
    for entity in (node(entry.get("manufacturer")), node(entry.get("supplier"))):
        for contact in nodes(entity.get("contact")):
            # An organisation without a name takes a contact's name, so only a named one is reported.
            if "name" in entity and "name" in contact:
                changes.drop("names of an organisation's contacts", contact["name"])
    if "swid" in entry:
        swid_name = node(entry["swid"]).get("name")
        if swid_name != entry.get("name"):
            changes.drop("components/swid/name: differs from the component's name", swid_name)


def _record_compositions(tree: Node, changes: Changes) -> None:
    for pointer, composition in located(tree.get("compositions"), "/compositions"):
        if not (composition.get("dependencies") or composition.get("assemblies")):
            changes.drop("compositions that name no component", pointer)
        elif str(composition.get("aggregate")).startswith("incomplete_"):
            changes.weaken(
                "aggregates such as incomplete_first_party_only: written as incomplete", composition["aggregate"]
            )


def _record_parties_of_primary(sbom: Sbom, metadata: Node, changes: Changes) -> None:
    """Record as lost the `supplier` and `manufacture` in `metadata`, if the primary component cannot take them.

    That is the case if there is no primary component, or if it has a different supplier of its own.
    """
    supplier = metadata.get("supplier")
    supplier_of_primary = node(metadata.get("component")).get("supplier", supplier)
    if supplier and supplier_of_primary != supplier:
        changes.drop("metadata/supplier: the primary component has another supplier", node(supplier).get("name"))
    if sbom.primaries:
        return
    for key in ("supplier", "manufacture"):
        if key in metadata:
            changes.drop(f"metadata/{key}: there is no primary component", node(metadata[key]).get("name"))
