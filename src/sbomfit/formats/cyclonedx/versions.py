"""Moving what a newer CycloneDX says into the nearest field of an older one. What has no such field, repair drops."""

from collections.abc import Iterator

from sbomfit.formats.cyclonedx.read_component import read_organization, read_people
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, text
from sbomfit.formats.writing.writer import present, put
from sbomfit.model.component import Kind
from sbomfit.model.licenses.known_ids import listed_id
from sbomfit.model.party import one_line
from sbomfit.model.results.changes import Changes

Version = tuple[int, ...]


def fit_to_version(tree: Node, version: Version, changes: Changes) -> None:
    if version >= (1, 7):
        return
    metadata = node(tree.get("metadata"))
    for entry in [metadata, *_components(tree)]:
        if "evidence" in entry or ("licenses" in entry and (version < (1, 6) or _needs_1_7(entry["licenses"]))):
            _fit_licenses(entry, version, changes, has_evidence=entry is not metadata and "type" in entry)
        if entry.pop("isExternal", None) is True:
            entry["properties"] = [
                *nodes(entry.get("properties")),
                {"name": markers.KIND, "value": Kind.IDENTIFIED.value},
            ]
            changes.weaken("isExternal: written as the property sbomfit:kind; 1.7 has the field", entry.get("name"))
        if version < (1, 6):
            (_fit_sbom_creator if entry is metadata else _fit_creators)(entry, changes)
    if version >= (1, 5):
        return
    for holder in [metadata, *nodes(tree.get("vulnerabilities"))]:
        if isinstance(tools := holder.get("tools"), dict):
            holder["tools"] = [
                _legacy_tool(t) for t in (*nodes(tools.get("components")), *nodes(tools.get("services")))
            ]


def _components(tree: Node) -> Iterator[Node]:
    """Yield components and services, wherever they stand."""
    metadata = node(tree.get("metadata"))
    pending = [*nodes(metadata.get("component"))]
    for holder in (tree, node(metadata.get("tools")), *nodes(tree.get("formulation"))):
        pending += [*nodes(holder.get("components")), *nodes(holder.get("services"))]
    for entry in pending:  # grows
        yield entry
        if "components" in entry or "services" in entry:
            pending += [*nodes(entry.get("components")), *nodes(entry.get("services"))]
        if "pedigree" in entry:
            pending += [
                c for key in ("ancestors", "descendants", "variants") for c in nodes(node(entry["pedigree"]).get(key))
            ]


def _fit_licenses(entry: Node, version: Version, changes: Changes, has_evidence: bool) -> None:
    """Fit a list of licences to the version.

    Before 1.7 a list holds licence objects or one expression; before 1.6 it cannot tell declared from concluded.
    """
    choices, moved = list(nodes(entry.get("licenses"))), []
    for choice in choices:
        if "expressionDetails" in choice:
            moved += _take_details(choice, changes)
    declared = [choice for choice in choices if _inner(choice).get("acknowledgement") == "declared"]
    if has_evidence and 0 < len(declared) < len(choices) and (version < (1, 6) or not _fits(choices)):
        choices = [choice for choice in choices if _inner(choice).get("acknowledgement") != "declared"]
        moved += declared
        changes.weaken("declared licence beside a concluded one: moved to evidence; 1.7 holds both", entry.get("name"))
    if choices:
        entry["licenses"] = _as_one_list(choices, version, changes)
    if evidence := [*nodes(node(entry.get("evidence")).get("licenses")), *moved]:
        for choice in evidence[:]:
            evidence += _take_details(choice, changes)
        entry["evidence"] = node(entry.get("evidence")) | {"licenses": _as_one_list(evidence, version, changes)}
    identity = node(entry.get("evidence")).get("identity") if version == (1, 5) else None
    if isinstance(identity, list):
        put(entry["evidence"], "identity", node(identity))
        for further in identity[1:]:
            changes.drop("further identity evidence", node(further).get("field"))


def _needs_1_7(licenses: object) -> bool:
    choices = nodes(licenses)
    for choice in choices:
        if "expression" in choice:
            return len(choices) > 1 or "expressionDetails" in choice
    return False


def _inner(choice: Node) -> Node:
    return node(choice["license"]) if "license" in choice else choice


def _take_details(choice: Node, changes: Changes) -> list[Node]:
    """Return the texts of an expression's licences. That of a lone licence stays with it; others go to the evidence."""
    found = [
        present(name=details.get("licenseIdentifier"), text=details.get("text"), url=details.get("url"))
        for details in nodes(choice.pop("expressionDetails", None))
    ]
    if len(found) == 1 and found[0].get("name") == choice.get("expression"):
        del choice["expression"]
        choice["license"] = found.pop() | {key: choice.pop(key) for key in list(choice)}
    for details in found:
        changes.weaken("texts of the licences in an expression: moved to evidence", details.get("name"))
    return [{"license": details} for details in found]


def _fits(choices: list[Node]) -> bool:
    return all("expression" not in choice or listed_id(text(choice["expression"]) or "") for choice in choices)


def _as_one_list(choices: list[Node], version: Version, changes: Changes) -> list[Node]:
    """Return the licences as the one list that older versions allow.

    An expression is never split, since a list has no operator.
    """
    for index, choice in enumerate(choices):
        if version < (1, 6) and (kind := _inner(choice).pop("acknowledgement", None)):
            changes.drop("whether a licence is concluded or declared; 1.6 has the field", kind)
        if len(choices) > 1 and "expression" in choice:
            source = text(choice.pop("expression")) or ""
            if not (identifier := listed_id(source)):
                changes.weaken("an expression beside other licences: written as a name", source)
            choices[index] = {"license": ({"id": identifier} if identifier else {"name": source}) | choice}
    return choices


def _fit_creators(entry: Node, changes: Changes) -> None:
    parties = [read_organization(entry.pop("manufacturer", None)), *read_people(entry.pop("authors", None))]
    if lines := [one_line(party) for party in parties if party]:
        entry["author"] = ", ".join(filter(None, [text(entry.get("author")), *lines]))
        changes.weaken("manufacturer and authors: written as the text of author", entry["author"])


def _fit_sbom_creator(metadata: Node, changes: Changes) -> None:
    if party := read_organization(metadata.pop("manufacturer", None)):
        name = party.name if party.emails else one_line(party)
        metadata["authors"] = [
            present(name=name, email=party.emails and party.emails[0]),
            *as_list(metadata.get("authors")),
        ]
        changes.weaken("the SBOM's manufacturer: written as an author", party.name)


def _legacy_tool(tool: Node) -> Node:
    rest = {key: value for key, value in tool.items() if key not in ("type", "group")}
    return present(vendor=tool.get("group")) | rest
