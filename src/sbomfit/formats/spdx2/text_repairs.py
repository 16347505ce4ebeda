"""Repairing what the text of the SPDX 2 specification forbids but its JSON Schema allows."""

import re

from sbomfit.formats.spdx2.elements import elements_of, ids_in, new_relationship
from sbomfit.formats.spdx2.text_rules import LOCATION, OWN_LICENSE, each_breach, has_analysis, packages_with_files
from sbomfit.formats.spdx2.vocabulary import DOCUMENT_ID, ID_LISTS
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
_TAKEN_FOR_EXCEPTION = re.compile(
    r"(?<![\w.-])(?:GPL-[23]\.0-with-\w+-exception|MPL-2\.0-no-copyleft-exception|eCos-2\.0)(?![\w.-])"
)


def seal(tree: Node, changes: Changes) -> None:
    """Repair the DESCRIBES relationship and the external references of a tree that already passes the schema.

    Violations of the specification that remain, such as a file without a SHA-1, are logged in `changes` as kept.
    """
    _describe_something(tree, changes)
    _repair_external_refs(tree, changes)
    for rule, _, value in each_breach(tree):
        changes.add(Effect.KEPT, f"against the SPDX specification, and cannot be repaired: {rule}", value)
    _report_lone_exceptions(tree, changes)
    _report_licenses_with_exception(tree, changes)


def _repair_external_refs(tree: Node, changes: Changes) -> None:
    """Shorten reference types that are written as URIs, and move purls without `pkg:` to the category OTHER."""
    for package in nodes(tree.get("packages")):
        for reference in nodes(package.get("externalRefs")):
            kind = reference["referenceType"]
            locator = reference["referenceLocator"]
            if kind.startswith(_LISTED_TYPES):
                reference["referenceType"] = kind.removeprefix(_LISTED_TYPES)
                changes.mend("external reference types written as URIs: replaced by their short names", kind)
            is_false_purl = reference["referenceType"] == "purl" and not locator.startswith("pkg:")
            if is_false_purl and reference["referenceCategory"] != "OTHER":
                reference["referenceCategory"] = "OTHER"
                changes.weaken("purls that do not start with 'pkg:': put in the reference category OTHER", locator)


def _report_lone_exceptions(tree: Node, changes: Changes) -> None:
    """Warn of each ScanCode licence exception that the document defines as a custom licence.

    SPDX allows any `LicenseRef-` as a licence, but the spdx-tools validator rejects an exception without WITH.
    """
    for entry in nodes(tree.get("hasExtractedLicensingInfos")):
        license_id = text(entry.get("licenseId")) or ""
        if license_id.startswith(SCANCODE_PREFIX) and "exception" in license_id:
            changes.add(
                Effect.KEPT, "ScanCode licence exceptions, which spdx-tools rejects unless they follow WITH", license_id
            )


def _report_licenses_with_exception(tree: Node, changes: Changes) -> None:
    """Warn of each licence on the SPDX list that the spdx-tools validator mistakes for an exception, and rejects."""
    expressions: set[str | None] = set()
    for element in elements_of(tree):
        for key in element.keys() & LICENSE_KEYS:
            expressions.update(map(text, as_list(element[key])))
    for license_id in sorted(set(_TAKEN_FOR_EXCEPTION.findall(" ".join(filter(None, expressions))))):
        changes.add(Effect.KEPT, "valid licence ids that spdx-tools takes for exceptions, and rejects", license_id)


def _describe_something(tree: Node, changes: Changes) -> None:
    """Add a DESCRIBES, of the only package or else of NOASSERTION, if the document does not say what it describes.

    SPDX 2 requires a DESCRIBES unless the document has a single package and no files. If the document does describe an
    element, an existing placeholder is removed.
    """
    placeholder = new_relationship(DOCUMENT_ID, "DESCRIBES", UNKNOWN)
    relationships = tree.get("relationships", ())
    others = [entry for entry in relationships if entry != placeholder]
    has_placeholder = len(others) < len(relationships)
    has_describes = any("DESCRIBE" in entry["relationshipType"] for entry in others)
    if has_describes or tree.get("documentDescribes"):
        if has_placeholder:
            tree["relationships"] = others
        return
    packages = tree.get("packages", ())
    if has_placeholder:
        return
    if len(packages) != 1:
        tree["relationships"] = [placeholder, *relationships]
        changes.mend(f"DESCRIBES: required, set to {UNKNOWN}", tree.get("name"))
    elif tree.get("files"):
        tree["relationships"] = [new_relationship(DOCUMENT_ID, "DESCRIBES", packages[0]["SPDXID"]), *relationships]
        changes.mend("DESCRIBES: required, set to the only package", packages[0].get("name"))


def normalize(tree: Node, version: str, changes: Changes) -> None:
    """Normalize the values in an input's JSON in place, to the form that sbomfit itself writes.

    This covers download locations, `filesAnalyzed`, absolute file names, checksums and licence expressions. Each
    `LicenseRef-` that lacks a definition gets one. Repairs are logged in `changes`.
    """
    _normalize_packages(tree, version, changes)
    for file in nodes(tree.get("files")):
        name = file.get("fileName")
        if isinstance(name, str) and name.startswith("/"):
            file["fileName"] = f".{name}"
            changes.mend("file names: made relative", name)
    elements = elements_of(tree)
    for element in elements:
        if "checksums" in element:
            _normalize_checksums(element, changes)
    licenses = _LicenseRepairs(changes)
    licenses.normalize(elements)
    licenses.define_missing(tree)


def _normalize_packages(tree: Node, version: str, changes: Changes) -> None:
    """Normalize each package's download location and purpose, and correct a contradictory `filesAnalyzed: false`."""
    ids_with_files = packages_with_files(tree)
    for package in nodes(tree.get("packages")):
        _normalize_location(package, changes)
        if package.get("primaryPackagePurpose") == "OPERATING-SYSTEM":
            package["primaryPackagePurpose"] = "OPERATING_SYSTEM"  # the official schema has only this spelling
        # The remaining repairs apply only to a package that says its files were not analysed.
        if package.get("filesAnalyzed") is not False:
            continue
        # SPDX forbids this field on such a package, and NOASSERTION alone says nothing.
        if package.get("licenseInfoFromFiles") == [UNKNOWN]:
            del package["licenseInfoFromFiles"]
        if version != "2.2" and has_analysis(package, ids_with_files):  # 2.2 would need a verification code
            package["filesAnalyzed"] = True
            changes.mend("filesAnalyzed: set to true, as the package lists files or file licences", package.get("name"))


def _normalize_location(package: Node, changes: Changes) -> None:
    """Turn an invalid `downloadLocation` into a valid URL if possible, and otherwise into NOASSERTION."""
    location = package.get("downloadLocation")
    if not isinstance(location, str) or LOCATION.fullmatch(location):
        return
    uri = to_uri(location)
    if uri and LOCATION.fullmatch(uri):
        package["downloadLocation"] = uri
        changes.mend("URLs: made valid URIs", f"{location} is now {uri}")
        return
    package["downloadLocation"] = UNKNOWN
    # A blank location held no information, so it is not logged as a loss.
    if location.strip():
        changes.drop("download locations that are not URLs", location)


def _normalize_checksums(element: Node, changes: Changes) -> None:
    """Rewrite each checksum of `element` in lower-case hexadecimal, and drop any that is invalid for its algorithm.

    A checksum whose value is not a string is left for the schema repair.
    """
    kept = []
    for checksum in as_list(element["checksums"]):
        if not isinstance(checksum, dict) or not isinstance(checksum.get("checksumValue"), str):
            kept.append(checksum)
            continue
        value = checksum["checksumValue"]
        stated = Hash(algorithm_name(text(checksum.get("algorithm")) or ""), value)
        hexadecimal = as_hex(stated) if stated.is_malformed else value.lower()
        if not hexadecimal:
            changes.drop("checksums that are not valid for their algorithm", value)
            continue
        if hexadecimal != value:
            checksum["checksumValue"] = hexadecimal
            changes.mend("checksums: put in lower-case hexadecimal", value)
        kept.append(checksum)
    if kept:
        element["checksums"] = kept
    else:
        del element["checksums"]


class _LicenseRepairs:
    """Turns the licence fields of one tree into SPDX expressions, and defines each `LicenseRef-` in them."""

    def __init__(self, changes: Changes) -> None:
        self.changes = changes
        self.expression_of_text = {NONE: NONE, UNKNOWN: UNKNOWN}
        self.name_of_id: dict[str, str] = {}

    def normalize(self, elements: list[Node]) -> None:
        """Replace each licence of the packages, files and snippets in `elements` by a valid expression."""
        for element in elements:
            for key in LICENSE_KEYS:  # in a fixed order, since new definitions are written in the order of first use
                if key not in element:
                    continue
                value = element[key]
                if isinstance(value, list):
                    element[key] = list(map(self._expression, value))
                else:
                    element[key] = self._expression(value)

    def define_missing(self, tree: Node) -> None:
        """Add each `LicenseRef-` that `normalize` saw to `hasExtractedLicensingInfos`, unless it is defined there."""
        definitions = list(as_list(tree.get("hasExtractedLicensingInfos")))
        defined_ids = {str(entry.get("licenseId")).lower() for entry in nodes(definitions)}
        used_ids = OWN_LICENSE.findall(" ".join(self.expression_of_text.values()))
        for license_id in dict.fromkeys(used_ids):
            if license_id.lower() in defined_ids:
                continue
            name = self.name_of_id.get(license_id) or UNKNOWN
            definitions.append({"licenseId": license_id, "name": name, "extractedText": name})
            tree["hasExtractedLicensingInfos"] = definitions
            self.changes.mend("licences that are used but not defined: definition added", license_id)

    def _expression(self, value: object) -> object:
        if not isinstance(value, str):
            return value
        if value not in self.expression_of_text:
            self.expression_of_text[value] = self._repaired(value)
        return self.expression_of_text[value]

    def _repaired(self, value: str) -> str:
        """Return the licence text `value` as a valid SPDX expression.

        Unknown licence names become `LicenseRef-` ids.
        """
        word = value.strip().upper() or UNKNOWN
        if word in (NONE, UNKNOWN):
            return word
        if not expression_fault(value):
            return value
        with_new_ids = with_own_ids(value)
        if with_new_ids:
            expression, names = with_new_ids
            self.name_of_id.update(names)
        else:  # the whole text is taken as the name of one licence
            expression = id_for_name(value)
            self.name_of_id[expression] = value
        self.changes.mend("licences that are not valid SPDX expressions: rewritten", f"{value} is now {expression}")
        return expression


def drop_dangling(tree: Node, changes: Changes) -> None:
    """Remove each relationship, and each id in a list, that refers to an element that does not exist."""
    known_ids = {text(element.get("SPDXID")) for element in elements_of(tree)}
    known_ids |= {DOCUMENT_ID, NONE, UNKNOWN}
    document_ids = ids_in(tree, "externalDocumentRefs", "externalDocumentId")

    def keep_id(ref: object) -> bool:
        if not isinstance(ref, str):
            return True  # schema validation reports an id that is not a string
        if ref in known_ids or ref.partition(":")[0] in document_ids:
            return True
        changes.drop("references to elements that do not exist", ref)
        return False

    def keep_relationship(entry: object) -> bool:
        if not isinstance(entry, dict):
            return True
        return keep_id(entry.get("spdxElementId")) and keep_id(entry.get("relatedSpdxElement"))

    relationships = tree.get("relationships")
    if isinstance(relationships, list):
        relationships[:] = filter(keep_relationship, relationships)
    for parent in (tree, *nodes(tree.get("packages"))):
        for key in sorted(parent.keys() & ID_LISTS):
            parent[key] = list(filter(keep_id, as_list(parent[key])))
