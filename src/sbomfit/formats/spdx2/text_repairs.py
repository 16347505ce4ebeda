"""Repairing the breaches of SPDX 2's text that can be repaired, and reporting those that are left."""

from sbomfit.formats.spdx2.text_rules import LOCATION, OWN_LICENSE, each_breach, has_analysis, holders_of_files
from sbomfit.formats.spdx2.vocabulary import DOCUMENT_ID
from sbomfit.formats.syntax.tree import Node, as_list, nodes, text
from sbomfit.model.hashes import Hash, algorithm_name, as_hex
from sbomfit.model.licenses.known_ids import SCANCODE_PREFIX, expression_fault, id_for_name
from sbomfit.model.licenses.names import with_own_ids
from sbomfit.model.normalize import to_uri
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.values import NONE, UNKNOWN

LICENSE_KEYS = (
    "licenseConcluded",
    "licenseDeclared",
    "licenseInfoFromFiles",
    "licenseInfoInFiles",
    "licenseInfoInSnippets",
)

_LISTED_TYPES = "http://spdx.org/rdf/references/"
_STAND_INS = (NONE, UNKNOWN)


def seal(tree: Node, changes: Changes) -> None:
    """Repair what any valid tree may still have, and report what is left."""
    _describe_something(tree, changes)
    for reference in (found for package in nodes(tree.get("packages")) for found in nodes(package.get("externalRefs"))):
        kind, locator = reference["referenceType"], reference["referenceLocator"]
        if kind.startswith(_LISTED_TYPES):
            reference["referenceType"] = kind.removeprefix(_LISTED_TYPES)
            changes.mend("types of external references: given by their short names", kind)
        if (
            reference["referenceType"] == "purl"
            and not locator.startswith("pkg:")
            and reference["referenceCategory"] != "OTHER"
        ):
            reference["referenceCategory"] = "OTHER"
            changes.weaken("purls that are none: filed under OTHER", locator)
    for rule, _, value in each_breach(tree):
        changes.add(Effect.KEPT, f"against SPDX's text, and cannot be repaired: {rule}", value)
    _report_lone_exceptions(tree, changes)


def _report_lone_exceptions(tree: Node, changes: Changes) -> None:
    """Report ScanCode's licence exceptions.

    SPDX allows any `LicenseRef-` as a licence, but spdx-tools refuses these.
    """
    for entry in nodes(tree.get("hasExtractedLicensingInfos")):
        own_id = text(entry.get("licenseId")) or ""
        if own_id.startswith(SCANCODE_PREFIX) and "exception" in own_id:
            changes.add(Effect.KEPT, "ScanCode's licence exceptions: spdx-tools refuses one that stands alone", own_id)


def _describe_something(tree: Node, changes: Changes) -> None:
    """Add DESCRIBES NOASSERTION where it is required: a document with more than a single package has to say what it
    describes.
    """
    unknown = {"spdxElementId": DOCUMENT_ID, "relationshipType": "DESCRIBES", "relatedSpdxElement": UNKNOWN}
    others = [entry for entry in tree.get("relationships", ()) if entry != unknown]
    is_said = tree.get("documentDescribes") or any("DESCRIBE" in entry["relationshipType"] for entry in others)
    had_it = len(others) < len(tree.get("relationships", ()))
    if is_said and had_it:
        tree["relationships"] = others
    elif not (is_said or had_it) and (len(tree.get("packages", ())) != 1 or tree.get("files")):
        tree["relationships"] = [unknown, *others]
        changes.mend(f"DESCRIBES: required, set to {UNKNOWN}", tree.get("name"))


def mend(tree: Node, version: str, changes: Changes) -> None:
    """Normalize a tree that was read, as one that is written from the model would be."""
    holders = holders_of_files(tree)
    for package in nodes(tree.get("packages")):
        _mend_location(package, changes)
        if package.get("primaryPackagePurpose") == "OPERATING-SYSTEM":
            package["primaryPackagePurpose"] = "OPERATING_SYSTEM"  # the official schema has only this spelling
        if package.get("filesAnalyzed") is False:
            if package.get("licenseInfoFromFiles") == [UNKNOWN]:
                del package["licenseInfoFromFiles"]
            if version != "2.2" and has_analysis(package, holders):  # 2.2 would need a verification code
                package["filesAnalyzed"] = True
                changes.mend("filesAnalyzed: set, as the package has files or their licences", package.get("name"))
    for file in nodes(tree.get("files")):
        if isinstance(name := file.get("fileName"), str) and name.startswith("/"):
            file["fileName"] = f".{name}"
            changes.mend("file names: made relative", name)
    elements = [entry for section in ("packages", "files", "snippets") for entry in nodes(tree.get(section))]
    for element in elements:
        if "checksums" in element:
            _mend_checksums(element, changes)
    _mend_licenses(tree, elements, changes)


def drop_dangling(tree: Node, changes: Changes) -> None:
    known = {text(e.get("SPDXID")) for section in ("packages", "files", "snippets") for e in nodes(tree.get(section))}
    known |= {DOCUMENT_ID, *_STAND_INS}
    documents = {text(entry.get("externalDocumentId")) for entry in nodes(tree.get("externalDocumentRefs"))}

    def exists(name: object) -> bool:
        if not isinstance(name, str) or name in known or name.partition(":")[0] in documents:
            return True
        changes.drop("references to what does not exist", name)
        return False

    if isinstance(relationships := tree.get("relationships"), list):
        ends = ("spdxElementId", "relatedSpdxElement")
        relationships[:] = [
            r for r in relationships if not isinstance(r, dict) or all(exists(r.get(end)) for end in ends)
        ]
    for entry in (tree, *nodes(tree.get("packages"))):
        for key in entry.keys() & {"documentDescribes", "hasFiles"}:
            entry[key] = list(filter(exists, as_list(entry[key])))


def _mend_location(package: Node, changes: Changes) -> None:
    if not isinstance(location := package.get("downloadLocation"), str) or LOCATION.fullmatch(location):
        return
    if (mended := to_uri(location)) and LOCATION.fullmatch(mended):
        changes.mend("URLs: made valid URIs", f"{location} is now {mended}")
    elif (mended := UNKNOWN) and location.strip():
        changes.drop("download locations that are no URL", location)
    package["downloadLocation"] = mended


def _mend_checksums(element: Node, changes: Changes) -> None:
    kept = []
    for checksum in as_list(element["checksums"]):
        if isinstance(checksum, dict) and isinstance(value := checksum.get("checksumValue"), str):
            found = Hash(algorithm_name(text(checksum.get("algorithm")) or ""), value)
            if not (mended := as_hex(found) if found.is_malformed else value.lower()):
                changes.drop("checksums that are no hash by their algorithm", value)
                continue
            if mended != value:
                checksum["checksumValue"] = mended
                changes.mend("checksums: put in lower-case hexadecimal", value)
        kept.append(checksum)
    element["checksums"] = kept
    if not kept:
        del element["checksums"]


def _mend_licenses(tree: Node, elements: list[Node], changes: Changes) -> None:
    """Make each field an expression, and define each `LicenseRef-` in them."""
    names: dict[str, str] = {}
    mended: dict[str, str] = {value: value for value in _STAND_INS}

    def expression(value: object) -> object:
        if isinstance(value, str) and value not in mended:
            mended[value] = value
            if value.strip().upper() in ("", *_STAND_INS):
                mended[value] = value.strip().upper() or UNKNOWN
            elif expression_fault(value):
                mended[value], own = with_own_ids(value) or (id_for_name(value), {id_for_name(value): value})
                names.update(own)
                changes.mend("licences that are no SPDX expression: made one", f"{value} is {mended[value]}")
        return mended[value] if isinstance(value, str) else value

    for element in elements:
        for key in LICENSE_KEYS:  # in a fixed order, since the new definitions are written in the order of first use
            if key not in element:
                continue
            value = element[key]
            element[key] = list(map(expression, value)) if isinstance(value, list) else expression(value)
    defined = as_list(tree.get("hasExtractedLicensingInfos"))
    known = {str(entry.get("licenseId")).lower() for entry in nodes(defined)}
    for own_id in dict.fromkeys(OWN_LICENSE.findall(" ".join(mended.values()))):
        if own_id.lower() not in known:
            name = names.get(own_id)
            defined = [*defined, {"licenseId": own_id, "name": name or UNKNOWN, "extractedText": name or UNKNOWN}]
            tree["hasExtractedLicensingInfos"] = defined
            changes.mend("licences that are used but not defined: defined", own_id)
