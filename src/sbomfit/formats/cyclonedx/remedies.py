"""Repairs for the ways in which CycloneDX files are known to break their schema."""

import re
from typing import Any

from sbomfit.formats.cyclonedx import vocabulary as words
from sbomfit.formats.syntax.tree import Node, as_list, located, node, nodes, text, walk
from sbomfit.formats.writing.repair import Remedies
from sbomfit.formats.writing.stamp import uri_from
from sbomfit.formats.writing.writer import put
from sbomfit.model.licenses.known_ids import expression_fault, listed_id
from sbomfit.model.results.changes import Changes
from sbomfit.model.results.problem import Problem, SchemaKeyword

_UUID = re.compile(r"[0-9a-f]{8}(?:-[0-9a-f]{4}){3}-[0-9a-f]{12}")
_MISSPELT_KEYS = {"omniborld": "omniborId", "bomRef": "bom-ref", "licences": "licenses"}


def repair_misprints(tree: Node, changes: Changes) -> None:
    """Repair, in place, the invalid CycloneDX forms that SBOMs copy from the tables of BSI TR-03183-2.

    Examples are a `ref` in a composition, and an `acknowledgement` outside its `license`. A list in place of a single
    value, or the reverse, is left to the general `repair`.
    """
    components = tree.get("components")
    if isinstance(components, dict) and list(components) == ["components"]:
        tree["components"] = components["components"]
        changes.mend("components: the list was moved out of an extra object around it", "/components")
    for pointer, composition in located(tree.get("compositions"), "/compositions"):
        ref = text(composition.pop("ref", None))
        if ref:
            composition["dependencies"] = [*as_list(composition.get("dependencies")), ref]
            changes.mend("compositions/ref: moved to dependencies", pointer)
    for pointer, entry in list(walk(tree)):
        if "acknowledgement" in entry and isinstance(entry.get("license"), dict):
            entry["license"]["acknowledgement"] = entry.pop("acknowledgement")
            changes.mend("acknowledgement: moved into its license", pointer)
        if isinstance(entry.get("licenses"), list):
            _repair_licenses(entry["licenses"], changes)
        if "externalReferences" in entry:
            _move_distribution_hashes(entry, pointer, changes)
    metadata = node(tree.get("metadata"))
    primary = node(metadata.get("component"))
    if primary.get("isExternal"):
        del primary["isExternal"]
        changes.drop("isExternal on the primary component, which is not allowed", "/metadata/component")


def _move_distribution_hashes(entry: Node, pointer: str, changes: Changes) -> None:
    """Remove each `distribution` reference that has hashes but no URL, and give its hashes to the component."""
    for link in nodes(entry["externalReferences"]):
        if link.get("type") != "distribution" or "url" in link or not link.get("hashes"):
            continue
        old_hashes = list(nodes(entry.get("hashes")))
        new_hashes = [digest for digest in nodes(link["hashes"]) if digest not in old_hashes]
        entry["hashes"] = old_hashes + new_hashes
        other_links = [other for other in as_list(entry["externalReferences"]) if other is not link]
        put(entry, "externalReferences", other_links)
        changes.mend("hashes of a distribution reference that has no URL: moved to the component's hashes", pointer)


def _repair_licenses(choices: list[Any], changes: Changes) -> None:
    """Repair the items of a `licenses` list, where the schema requires exactly one of `id` and `name`.

    A licence with a valid SPDX id loses its name. An expression in the only licence's `id` moves to `expression`. A
    licence with only a URL gets that URL as its name.
    """
    for choice in nodes(choices):
        license = node(choice.get("license"))
        identifier = text(license.get("id")) or ""
        if listed_id(identifier) and "name" in license:
            name = license.pop("name")
            if name and name != identifier:
                changes.drop("the name of a licence that also has an id; the schema allows only one of the two", name)
        elif " " in identifier and not expression_fault(identifier) and len(choices) == 1:
            if license.keys() <= {"id", "acknowledgement", "bom-ref"}:  # an expression has no other fields
                choice["expression"] = license.pop("id")
                choice |= choice.pop("license")
                changes.mend("SPDX expressions in a licence's 'id' field: moved to 'expression'", identifier)
        elif "url" in license and license.keys().isdisjoint({"id", "name"}):
            license["name"] = license["url"]
            changes.mend("licences with only a URL: the URL is also used as the name", license["url"])


def _fill(entry: Node, key: str) -> Any:
    """Return a value for the required `key` that the JSON object `entry` lacks, or `None` if there is no safe value."""
    # An object with a URL is an external reference; one with a name or purl is a component.
    if key == "type" and "url" in entry:
        return "other"
    if key == "type" and ("name" in entry or "purl" in entry):
        return "library"
    if key == "name":
        return text(entry.get("purl") or entry.get("tagId") or entry.get("bom-ref"))
    return None


def _substitute(entry: Node, key: str, problem: Problem) -> bool:
    """Replace `entry[key]`, which the schema rejects, by the nearest valid value. Return whether that was possible.

    This handles a serial number, a licence id, a `type`, and a composition's `aggregate`.
    """
    value = text(entry[key])
    if key == "serialNumber" and value:
        entry[key] = _serial_number(value)
        return True
    if problem.keyword != SchemaKeyword.ENUM or value is None:
        return False
    if key == "id":
        _move_license_id_to_name(entry, value)
        return True
    if key == "type":
        return _substitute_type(entry, value, allowed=problem.detail)
    if key == "aggregate":
        entry[key] = "incomplete" if value.startswith("incomplete") else "unknown"
        return True
    return False


def _serial_number(value: str) -> str:
    """Return a valid serial number: the UUID in `value`, or else one that is derived from `value`."""
    uuid = _UUID.search(value.lower())
    if uuid:
        return f"urn:uuid:{uuid[0]}"
    return uri_from(value)


def _move_license_id_to_name(license: Node, identifier: str) -> None:
    """Move the `id` of `license` to its `name`, because the schema's licence list lacks that `identifier`.

    If the licence has a name already and the id is malformed, the name stays and the id is only removed.
    """
    if "name" not in license or not expression_fault(identifier):
        license["name"] = license["id"]
    del license["id"]


def _substitute_type(entry: Node, value: str, allowed: Any) -> bool:
    """Replace `value`, the invalid `type` of `entry`, by an `allowed` type. Return whether that was possible.

    `allowed` is the schema's list of types, which shows whether `entry` is a component or, say, an external reference.
    """
    if "library" in allowed:  # a component
        entry["type"] = words.NEAREST_TYPE.get(value, "library")
        return True
    if "other" in allowed:
        entry["type"] = "other"
        if "url" in entry:  # an external reference
            entry.setdefault("comment", value)
        return True
    return False


REMEDIES = Remedies(_MISSPELT_KEYS, _fill, _substitute)
