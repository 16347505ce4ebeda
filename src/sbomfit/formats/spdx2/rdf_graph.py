"""RDF/XML as resources with properties: as much of the syntax as SPDX tools write, in document order."""

from urllib.parse import urljoin

from sbomfit.formats.syntax.xmltext import Element, split_tag

_RDF = "{http://www.w3.org/1999/02/22-rdf-syntax-ns#}"
_XML = "{http://www.w3.org/XML/1998/namespace}"


class Resource:
    """Types and properties go by their local names."""

    def __init__(self, uri: str) -> None:
        self.uri = uri
        self.types: set[str] = set()
        self.properties: dict[str, list[Resource | str]] = {}

    def add(self, name: str, value: "Resource | str") -> None:
        if name == "type" and isinstance(value, Resource):
            self.types.add(local_name(value.uri))
        else:
            self.properties.setdefault(name, []).append(value)

    def all(self, name: str) -> list["Resource | str"]:
        return list(dict.fromkeys(self.properties.get(name, ())))

    def resources(self, name: str) -> list["Resource"]:
        return [value for value in self.all(name) if isinstance(value, Resource)]


def local_name(uri: str) -> str:
    return uri.rpartition("#" if "#" in uri else "/")[2]


def _joined(base: str, uri: str) -> str:
    try:
        return urljoin(base, uri)
    except ValueError:  # the host is malformed, which is the validator's to report
        return base + uri


def read_resources(root: Element) -> list[Resource]:
    base = root.get(_XML + "base", "")
    resources: dict[object, Resource] = {}

    def resource(element: Element, uri_attribute: str) -> Resource:
        uri = element.get(_RDF + uri_attribute)
        if uri is None and uri_attribute == "about" and (fragment := element.get(_RDF + "ID")):
            uri = "#" + fragment
        if uri is not None and base and ":" not in uri:
            uri = _joined(base, uri)
        key = uri if uri is not None else ("blank", element.get(_RDF + "nodeID") or len(resources))
        if key not in resources:
            resources[key] = Resource(uri or "")
        for name, value in element.items():
            if name.startswith("{") and not name.startswith((_RDF, _XML)):
                resources[key].add(name.rpartition("}")[2], value)
        return resources[key]

    def described(element: Element) -> Resource:
        subject = resource(element, "about")
        subject.types.add(split_tag(element)[1])
        pending.append((subject, element))
        return subject

    pending: list[tuple[Resource, Element]] = []
    for element in root.iterchildren("*") if root.tag == _RDF + "RDF" else (root,):
        described(element)
    for subject, element in pending:  # grows as nested descriptions are met
        for predicate in element.iterchildren("*"):
            name = split_tag(predicate)[1]
            if predicate.get(_RDF + "parseType") == "Resource":
                pending.append((blank := resource(predicate, "resource"), predicate))
                subject.add(name, blank)
            elif len(predicate):
                for inner in predicate.iterchildren("*"):
                    subject.add(name, described(inner))
            elif _RDF + "resource" in predicate.attrib or _RDF + "nodeID" in predicate.attrib:
                subject.add(name, resource(predicate, "resource"))
            else:
                subject.add(name, (predicate.text or "").strip())
    return list(resources.values())
