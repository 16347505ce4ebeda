"""A small RDF/XML parser. It covers the syntax that SPDX tools write, and keeps resources in document order."""

from urllib.parse import urljoin

from sbomfit.formats.syntax.xmltext import Element, split_tag

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_XML = "{http://www.w3.org/XML/1998/namespace}"


class Resource:
    """A node of an RDF graph. Its types and properties are named without their namespaces."""

    def __init__(self, uri: str) -> None:
        self.uri = uri
        self.types: set[str] = set()
        self.properties: dict[str, list[Resource | str]] = {}

    def add(self, name: str, value: "Resource | str") -> None:
        """Add `value` to the property `name`. An `rdf:type` is added to `types` instead."""
        if name == "type" and isinstance(value, Resource):
            self.types.add(local_name(value.uri))
        else:
            self.properties.setdefault(name, []).append(value)

    def all(self, name: str) -> list["Resource | str"]:
        """Return the values of the property `name`, without duplicates."""
        return list(dict.fromkeys(self.properties.get(name, ())))

    def resources(self, name: str) -> list["Resource"]:
        """Return those values of a property that are resources, not text."""
        return [value for value in self.all(name) if isinstance(value, Resource)]


def local_name(uri: str) -> str:
    """Return the fragment of a URI, or else the last part of its path."""
    return uri.rpartition("#" if "#" in uri else "/")[2]


def _joined(base: str, uri: str) -> str:
    try:
        return urljoin(base, uri)
    except ValueError:  # the host is malformed; validation reports that later
        return base + uri


def read_resources(root: Element) -> list[Resource]:
    """Return each resource that the document describes or refers to."""
    return _GraphReader(root.get(_XML + "base", "")).read(root)


class _GraphReader:
    """Collects the resources of one document. All mentions of a URI or node id give the same resource."""

    def __init__(self, base_uri: str) -> None:
        self.base_uri = base_uri
        self.resources: dict[object, Resource] = {}
        self.pending: list[tuple[Resource, Element]] = []  # each with the element that has its properties

    def read(self, root: Element) -> list[Resource]:
        """Parse the XML under `root`, and return all RDF resources in the order of their first mention."""
        descriptions = root.iterchildren("*") if root.tag == _RDF + "RDF" else (root,)
        for element in descriptions:
            self.described_by(element)
        for subject, element in self.pending:  # grows as nested descriptions are met
            for predicate in element.iterchildren("*"):
                self.read_property(subject, predicate)
        return list(self.resources.values())

    def read_property(self, subject: Resource, predicate: Element) -> None:
        """Add the value of the XML element `predicate` to the resource `subject`.

        The value is an inline resource, nested resource descriptions, a reference to a resource, or text.
        """
        _, name = split_tag(predicate)
        if predicate.get(_RDF + "parseType") == "Resource":
            inline = self.resource(predicate, predicate.get(_RDF + "resource"))
            self.pending.append((inline, predicate))
            subject.add(name, inline)
        elif len(predicate):
            for nested in predicate.iterchildren("*"):
                subject.add(name, self.described_by(nested))
        elif _RDF + "resource" in predicate.attrib or _RDF + "nodeID" in predicate.attrib:
            subject.add(name, self.resource(predicate, predicate.get(_RDF + "resource")))
        else:
            subject.add(name, (predicate.text or "").strip())

    def described_by(self, element: Element) -> Resource:
        """Return the RDF resource that the XML `element` describes, and queue its child elements for `read`."""
        uri = element.get(_RDF + "about")
        if uri is None and element.get(_RDF + "ID"):
            uri = f"#{element.get(_RDF + 'ID')}"
        subject = self.resource(element, uri)
        _, type_name = split_tag(element)
        subject.types.add(type_name)
        self.pending.append((subject, element))
        return subject

    def resource(self, element: Element, uri: str | None) -> Resource:
        """Return the RDF resource for `uri`, creating it on first mention. Without a `uri`, return a blank node.

        The XML attributes of `element`, other than RDF's and XML's own, are added as properties.
        """
        key: object
        if uri is None:
            key = ("blank", element.get(_RDF + "nodeID") or len(self.resources))
        else:
            # A URI without a scheme is relative to the document's base URI.
            if self.base_uri and ":" not in uri:
                uri = _joined(self.base_uri, uri)
            key = uri
        if key not in self.resources:
            self.resources[key] = Resource(uri or "")
        resource = self.resources[key]
        for name, value in element.items():
            # lxml gives the name of an attribute that has a namespace as `{namespace}name`.
            if name.startswith("{") and not name.startswith((_RDF, _XML)):
                resource.add(name.rpartition("}")[2], value)
        return resource
