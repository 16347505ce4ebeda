"""The rules of SPDX 2's text that its schema lacks: finding where a document breaks them."""

import re
from collections.abc import Iterator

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


def breaches(tree: Node) -> list[Problem]:
    """Return a warning for each rule that is broken, at its first place."""
    found: dict[str, list[tuple[str, object]]] = {}
    for rule, pointer, value in each_breach(tree):
        found.setdefault(rule, []).append((pointer, value))
    return [Problem(_message(rule, places), Severity.WARNING, places[0][0]) for rule, places in found.items()]


def _message(rule: str, places: list[tuple[str, object]]) -> str:
    value = places[0][1]
    first = rule if value is None else f"{rule}: {quote(str(value))}"
    return first if len(places) == 1 else f"{first} and {len(places) - 1:,} more"


def each_breach(tree: Node) -> Iterator[tuple[str, str, object]]:
    """Yield the rule, the place and the value of each breach."""
    packages, holders = as_list(tree.get("packages")), holders_of_files(tree)
    for number, package in enumerate(packages):
        if not isinstance(package, dict):
            continue
        location = package.get("downloadLocation")
        if location != UNKNOWN and isinstance(location, str) and not LOCATION.fullmatch(location):
            yield "a download location is no URL (7.7)", f"/packages/{number}/downloadLocation", location
        if package.get("filesAnalyzed") is False and has_analysis(package, holders):
            rule = "a package has files or their licences, though filesAnalyzed is false (7.8)"
            yield rule, f"/packages/{number}", package.get("name")
        for reference in nodes(package.get("externalRefs")):
            if type(kind := reference.get("referenceType")) is str and kind in _LOCATORS:
                locator = text(reference.get("referenceLocator")) or ""
                if not _LOCATORS[kind].fullmatch(locator):
                    rule = f"an external reference of type {kind} has a locator of another form (Annex F)"
                    yield rule, f"/packages/{number}/externalRefs", locator
    for number, file in enumerate(nodes(tree.get("files"))):
        if (name := text(file.get("fileName")) or "").startswith("/"):
            yield "a file's name is not relative (8.1)", f"/files/{number}/fileName", name
        if not any(checksum.get("algorithm") == "SHA1" for checksum in nodes(file.get("checksums"))):
            yield "a file has no SHA-1 (8.4)", f"/files/{number}", name
    for number, entry in enumerate(nodes(tree.get("relationships"))) if "externalDocumentRefs" in tree else ():
        for end in map(str, (entry.get("spdxElementId"), entry.get("relatedSpdxElement"))):
            if end.startswith("DocumentRef-") and not _EXTERNAL_ID.fullmatch(end):
                yield (
                    "an id in another document has illegal characters (7.2)",
                    f"/relationships/{number}",
                    end,
                )
    kinds = (str(entry.get("relationshipType")) for entry in nodes(tree.get("relationships")))
    if (
        len(packages) > 1
        and not tree.get("documentDescribes")
        and not any("DESCRIBE" in kind.upper() for kind in kinds)
    ):
        yield "the document has several packages and DESCRIBES none (11.1)", "/relationships", None


def holders_of_files(tree: Node) -> set[str | None]:
    files = {text(file.get("SPDXID")) for file in nodes(tree.get("files"))}
    holders = set()
    for entry in nodes(tree.get("relationships")) if files else ():
        if (kind := entry.get("relationshipType")) in ("CONTAINS", "CONTAINED_BY"):
            ends = [text(entry.get("spdxElementId")), text(entry.get("relatedSpdxElement"))]
            whole, part = ends if kind == "CONTAINS" else ends[::-1]
            holders |= {whole} if part in files else set()
    return holders


def has_analysis(package: Node, holders: set[str | None]) -> bool:
    is_listed = package.get("hasFiles") or package.get("licenseInfoFromFiles")
    return bool(is_listed or (holders and text(package.get("SPDXID")) in holders))
