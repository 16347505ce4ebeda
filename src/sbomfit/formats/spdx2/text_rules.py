"""Finding where a document breaks those rules of the SPDX 2 specification that its schema does not check."""

import re
from collections.abc import Iterator, Sequence

from sbomfit.formats.spdx2.elements import ids_in
from sbomfit.formats.spdx2.vocabulary import RELATIONSHIP_ENDS
from sbomfit.formats.syntax.tree import Node, as_list, nodes, text
from sbomfit.model.results.problem import Problem
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import UNKNOWN, quote

LOCATION = re.compile(r"NONE|NOASSERTION|[A-Za-z][\w+.-]*://\S+|(?:git|hg|svn|bzr)\+\S+[:@]\S+")
OWN_LICENSE = re.compile(r"(?<![\w:.-])LicenseRef-[A-Za-z0-9.-]+")
_EXTERNAL_ID = re.compile(r"DocumentRef-[\w.+-]+:SPDXRef-[A-Za-z0-9.-]+")
# Annex F. A URL has to name a host that the document's reader can reach. purls and CPEs have a rule of their own.
_PUBLIC_URL = re.compile(r"\w+://(?:[^\s/@]+@)?(?:[^\s/:]+\.[^\s/]+|\[\S+)(?:/\S*)?")
_LOCATORS = {
    "maven-central": re.compile(r"[^:]+:[^:]+(?::[^:]+)?"),
    "npm": re.compile(r"@?[^@]+@[^@]+"),
    "nuget": re.compile(r"[^/]+/[^/]+"),
    "bower": re.compile(r"[^#]+#[^#]+"),
    **dict.fromkeys(("advisory", "fix", "url"), _PUBLIC_URL),
}

Breach = tuple[str, str, object]
"""The rule that is broken, the JSON pointer of the place, and the offending value."""


def breaches(tree: Node) -> list[Problem]:
    """Check the rules of the SPDX 2 specification that the JSON Schema does not cover.

    Return one warning for each broken rule. The warning points to the first violation and counts the others.
    """
    places_of_rule: dict[str, list[tuple[str, object]]] = {}
    for rule, pointer, value in each_breach(tree):
        places_of_rule.setdefault(rule, []).append((pointer, value))
    return [_warning(rule, places) for rule, places in places_of_rule.items()]


def _warning(rule: str, places: list[tuple[str, object]]) -> Problem:
    pointer, value = places[0]
    message = rule
    if value is not None:
        message += f": {quote(str(value))}"
    if len(places) > 1:
        message += f" and {len(places) - 1:,} more"
    return Problem(message, Severity.WARNING, pointer)


def each_breach(tree: Node) -> Iterator[Breach]:
    """Yield the message, JSON pointer and value of each violation of an SPDX 2 rule that the schema does not check."""
    packages = as_list(tree.get("packages"))
    yield from _in_packages(packages, packages_with_files(tree))
    yield from _in_files(tree)
    yield from _in_external_ids(tree)
    if len(packages) > 1 and not _describes_something(tree):
        yield (
            "the document has several packages, but DESCRIBES none of them (SPDX 2 clause 11.1)",
            "/relationships",
            None,
        )


def _in_packages(packages: Sequence[object], ids_with_files: set[str | None]) -> Iterator[Breach]:
    """Yield the violations in packages: a bad download location, a wrong `filesAnalyzed`, or a malformed locator."""
    for number, package in enumerate(packages):
        if not isinstance(package, dict):
            continue
        location = package.get("downloadLocation")
        if location != UNKNOWN and isinstance(location, str) and not LOCATION.fullmatch(location):
            yield (
                "a download location is not a URL (SPDX 2 clause 7.7)",
                f"/packages/{number}/downloadLocation",
                location,
            )
        if package.get("filesAnalyzed") is False and has_analysis(package, ids_with_files):
            rule = "a package lists files or file licences, though filesAnalyzed is false (SPDX 2 clause 7.8)"
            yield rule, f"/packages/{number}", package.get("name")
        for reference in nodes(package.get("externalRefs")):
            kind = reference.get("referenceType")
            # Only the reference types in `_LOCATORS` have a locator syntax to check here.
            if type(kind) is not str or kind not in _LOCATORS:
                continue
            locator = text(reference.get("referenceLocator")) or ""
            if not _LOCATORS[kind].fullmatch(locator):
                rule = f"an external reference of type {kind} has a locator of the wrong form (SPDX 2 Annex F)"
                yield rule, f"/packages/{number}/externalRefs", locator


def _in_files(tree: Node) -> Iterator[Breach]:
    """Yield a violation for each file that has an absolute path, and for each file that has no SHA-1."""
    for number, file in enumerate(nodes(tree.get("files"))):
        name = text(file.get("fileName")) or ""
        if name.startswith("/"):
            yield "a file's name is not a relative path (SPDX 2 clause 8.1)", f"/files/{number}/fileName", name
        checksums = nodes(file.get("checksums"))
        if not any(checksum.get("algorithm") == "SHA1" for checksum in checksums):
            yield "a file has no SHA-1 (SPDX 2 clause 8.4)", f"/files/{number}", name


def _in_external_ids(tree: Node) -> Iterator[Breach]:
    """Yield a violation for each malformed `DocumentRef-...:SPDXRef-...` id in a relationship."""
    if "externalDocumentRefs" not in tree:
        return
    rule = "an id in another document has illegal characters (SPDX 2 clause 7.2)"
    for number, relationship in enumerate(nodes(tree.get("relationships"))):
        for end in RELATIONSHIP_ENDS:
            element_id = str(relationship.get(end))
            if element_id.startswith("DocumentRef-") and not _EXTERNAL_ID.fullmatch(element_id):
                yield rule, f"/relationships/{number}", element_id


def _describes_something(tree: Node) -> bool:
    if tree.get("documentDescribes"):
        return True
    relationships = nodes(tree.get("relationships"))
    return any("DESCRIBE" in str(entry.get("relationshipType")).upper() for entry in relationships)


def packages_with_files(tree: Node) -> set[str | None]:
    """Return the ids of the elements that contain a file, according to a relationship."""
    file_ids = ids_in(tree, "files")
    if not file_ids:
        return set()
    parent_ids = set()
    for relationship in nodes(tree.get("relationships")):
        kind = relationship.get("relationshipType")
        if kind == "CONTAINS":
            parent_end, child_end = RELATIONSHIP_ENDS
        elif kind == "CONTAINED_BY":
            child_end, parent_end = RELATIONSHIP_ENDS
        else:
            continue
        if text(relationship.get(child_end)) in file_ids:
            parent_ids.add(text(relationship.get(parent_end)))
    return parent_ids


def has_analysis(package: Node, ids_with_files: set[str | None]) -> bool:
    """Return whether `package` lists files or licences found in files, which `filesAnalyzed: false` forbids.

    `ids_with_files` is the result of `packages_with_files`.
    """
    if package.get("hasFiles") or package.get("licenseInfoFromFiles"):
        return True
    return bool(ids_with_files) and text(package.get("SPDXID")) in ids_with_files
