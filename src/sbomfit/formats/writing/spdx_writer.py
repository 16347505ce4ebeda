"""What the writers of SPDX 2 and SPDX 3 share: one expression for each licence field, edges that carry scope, URIs."""

import re
from collections.abc import Iterator

from sbomfit.formats.syntax import markers
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.stamp import now, uri_from
from sbomfit.formats.writing.writer import Writer
from sbomfit.model.component import Component, Kind, Link, Role
from sbomfit.model.edits import Edits
from sbomfit.model.graph import DEPENDS_ON, PROVIDED, Edge
from sbomfit.model.hashes import Hash, as_hex
from sbomfit.model.licenses.expressions import Expression, License, Term, combine, parse_expression, terms
from sbomfit.model.licenses.known_ids import canonical, expression_fault, id_for_name, is_own_id
from sbomfit.model.licenses.names import with_own_ids
from sbomfit.model.normalize import to_timestamp, to_uri
from sbomfit.model.party import Tool
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import SBOM_TYPES, CustomLicense, Sbom
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import NONE, UNKNOWN, is_none, is_value

IN_COMMENT = (
    "comment",
    "declared_kind",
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
    def __init__(self, sbom: Sbom, tree: Node, changes: Changes) -> None:
        super().__init__(sbom, tree, changes)
        self.definitions: dict[str, CustomLicense] = {}
        for license in sbom.custom_licenses:
            self.define(license)
        self.expressions: dict[tuple[License, ...], str | None] = {}
        self.depended_on: set[Component] = set()

    def define(self, license: CustomLicense) -> None:
        known = self.definitions.setdefault(license.id, license)
        if license.body and not known.body:
            self.definitions[license.id] = license
        elif license.body and license.body != known.body:
            self.changes.drop("further texts under one LicenseRef", license.id)

    def prepare(self, edits: Edits) -> None:
        self.depended_on = {edge.target for edge in self.sbom.edges if edge.relation in (DEPENDS_ON, PROVIDED)}
        # The edges that are already in the tree are not rewritten, so they cannot carry a scope that an edit changed.
        self.depended_on -= {entry for entry, fields in edits.changed.items() if fields & {"scope", "provided"}}
        self.edited = edits.changed

    def namespace(self) -> str:
        """Return the document's namespace.

        A CycloneDX serial number stays the same across versions of an SBOM, which a namespace must not.
        """
        sbom = self.sbom
        uri = (sbom.uri or "").partition("#")[0]
        if not is_uri(uri):
            if uri:
                self.changes.drop("the document's URI, which is none", uri)
            self.changes.mend("the document's URI: required, derived from its content", uri := uri_from(sbom.tree))
        elif sbom.format.name == "cyclonedx" and sbom.version not in (None, "1") and uri.startswith("urn:uuid:"):
            return to_uri(f"urn:cdx:{uri.removeprefix('urn:uuid:')}/{sbom.version}") or uri
        return to_uri(uri) or uri

    def document_name(self) -> str:
        subject = next(("-".join(filter(None, (c.name, c.version))) for c in self.sbom.primaries), None)
        return self.sbom.name or subject or "unnamed"

    def created(self) -> str:
        stated = self.sbom.timestamp
        if not (timestamp := to_timestamp(stated or "")):
            if stated:
                self.changes.drop("the timestamp, which is none", stated)
            self.changes.mend("timestamp: required, set to the time of writing", timestamp := now())
        elif timestamp != stated:
            self.changes.mend("timestamp: put in UTC and whole seconds", f"{stated} is now {timestamp}")
        return timestamp

    def sbom_types(self) -> list[str]:
        types = () if self.sbom.types_from_prose else self.sbom.types
        for word in types:
            if word not in SBOM_TYPES:
                self.changes.drop("life-cycle phases that are no SBOM type", word)
        return list(dict.fromkeys(word for word in types if word in SBOM_TYPES))

    def tool_label(self, tool: Tool) -> str:
        if tool.vendor:
            self.changes.drop("vendors of tools", tool.vendor)
        return tool.label or "-".join(filter(None, (tool.name, tool.version))) or UNKNOWN

    def name_of(self, component: Component) -> str:
        """Return the package's name. SPDX has no group. A purl holds it; without one it goes in front of the name."""
        name, group = component.name or UNKNOWN, component.group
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
        """Return the fields that are stated as unknown in a way that this format lacks. They become markers."""
        return []

    def comment_of(self, component: Component) -> str | None:
        lines = markers.of(component)
        lines += [(markers.UNKNOWN, field) for field in self.unknowns_without_a_field(component)]
        if not (component.declared_kind or component in self.depended_on):  # no edge can carry the scope
            if component.provided or (component.scope == "excluded" and not component.has_file_data):
                lines.append((markers.KIND, Kind.IDENTIFIED))
            if component.scope not in (None, "required"):
                self.drop("scope of a component that nothing depends on", component, component.scope)
        if not lines:
            return component.comment
        return "\n".join(
            filter(None, [component.comment, *(f"{name}={' '.join(value.split())}" for name, value in lines)])
        )

    def uri(self, component: Component, link: Link) -> str | None:
        url = link.url
        if url is None or (url.isascii() and is_uri(url)):
            return url
        if (mended := to_uri(url)) and is_uri(mended):
            self.changes.mend("URLs: made valid URIs", f"{url} is now {mended}")
            return mended
        if is_value(url):
            self.drop("addresses that are no absolute URI", component, url)
        return None

    def package_hashes(self, component: Component) -> tuple[Hash, ...]:
        """Return its own hashes, and those of its distributed file by other algorithms."""
        hashes = component.hashes
        if link := component.distributed_file:
            known = [found.algorithm for found in hashes]
            hashes += tuple([found for found in link.hashes if found.algorithm not in known])
        return tuple(
            filter(None, (self._as_hex(component, found) if found.is_malformed else found for found in hashes))
        )

    def _as_hex(self, component: Component, found: Hash) -> Hash | None:
        if value := as_hex(found):
            self.changes.mend("hashes in base64: put in hexadecimal", found.value)
            return Hash(found.algorithm, value)
        self.drop("hashes that are none by their algorithm", component, found.value)
        return None

    def scoped(self, edits: Edits) -> Iterator[Edge]:
        """Yield the edges with their scopes.

        CycloneDX says on a component what SPDX says on the edges that lead to it.
        """
        marked = {edge.target for edge in self.sbom.edges if edge.relation == PROVIDED}
        for edge in edits.edges:
            source, target = edge.source, edge.target
            if Role.SERVICE in (source.role, target.role):
                self.drop_edge("edges to and from services", edge)
            elif edge.relation != DEPENDS_ON or not (target.scope or target.provided):
                yield edge
            elif target.provided:
                yield edge  # BSI's mapping knows only this one
                if target.scope not in (None, "required"):
                    self.drop("scope of a component that is not delivered", target, target.scope)
                if target not in marked:
                    yield Edge(source, PROVIDED, target)
            elif target.scope == "optional":
                yield Edge(source, "hasOptionalDependency", target)
            else:
                yield Edge(source, DEPENDS_ON, target, "development" if target.scope == "excluded" else None)

    def expression(self, component: Component, licenses: tuple[License, ...]) -> str | None:
        if len(licenses) > 1:
            self.weaken("several licences with no operator: joined with AND", component)
        for entry in licenses:
            if (entry.url or entry.body) and not entry.is_name:
                self.drop("URL or text beside a listed licence", component, entry.text)
        if licenses not in self.expressions:
            parts = [self._part(entry) for entry in licenses if is_value(entry.text) or entry.url or entry.body]
            stand_in = (NONE if is_none(licenses[0].text) else UNKNOWN) if licenses else None
            self.expressions[licenses] = str(combine("AND", parts)) if parts else stand_in
        return self.expressions[licenses]

    def _part(self, entry: License) -> Expression:
        urls = (entry.url,) if entry.url else ()
        if is_value(entry.text) and not expression_fault(entry.text):
            expression = canonical(parse_expression(entry.text))
            own_ids = [i for term in terms(expression) for i in (term.id, term.exception) if i and is_own_id(i)]
            for own_id in own_ids:
                details = (None, entry.body, urls) if len(own_ids) == 1 else ()
                self.define(CustomLicense(own_id, *details))
            if entry.is_name and (entry.url or entry.body) and len(own_ids) != 1:
                self.changes.drop("URL or text beside a listed licence", entry.text)
            return expression
        if entry.text and not (entry.url or entry.body) and (partly := with_own_ids(entry.text)):
            for own_id, name in partly[1].items():
                self.define(CustomLicense(own_id, name))
            self.changes.mend("licences that are no SPDX expression: made one", f"{entry.text} is {partly[0]}")
            return parse_expression(partly[0])
        name = entry.text or entry.url or "unnamed"
        wish = own_id = id_for_name(name)
        while self.definitions.setdefault(own_id, new := CustomLicense(own_id, name, entry.body, urls)) != new:
            own_id = f"{wish}.{uri_from(new)[-8:]}"
        self.changes.mend("licences that are no SPDX expression: defined as LicenseRef", f"{name} is {own_id}")
        return Term(own_id)


def id_characters(wish: str) -> str:
    return re.sub(r"[^A-Za-z0-9.-]+", "-", wish)
