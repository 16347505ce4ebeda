"""What the SPDX 2 and SPDX 3 writers share: licence expressions, scoped relationships, URIs, hashes and comments."""

import re
from collections.abc import Iterator

from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.formats.writing.writer import Writer
from sbomfit.model.component import Component, Kind, Link, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import DEPENDS_ON, PROVIDED, Edge
from sbomfit.model.habits.licenses import without_restatements
from sbomfit.model.hashes import Hash, as_hex
from sbomfit.model.licenses.expressions import Expression, License, Term, combine, parse_expression, terms
from sbomfit.model.licenses.known_ids import canonical, expression_fault, id_for_name, is_own_id
from sbomfit.model.licenses.names import with_own_ids
from sbomfit.model.normalize import to_timestamp, to_uri
from sbomfit.model.party import Tool, label_for
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import SBOM_TYPES, CustomLicense, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import NONE, UNKNOWN, is_none, is_value

IN_COMMENT = (
    "comment",
    "declared_kind",
    "is_expanded_information",
    "stated_unknown",
    "withheld",
    "redaction",
    "provided",
    "path",
    "files_digest",
    "recorded_by",
    "scope",
)
"""The fields of a component that `comment_of` writes, since SPDX has no other place for them."""


class SpdxWriter(Writer):
    """The base class of the SPDX 2 and SPDX 3 writers."""

    def __init__(self, sbom: Sbom, tree: Node, changes: Changes) -> None:
        super().__init__(sbom, tree, changes)
        self.definitions: dict[str, CustomLicense] = {}
        for license in sbom.custom_licenses:
            self.define(license)
        self.expressions: dict[tuple[License, ...], str | None] = {}
        self.depended_on: set[Component] = set()

    def define(self, license: CustomLicense) -> None:
        """Add a custom `license` to those that the document defines. A second, different text for an id is lost."""
        known = self.definitions.setdefault(license.id, license)
        if license.body and not known.body:
            self.definitions[license.id] = license
        elif license.body and license.body != known.body:
            self.changes.drop("further texts under one LicenseRef id; SPDX allows one text for each id", license.id)

    def prepare(self, edits: Edits) -> None:
        """Find the components whose scope can be written on a dependency relationship that leads to them."""
        self.depended_on = {edge.target for edge in self.sbom.edges if edge.relation in (DEPENDS_ON, PROVIDED)}
        # The edges that are already in the tree are not rewritten, so they cannot carry a scope that an edit changed.
        self.depended_on -= {entry for entry, fields in edits.changed.items() if fields & {"scope", "provided"}}
        self.edited = edits.changed

    def namespace(self) -> str:
        """Return the URI to write as the SPDX document's namespace. If the SBOM has no valid URI, derive one.

        Each version of an SBOM needs its own namespace, so a CycloneDX serial number is combined with the version.
        """
        sbom = self.sbom
        uri = (sbom.uri or "").partition("#")[0]
        is_revised_cyclonedx = sbom.format.name == "cyclonedx" and sbom.version not in (None, "1")
        if not is_uri(uri):
            if uri:
                self.changes.drop("the document's URI: not a valid URI", uri)
            uri = uri_from(sbom.tree)
            self.changes.mend("the document's URI: required, so derived from the document's content", uri)
        elif is_revised_cyclonedx and uri.startswith("urn:uuid:"):
            serial_number = uri.removeprefix("urn:uuid:")
            return to_uri(f"urn:cdx:{serial_number}/{sbom.version}") or uri
        return to_uri(uri) or uri

    def document_name(self) -> str:
        """Return the SBOM's name, or else the name and version of its primary component."""
        if self.sbom.name:
            return self.sbom.name
        if not self.sbom.primaries:
            return "unnamed"
        primary = self.sbom.primaries[0]
        return "-".join(filter(None, (primary.name, primary.version))) or "unnamed"

    def created(self) -> str:
        """Return the SBOM's timestamp in SPDX's form, or the current time if it has no valid one."""
        stated = self.sbom.timestamp
        timestamp = to_timestamp(stated or "")
        if not timestamp:
            if stated:
                self.changes.drop("timestamp: not a valid date and time", stated)
            timestamp = now()
            self.changes.mend("timestamp: required, set to the time of writing", timestamp)
        elif timestamp != stated:
            self.changes.mend("timestamp: put in UTC and whole seconds", f"{stated} is now {timestamp}")
        return timestamp

    def sbom_types(self) -> list[str]:
        """Return the SBOM types to write, such as `build`. A life-cycle phase that SPDX lacks is recorded as lost."""
        if self.sbom.types_from_prose:
            return []  # the types were only inferred from free text, so they are not written as a statement
        types = []
        for word in self.sbom.types:
            if word not in SBOM_TYPES:
                self.changes.drop("life-cycle phases for which SPDX has no SBOM type", word)
            elif word not in types:
                types.append(word)
        return types

    def tool_label(self, tool: Tool) -> str:
        """Return a tool's name and version as one text. SPDX has no place for its vendor."""
        if tool.vendor:
            self.changes.drop("vendors of tools", tool.vendor)
        return label_for(tool) or UNKNOWN

    def name_of(self, component: Component) -> str:
        """Return the SPDX package name for `component`, or `NOASSERTION` if it has no name.

        SPDX has no field for a group. An npm scope, or a group that no purl holds, is put in front: `group/name`.
        """
        name = component.name or UNKNOWN
        group = component.group
        if not component.name:
            self.changes.mend(f"name: required, set to {UNKNOWN}", component.ref)
        if not group:
            return name
        if group.startswith("@") or not component.purl:
            self.weaken("group: joined to the name", component, group)
            return f"{group}/{name}"
        self.weaken("group: kept only in the purl", component, group)
        return name

    def unknowns_without_a_field(self, component: Component) -> list[str]:
        """Return the fields of `component` that are stated as unknown, where this SPDX version cannot state that.

        `comment_of` writes them into the component's comment. The base class returns none.
        """
        return []

    def comment_of(self, component: Component) -> str | None:
        """Return the component's comment, with a `name=value` line for each field that SPDX has no place for.

        SPDX states a scope only on a relationship. So if nothing depends on the component, its scope is recorded as
        lost, and a component that is not shipped gets a line that says so.
        """
        pairs = markers.of(component)
        for field in self.unknowns_without_a_field(component):
            pairs.append((markers.UNKNOWN, field))
        if not component.declared_kind and component not in self.depended_on:  # no edge can carry the scope
            # BSI requires only that a component which is not shipped be identified; the line keeps that kind.
            if component.provided or (component.scope == "excluded" and not component.has_file_data):
                pairs.append((markers.KIND, Kind.IDENTIFIED))
            if component.scope not in (None, "required"):
                self.drop(
                    "scope of a component that nothing depends on; SPDX states a scope only on a relationship",
                    component,
                    component.scope,
                )
        if not pairs:
            return component.comment
        lines = [f"{name}={' '.join(value.split())}" for name, value in pairs]
        if component.comment:
            lines.insert(0, component.comment)
        return "\n".join(lines)

    def uri(self, component: Component, link: Link) -> str | None:
        """Return the link's URL as a valid absolute URI, or `None` if it cannot be made one."""
        url = link.url
        if url is None or (url.isascii() and is_uri(url)):
            return url
        normalized = to_uri(url)
        if normalized and is_uri(normalized):
            self.changes.mend("URLs: made valid URIs", f"{url} is now {normalized}")
            return normalized
        if is_value(url):
            self.drop("URLs that are not absolute URIs", component, url)
        return None

    def package_hashes(self, component: Component) -> tuple[Hash, ...]:
        """Return the component's hashes, plus its distributed file's hashes for algorithms that the component lacks.

        A malformed hash is converted to hexadecimal if possible, and is otherwise left out.
        """
        hashes = component.hashes
        link = component.distributed_file
        if link:
            hashes = with_other_algorithms(hashes, link.hashes)
        well_formed = []
        for stated in hashes:
            checked = self._as_hex(component, stated) if stated.is_malformed else stated
            if checked:
                well_formed.append(checked)
        return tuple(well_formed)

    def _as_hex(self, component: Component, malformed: Hash) -> Hash | None:
        """Return the `malformed` hash in hexadecimal if it is base64. Otherwise record its loss and return `None`."""
        value = as_hex(malformed)
        if not value:
            self.drop("hashes whose value does not fit their algorithm", component, malformed.value)
            return None
        self.changes.mend("hashes in base64: put in hexadecimal", malformed.value)
        return Hash(malformed.algorithm, value)

    def scoped(self, edits: Edits) -> Iterator[Edge]:
        """Yield the relationships of `edits` to write, each changed to express the scope of its target component.

        CycloneDX states a scope on the component; SPDX states it on the relationships that lead to the component. For
        example, a dependency on an `optional` component becomes `hasOptionalDependency`. SPDX has no services, so their
        relationships are recorded as lost.

        A target is `provided` if it is needed at run time but is not delivered with the product.
        """
        has_provided_edge = {edge.target for edge in self.sbom.edges if edge.relation == PROVIDED}
        for edge in edits.edges:
            source = edge.source
            target = edge.target
            if Role.SERVICE in (source.role, target.role):
                self.drop_edge("relationships to and from services, which SPDX cannot describe", edge)
            elif edge.relation != DEPENDS_ON or not (target.scope or target.provided):
                yield edge
            elif target.provided:
                yield edge  # BSI's mapping reads only dependsOn, so it is written as well as the exact edge
                if target.scope not in (None, "required"):
                    self.drop("scope of a component that is not delivered with the product", target, target.scope)
                if target not in has_provided_edge:
                    yield Edge(source, PROVIDED, target)
            elif target.scope == "optional":
                yield Edge(source, "hasOptionalDependency", target)
            elif target.scope == "excluded":
                yield Edge(source, DEPENDS_ON, target, "development")
            else:
                yield Edge(source, DEPENDS_ON, target)

    def expression(self, component: Component, licenses: tuple[License, ...]) -> str | None:
        """Return `licenses` as one SPDX expression, `NONE` or `NOASSERTION`. Return `None` for an empty tuple.

        Several licences are joined with AND. What the expression cannot hold is recorded as a loss of `component`.
        """
        distinct = without_restatements(component, licenses)
        for license in licenses:
            if license not in distinct:
                self.drop("licence entries that only repeat another one, such as classifiers", component, license.text)
        licenses = distinct
        if len(licenses) > 1:
            self.weaken("several licences listed without AND or OR: joined with AND", component)
        for license in licenses:
            if (license.url or license.body) and not license.is_name:
                self.drop("URL or text of a licence that is written as an SPDX identifier", component, license.text)
        if licenses not in self.expressions:
            self.expressions[licenses] = self._joined(licenses)
        return self.expressions[licenses]

    def _joined(self, licenses: tuple[License, ...]) -> str | None:
        """Return `licenses` joined with AND; `NONE` or `NOASSERTION` if none is a real licence; `None` if empty."""
        if not licenses:
            return None
        operands = []
        for license in licenses:
            if is_value(license.text) or license.url or license.body:
                operands.append(self._as_expression(license))
        if operands:
            return str(combine("AND", operands))
        return NONE if is_none(licenses[0].text) else UNKNOWN

    def _as_expression(self, license: License) -> Expression:
        """Return `license` as an SPDX expression, and define the `LicenseRef-` ids that the expression needs.

        A valid expression is only normalized. In an invalid one, unknown names are replaced by `LicenseRef-` ids if
        possible. Otherwise the whole licence becomes one `LicenseRef-`.
        """
        urls = (license.url,) if license.url else ()
        if is_value(license.text) and not expression_fault(license.text):
            expression = canonical(parse_expression(license.text))
            self._define_ids_in(expression, license, urls)
            return expression
        # A licence with a URL or a full text stays whole, so that one `LicenseRef-` can hold those details.
        if license.text and not license.url and not license.body:
            rewritten = with_own_ids(license.text)
            if rewritten:
                new_text, name_of_id = rewritten
                for custom_id, name in name_of_id.items():
                    self.define(CustomLicense(custom_id, name))
                self.changes.mend(
                    "licences that are no SPDX expression: rewritten as an expression", f"{license.text} is {new_text}"
                )
                return parse_expression(new_text)
        return Term(self._define_by_name(license, urls))

    def _define_ids_in(self, expression: Expression, license: License, urls: tuple[str, ...]) -> None:
        """Define each `LicenseRef-` id in `expression`. A single such id gets the text and `urls` of `license`."""
        custom_ids = []
        for term in terms(expression):
            custom_ids += [name for name in (term.id, term.exception) if name and is_own_id(name)]
        if len(custom_ids) == 1:
            self.define(CustomLicense(custom_ids[0], None, license.body, urls))
            return
        for custom_id in custom_ids:
            self.define(CustomLicense(custom_id))
        if license.is_name and (license.url or license.body):
            self.changes.drop("URL or text of a licence that is written as an SPDX identifier", license.text)

    def _define_by_name(self, license: License, urls: tuple[str, ...]) -> str:
        """Define a `LicenseRef-` id made from the name of `license`, and return the id.

        If a different licence already has that id, a digest is appended to make the id unique.
        """
        name = license.text or license.url or "unnamed"
        plain_id = id_for_name(name)
        definition = CustomLicense(plain_id, name, license.body, urls)
        while self.definitions.setdefault(definition.id, definition) != definition:
            longer_id = f"{plain_id}.{uri_from(definition)[-8:]}"
            definition = CustomLicense(longer_id, name, license.body, urls)
        self.changes.mend("licences that are no SPDX expression: defined as LicenseRef", f"{name} is {definition.id}")
        return definition.id


def with_other_algorithms(hashes: tuple[Hash, ...], further: tuple[Hash, ...]) -> tuple[Hash, ...]:
    """Return `hashes`, followed by each hash in `further` whose algorithm `hashes` does not have."""
    algorithms = [stated.algorithm for stated in hashes]
    return hashes + tuple([stated for stated in further if stated.algorithm not in algorithms])


def id_characters(wish: str) -> str:
    """Return `wish` with a hyphen in place of each run of characters that an SPDX id may not contain."""
    return re.sub(r"[^A-Za-z0-9.-]+", "-", wish)
