"""Validating SPDX 3 against the official 3.0.1 JSON Schema from lib4sbom, rearranged for speed and precise errors.

The official schema tries every class on every element. Here each class is flattened into one plain object schema, and
an object is validated only against the class that its `type` names. Both forms accept the same documents, except that a
name is also required of packages and files here.
"""

from functools import cache, lru_cache

from sbomfit.formats.spdx3.vocabulary import CONTEXT
from sbomfit.formats.syntax.json_schema import Validator, compile_schema, read_schema, violations
from sbomfit.formats.syntax.tree import Node, text
from sbomfit.model.package_data import data_file
from sbomfit.model.results.problem import Problem, SchemaKeyword
from sbomfit.model.values import quote

VERSIONS = ("3.0", "3.0.0", "3.0.1")

# The official patterns `^(?!_:).+:.+` and `^_:.+`, without the look-ahead that forces a backtracking engine.
_IRI = r"^(?:[^_\n].*|_[^:\n].*):."
_IRI_OR_BLANK_NODE = r"^.+:."
_WHOLE_SECONDS = r"^\d\d\d\d-\d\d-\d\dT\d\d:\d\d:\d\dZ$"
# Each property that 3.0.1 renamed, with its name in 3.0.0. No schema of 3.0.0 is available, so 3.0.0 documents are
# validated against the schema of 3.0.1 with the old names added.
NAMES_IN_3_0_0 = {"import": "imports", "build_parameter": "build_parameters", "contentType": "software_contentType"}
# The specification's text requires a name for these classes, but the official schema does not.
_NAMED_CLASSES = ("software_Package", "software_File")


def official_schema() -> Node:
    """Return the official JSON Schema of SPDX 3.0.1, as it is."""
    return read_schema(data_file("lib4sbom", "schemas/spdx/3.0-schema.json"))


class _Flattened:
    """The official schema with each class as one plain object schema. A class is flattened on first use."""

    def __init__(self, is_3_0_0: bool) -> None:
        self.official: Node = official_schema()["$defs"]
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
        """Return the compiled validator for the SPDX class `name`, such as `software_Package`."""
        if name not in self.validators:
            self.validators[name] = compile_schema(self.define(name) | {"$defs": self.definitions})
        return self.validators[name]

    def define(self, name: str) -> Node:
        """Flatten the official definition `name` into `definitions`, once, and return a `$ref` to the result."""
        if name not in self.definitions:
            self.definitions[name] = {}  # stops the recursion, since classes refer to each other
            flatten = self.range if name.endswith("_derived") else self.flat_class
            self.definitions[name] = flatten(name)
        return {"$ref": f"#/$defs/{name}"}

    def flat_class(self, name: str) -> Node:
        """Return one object schema with the properties of the class `name` and of all its base classes."""
        properties: Node = {}
        required = ["name"] if name in _NAMED_CLASSES else []
        pending = [self.official[name]["then"]]
        while pending:
            subschema = self.followed(pending.pop())
            pending += subschema.get("allOf", ())
            required += subschema.get("required", ())
            for key, schema in subschema.get("properties", {}).items():
                # Any `type` passes here, because the class was chosen by that `type`.
                properties[key] = True if key == "type" else self.property(schema)
        # SPDX 3.0.0 had other names for some properties, so accept those names too.
        if self.is_3_0_0:
            for new_name, old_name in NAMES_IN_3_0_0.items():
                if new_name in properties:
                    properties[old_name] = properties[new_name]
        return {"properties": properties, "required": sorted(set(required)), "additionalProperties": False}

    def property(self, schema: Node) -> Node:
        """Simplify the official `schema` of one property, so that it validates faster.

        References are resolved, an `anyOf` with one option is unwrapped, and IRI patterns are replaced by faster
        equivalents. A property that holds an object refers to the flattened classes.
        """
        name = schema.get("$ref", "").rpartition("/")[2]
        # `Agent_derived`, for example, stands for an `Agent` or any subclass of `Agent`.
        if name.endswith("_derived"):
            return self.define(name)
        if name == "IRI":
            return {"type": "string", "pattern": _IRI}
        if name == "BlankNodeOrIRI":
            return {"type": "string", "pattern": _IRI_OR_BLANK_NODE}
        if name:
            return self.property(self.official[name])
        if len(schema.get("anyOf", ())) == 1:
            return self.property(schema["anyOf"][0])
        if "items" in schema:
            return schema | {"items": self.property(schema["items"])}
        return schema

    def range(self, name: str) -> Node:
        """Return the flattened schema for a property that holds an object, from a definition such as `Agent_derived`.

        The value may be an id, a predefined name such as `NoneElement`, or an inline object, which is validated against
        the class that its `type` names.
        """
        inline, *others = self.official[name]["anyOf"]
        individuals = "".join(f"|^{other['const']}$" for other in others if "const" in other)
        self.patterns[_IRI_OR_BLANK_NODE + individuals] = self.patterns[_IRI_OR_BLANK_NODE]
        classes = _referenced(inline["anyOf"])
        objects: Node = {"required": ["type"]}
        if name == "extension_Extension_derived":  # an extension may have a class that SPDX does not define
            known = self.official["SHACLClass"]["properties"]["type"]["anyOf"][1]
            objects["properties"] = {"type": {"anyOf": [{"type": "string", "pattern": _IRI}, known]}}
        else:
            objects["properties"] = {"type": {"enum": classes}}
            objects["allOf"] = []
            for class_name in classes:
                is_of_class = {"properties": {"type": {"const": class_name}}, "required": ["type"]}
                objects["allOf"].append({"if": is_of_class, "then": self.define(class_name)})
        strings = {"pattern": _IRI_OR_BLANK_NODE + individuals}
        return {"if": {"type": "string"}, "then": strings, "else": {"type": "object", **objects}}

    def followed(self, schema: Node) -> Node:
        """Return the official definition that the `$ref` in `schema` points to, or else `schema` itself."""
        return self.official[schema["$ref"].rpartition("/")[2]] if "$ref" in schema else schema


def _referenced(options: list[Node]) -> list[str]:
    return [option["$ref"].rpartition("/")[2] for option in options]


@cache
def _flattened(is_3_0_0: bool) -> _Flattened:
    return _Flattened(is_3_0_0)


@lru_cache(maxsize=32)
def _group_validator(schema: _Flattened, classes: frozenset[str]) -> Validator:
    """Return one validator for all `classes`. It takes a dict that maps each class name to a list of elements.

    Compiling this single validator is much faster than compiling a validator for each class.
    """
    lists = {name: {"items": schema.define(name)} for name in sorted(classes)}
    return compile_schema({"properties": lists, "$defs": schema.definitions})


@cache
def class_named(spelling: str) -> str | None:
    """Return the correctly spelled SPDX class for the `type` value `spelling`, ignoring case, or `None` if unknown."""
    if spelling.lower() == "software_softwareartifact":  # BSI's tables print this abstract class for a file
        return "software_File"
    classes = {name.lower(): name for name in _flattened(False).top_level}
    return classes.get(spelling.lower())


@cache
def is_element(class_name: str) -> bool:
    """Return whether `class_name` is a subclass of SPDX's `Element`, whose objects have an `spdxId`."""
    return "spdxId" in _flattened(False).flat_class(class_name)["properties"]


def violations_of(tree: Node, version: str) -> list[Problem]:
    """Validate the JSON-LD document `tree` as SPDX `version`, and return the schema violations.

    A document without `@graph` is validated as a single element.
    """
    schema = _flattened(version != "3.0.1")
    problems = []
    context = tree.get("@context")
    expected_context = CONTEXT.replace("3.0.1", version)
    if context != expected_context:
        pointer = "" if context is None else "/@context"
        problems.append(Problem(f"'@context' must be the string {expected_context!r}", pointer=pointer))
    if "@graph" not in tree:
        only_element = dict(tree)
        only_element.pop("@context", None)
        return problems + _of_element(schema, only_element, "")
    for key in tree:
        if key not in ("@context", "@graph"):
            problems.append(
                Problem(f"{quote(key)} is not allowed here", keyword=SchemaKeyword.ADDITIONAL_PROPERTIES, detail=(key,))
            )
    return problems + _of_graph(schema, tree["@graph"])


def _of_graph(schema: _Flattened, graph: object) -> list[Problem]:
    """Return the schema violations in `@graph`.

    For speed, all elements of a class are validated together. Only if that fails are they validated one by one.
    """
    if not isinstance(graph, list):
        return [Problem("'@graph' is not a list", pointer="/@graph")]
    by_type: dict[str | None, list[Node]] = {}
    for element in graph:
        by_type.setdefault(_type_of(element), []).append(element)
    known = frozenset(schema.top_level.intersection(by_type))
    validator = _group_validator(schema, known)
    faulty = set()
    for name, group in by_type.items():
        if name not in known or not validator.is_valid({name: group}):
            faulty.add(name)
    if not faulty:
        return []
    problems = []
    for position, element in enumerate(graph):
        if _type_of(element) in faulty:
            problems += _of_element(schema, element, f"/@graph/{position}")
    return problems


def _type_of(element: object) -> str | None:
    name = element.get("type") if type(element) is dict else None
    return name if type(name) is str else None


def _of_element(schema: _Flattened, element: object, pointer: str) -> list[Problem]:
    """Return the schema violations of one item of `@graph`, which must be an object of a concrete SPDX class."""
    if not isinstance(element, dict):
        return [Problem("an item of '@graph' must be a JSON object", pointer=pointer)]
    if "type" not in element:
        return [Problem("'type' is required", pointer=pointer)]
    name = _type_of(element)
    if name in schema.top_level:
        return violations(schema.validator(name), element, pointer, schema.patterns)
    return [Problem(f"{quote(text(element['type']) or '')} is not a concrete SPDX class", pointer=pointer + "/type")]
