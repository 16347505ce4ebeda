"""Moving the fields of a newer CycloneDX version into the nearest fields of an older one.

A field that has no counterpart is left in place, and `repair` drops it later.
"""

from collections.abc import Iterator

from sbomfit.formats.cyclonedx.read_component import read_organization, read_people
from sbomfit.formats.cyclonedx.vocabulary import PEDIGREE_LISTS
from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, text
from sbomfit.formats.writing.writer import present, put
from sbomfit.model.component import Kind
from sbomfit.model.licenses.known_ids import listed_id
from sbomfit.model.party import one_line
from sbomfit.model.results.changes import Changes

Version = tuple[int, ...]


def fit_to_version(tree: Node, version: Version, changes: Changes) -> None:
    """Rewrite the CycloneDX `tree` in place for an older `version`, and record what that version cannot say.

    Before 1.7, this affects mixed licence lists and `isExternal`; before 1.6, manufacturers, authors and licence
    acknowledgements; before 1.5, the list of tools.
    """
    if version >= (1, 7):
        return
    is_before_1_6 = version < (1, 6)
    metadata = node(tree.get("metadata"))
    for entry in [metadata, *_components(tree)]:
        has_licenses_to_fit = "licenses" in entry and (is_before_1_6 or _needs_1_7(entry["licenses"]))
        if has_licenses_to_fit or "evidence" in entry:
            # A service has no `type`. Neither a service nor the metadata can have an `evidence` field.
            is_component = entry is not metadata and "type" in entry
            _fit_licenses(entry, version, changes, can_have_evidence=is_component)
            if version == (1, 5):
                _keep_first_identity(entry, changes)
        if entry.pop("isExternal", None) is True:
            _mark_as_external(entry, changes)
        if not is_before_1_6:
            continue
        if entry is metadata:
            _fit_sbom_creator(entry, changes)
        else:
            _fit_creators(entry, changes)
    if version < (1, 5):
        _fit_tools(tree)


def _components(tree: Node) -> Iterator[Node]:
    """Yield all components and services, also those that are nested, or are tools or in a pedigree."""
    metadata = node(tree.get("metadata"))
    pending = [*nodes(metadata.get("component"))]
    for section in (tree, node(metadata.get("tools")), *nodes(tree.get("formulation"))):
        pending += _components_and_services(section)
    for entry in pending:  # the list grows during the loop
        yield entry
        if "components" in entry or "services" in entry:
            pending += _components_and_services(entry)
        if "pedigree" in entry:
            pedigree = node(entry["pedigree"])
            for key in PEDIGREE_LISTS:
                pending += nodes(pedigree.get(key))


def _components_and_services(parent: Node) -> list[Node]:
    return [*nodes(parent.get("components")), *nodes(parent.get("services"))]


def _mark_as_external(entry: Node, changes: Changes) -> None:
    marker = {"name": markers.KIND, "value": Kind.IDENTIFIED.value}
    entry["properties"] = [*nodes(entry.get("properties")), marker]
    changes.weaken("isExternal: written as the property sbomfit:kind; the field needs CycloneDX 1.7", entry.get("name"))


def _fit_licenses(entry: Node, version: Version, changes: Changes, can_have_evidence: bool) -> None:
    """Rewrite `licenses` and `evidence.licenses` in `entry`, a component's JSON or the metadata, for `version`.

    Before 1.7, a list holds either licence objects or one expression. Before 1.6, it cannot tell declared from
    concluded. If both kinds do not fit one list and `can_have_evidence` is true, the declared licences move to the
    evidence. So do the licence texts from an expression's `expressionDetails`.
    """
    choices = list(nodes(entry.get("licenses")))
    for_evidence = []
    declared = []
    concluded = []
    for choice in choices:
        if "expressionDetails" in choice:
            for_evidence += _take_details(choice, changes)
        if _license_fields(choice).get("acknowledgement") == "declared":
            declared.append(choice)
        else:
            concluded.append(choice)
    if can_have_evidence and declared and concluded and not _can_share_a_list(choices, version):
        choices = concluded
        for_evidence += declared
        changes.weaken(
            "declared licence beside a concluded one: moved to evidence; CycloneDX 1.7 holds both", entry.get("name")
        )
    if choices:
        entry["licenses"] = _as_one_list(choices, version, changes)

    evidence = node(entry.get("evidence"))
    in_evidence = [*nodes(evidence.get("licenses")), *for_evidence]
    if not in_evidence:
        return
    for choice in in_evidence.copy():
        in_evidence += _take_details(choice, changes)
    entry["evidence"] = evidence | {"licenses": _as_one_list(in_evidence, version, changes)}


def _keep_first_identity(entry: Node, changes: Changes) -> None:
    """Replace a list of identity evidence by its first item, since 1.5 allows only one."""
    identities = node(entry.get("evidence")).get("identity")
    if not isinstance(identities, list):
        return
    put(entry["evidence"], "identity", node(identities))
    for further in identities[1:]:
        changes.drop(
            "identity evidence after the first item; CycloneDX 1.5 allows only one", node(further).get("field")
        )


def _needs_1_7(licenses: object) -> bool:
    """Return whether the list `licenses` is valid only from CycloneDX 1.7 on.

    That is so if it has an expression with `expressionDetails`, or both an expression and other licences.
    """
    choices = nodes(licenses)
    for choice in choices:
        if "expression" in choice:
            return len(choices) > 1 or "expressionDetails" in choice
    return False


def _license_fields(choice: Node) -> Node:
    """Return the object with the fields of `choice`, an item of `licenses`: its `license`, or else `choice` itself."""
    return node(choice["license"]) if "license" in choice else choice


def _take_details(choice: Node, changes: Changes) -> list[Node]:
    """Remove `expressionDetails` from the licence item `choice`, and return them as licence items for the evidence.

    If the expression is a single licence, `choice` instead becomes a licence object that holds the details itself, and
    the result is empty.
    """
    licenses = [
        present(name=details.get("licenseIdentifier"), text=details.get("text"), url=details.get("url"))
        for details in nodes(choice.pop("expressionDetails", None))
    ]
    if len(licenses) == 1 and licenses[0].get("name") == choice.get("expression"):
        del choice["expression"]
        license = licenses[0] | choice
        choice.clear()
        choice["license"] = license
        return []
    for license in licenses:
        changes.weaken("texts of the licences in an expression: moved to evidence", license.get("name"))
    return [{"license": license} for license in licenses]


def _can_share_a_list(choices: list[Node], version: Version) -> bool:
    """Return whether the declared and concluded licences in `choices` can stay in one list in CycloneDX `version`.

    Before 1.6 they cannot. In 1.6 they can if each expression is just one SPDX identifier.
    """
    if version < (1, 6):
        return False
    return all("expression" not in choice or listed_id(text(choice["expression"]) or "") for choice in choices)


def _as_one_list(choices: list[Node], version: Version, changes: Changes) -> list[Node]:
    """Return the licence items `choices` in a form that is valid before 1.7: licence objects, or a single expression.

    If the list has several items, an expression becomes an id or a name. It is not split: a list cannot say AND or OR.
    For a `version` before 1.6, each `acknowledgement` is removed.
    """
    for index, choice in enumerate(choices):
        if version < (1, 6):
            acknowledgement = _license_fields(choice).pop("acknowledgement", None)
            if acknowledgement:
                changes.drop(
                    "whether a licence is concluded or declared; this needs CycloneDX 1.6 or later", acknowledgement
                )
        if len(choices) == 1 or "expression" not in choice:
            continue
        expression = text(choice.pop("expression")) or ""
        identifier = listed_id(expression)
        if identifier:
            license = {"id": identifier}
        else:
            license = {"name": expression}
            changes.weaken("an SPDX expression in a list with other licences: written as a licence name", expression)
        choices[index] = {"license": license | choice}
    return choices


def _fit_creators(entry: Node, changes: Changes) -> None:
    """Write a component's `manufacturer` and `authors` into `author`, the only such field before 1.6."""
    manufacturer = read_organization(entry.pop("manufacturer", None))
    authors = read_people(entry.pop("authors", None))
    names = [one_line(party) for party in (manufacturer, *authors) if party]
    if not names:
        return
    old_author = text(entry.get("author"))
    entry["author"] = ", ".join(filter(None, [old_author, *names]))
    changes.weaken("manufacturer and authors: written as text in the older 'author' field", entry["author"])


def _fit_sbom_creator(metadata: Node, changes: Changes) -> None:
    """Write the SBOM's `manufacturer`, which is new in 1.6, as its first author."""
    manufacturer = read_organization(metadata.pop("manufacturer", None))
    if not manufacturer:
        return
    if manufacturer.emails:
        author = present(name=manufacturer.name, email=manufacturer.emails[0])
    else:
        author = present(name=one_line(manufacturer))
    metadata["authors"] = [author, *as_list(metadata.get("authors"))]
    changes.weaken("the SBOM's manufacturer: written as an author", manufacturer.name)


def _fit_tools(tree: Node) -> None:
    """Write the tools of the metadata and of each vulnerability as a plain list, the only form before 1.5."""
    for entry in [node(tree.get("metadata")), *nodes(tree.get("vulnerabilities"))]:
        tools = entry.get("tools")
        if isinstance(tools, dict):
            entry["tools"] = [_legacy_tool(tool) for tool in _components_and_services(tools)]


def _legacy_tool(tool: Node) -> Node:
    other_fields = {key: value for key, value in tool.items() if key not in ("type", "group")}
    return present(vendor=tool.get("group")) | other_fields
