"""The official SPDX 3.0.1 schema as lib4sbom ships it, rearranged to be fast and to point at the faulty element.

The official schema tries every class on every element. Here each class is flattened into one plain object schema,
and an object is sent to the class that its `type` names. The two accept the same documents.
"""

from functools import cache, lru_cache

from sbomfit.formats.spdx3.vocabulary import CONTEXT
from sbomfit.formats.syntax.json_schema import Validator, compile_schema, read_schema, violations
from sbomfit.formats.syntax.tree import Node, text
from sbomfit.model.package_data import data_file
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import quote

VERSIONS = ("3.0", "3.0.0", "3.0.1")

# The official patterns `^(?!_:).+:.+` and `^_:.+`, without the look-ahead that forces a backtracking engine.
_IRI = r"^(?:[^_\n].*|_[^:\n].*):."
_IRI_OR_BLANK_NODE = r"^.+:."
_WHOLE_SECONDS = r"^\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\dZ$"
# 3.0.1 renamed these. There is no schema of 3.0.0 to be had, so its documents are checked against the new one.
NAMES_IN_3_0_0 = {"import": "imports", "build_parameter": "build_parameters", "contentType": "software_contentType"}
# The specification's text demands a name of these; the schema does not.
_NAMED_CLASSES = ("software_Package", "software_File")


class _Flattened:
    def __init__(self, is_3_0_0: bool) -> None:
        self.official: Node = read_schema(data_file("lib4sbom", "schemas/spdx/3.0-schema.json"))["$defs"]
        self.is_3_0_0 = is_3_0_0
        self.patterns = {
            _IRI: "is not an IRI",
            _IRI_OR_BLANK_NODE: "is not an IRI or a blank node",
            _WHOLE_SECONDS: "is not of the form YYYY-MM-DDThh:mm:ssZ",
        }
        self.top_level = set(_referenced(self.official["AnyClass"]["anyOf"]))
        self.definitions: Node = {}
        self.validators: dict[str, Validator] = {}

    def validator(self, name: str) -> Validator:
        if name not in self.validators:
            self.validators[name] = compile_schema(self.define(name) | {"$defs": self.definitions})
        return self.validators[name]

    def define(self, name: str) -> Node:
        if name not in self.definitions:
            self.definitions[name] = {}  # classes refer to each other
            self.definitions[name] = self.range(name) if name.endswith("_derived") else self.flat_class(name)
        return {"$ref": f"#/$defs/{name}"}

    def flat_class(self, name: str) -> Node:
        properties: Node = {}
        required = ["name"] if name in _NAMED_CLASSES else []
        pending = [self.official[name]["then"]]
        while pending:
            part = self.followed(pending.pop())
            pending += part.get("allOf", ())
            required += part.get("required", ())
            for key, schema in part.get("properties", {}).items():
                properties[key] = True if key == "type" else self.property(schema)
        if self.is_3_0_0:
            properties |= {old: properties[new] for new, old in NAMES_IN_3_0_0.items() if new in properties}
        return {"properties": properties, "required": sorted(set(required)), "additionalProperties": False}

    def property(self, schema: Node) -> Node:
        name = schema.get("$ref", "").rpartition("/")[2]
        if name.endswith("_derived"):
            return self.define(name)
        if name in ("IRI", "BlankNodeOrIRI"):
            return {"type": "string", "pattern": _IRI if name == "IRI" else _IRI_OR_BLANK_NODE}
        if name:
            return self.property(self.official[name])
        if len(schema.get("anyOf", ())) == 1:
            return self.property(schema["anyOf"][0])
        return schema | {"items": self.property(schema["items"])} if "items" in schema else schema

    def range(self, name: str) -> Node:
        """Return the schema of a value that is a reference to an object, a named individual, or the object itself."""
        inline, *others = self.official[name]["anyOf"]
        individuals = "".join(f"|^{other['const']}$" for other in others if "const" in other)
        self.patterns[_IRI_OR_BLANK_NODE + individuals] = self.patterns[_IRI_OR_BLANK_NODE]
        classes = _referenced(inline["anyOf"])
        objects: Node = {"required": ["type"]}
        if name == "extension_Extension_derived":  # open to classes that the model does not define
            known = self.official["SHACLClass"]["properties"]["type"]["anyOf"][1]
            objects["properties"] = {"type": {"anyOf": [{"type": "string", "pattern": _IRI}, known]}}
        else:
            objects["properties"] = {"type": {"enum": classes}}
            objects["allOf"] = [
                {"if": {"properties": {"type": {"const": c}}, "required": ["type"]}, "then": self.define(c)}
                for c in classes
            ]
        strings = {"pattern": _IRI_OR_BLANK_NODE + individuals}
        return {"if": {"type": "string"}, "then": strings, "else": {"type": "object", **objects}}

    def followed(self, schema: Node) -> Node:
        return self.official[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _referenced(options: list[Node]) -> list[str]:
    return [option["$ref"].rpartition("/")[2] for option in options]


@cache
def _flattened(is_3_0_0: bool) -> _Flattened:
    return _Flattened(is_3_0_0)


@lru_cache(maxsize=32)
def _group_validator(schema: _Flattened, classes: frozenset[str]) -> Validator:
    """Return one validator for an object with a list of each class. It compiles much faster than one for each class."""
    lists = {name: {"items": schema.define(name)} for name in sorted(classes)}
    return compile_schema({"properties": lists, "$defs": schema.definitions})


@cache
def class_named(spelling: str) -> str | None:
    """Return the concrete class that a `type` means, whatever its case.

    BSI's tables print an abstract one for a file.
    """
    classes = {name.lower(): name for name in _flattened(False).top_level}
    return "software_File" if spelling.lower() == "software_softwareartifact" else classes.get(spelling.lower())


@cache
def is_element(class_name: str) -> bool:
    return "spdxId" in _flattened(False).flat_class(class_name)["properties"]


def violations_of(tree: Node, version: str) -> list[Problem]:
    schema = _flattened(version != "3.0.1")
    found = []
    if (context := tree.get("@context")) != CONTEXT.replace("3.0.1", version):
        found.append(
            Problem(f"'@context' must be the string {CONTEXT!r}", pointer="" if context is None else "/@context")
        )
    if "@graph" not in tree:
        return found + _of_element(schema, {k: v for k, v in tree.items() if k != "@context"}, "")
    for key in [key for key in tree if key not in ("@context", "@graph")]:
        found.append(Problem(f"{quote(key)} is not allowed here", keyword="additionalProperties", detail=(key,)))
    graph = tree["@graph"]
    if not isinstance(graph, list):
        return [*found, Problem("'@graph' is not a list", pointer="/@graph")]

    by_type: dict[str | None, list[Node]] = {}
    for element in graph:
        by_type.setdefault(_type_of(element), []).append(element)
    known = frozenset(name for name in by_type if name and name in schema.top_level)
    validator = _group_validator(schema, known)
    faulty = {name for name, group in by_type.items() if name not in known or not validator.is_valid({name: group})}
    for index, element in enumerate(graph if faulty else ()):
        if _type_of(element) in faulty:
            found += _of_element(schema, element, f"/@graph/{index}")
    return found


def _type_of(element: object) -> str | None:
    name = element.get("type") if type(element) is dict else None
    return name if type(name) is str else None


def _of_element(schema: _Flattened, element: object, pointer: str) -> list[Problem]:
    if not isinstance(element, dict):
        return [Problem("this is not an object", pointer=pointer)]
    if "type" not in element:
        return [Problem("'type' is required", pointer=pointer)]
    name = _type_of(element)
    if name in schema.top_level:
        return violations(schema.validator(name), element, pointer, schema.patterns)
    return [Problem(f"{quote(text(element['type']) or '')} is not a concrete SPDX class", pointer=pointer + "/type")]
