"""Reading the `import`s and `require`s of a JavaScript file, and noticing where it loads code in another way."""

import tree_sitter_javascript
from tree_sitter import Language, Node, Parser

from sbomfit.ecosystems.base.imports import TOO_DEEP, Import, Script, Unparsable

_GRAMMAR = Language(tree_sitter_javascript.language())
_MAX_DEPTH = 2000
_CHUNK_BYTES = 256
_MAX_PASSES = 30
"""How often the parser may read a file over. On some broken input it would read to the end again for each token."""

# A file that has one of these names, as a variable or a property, may load any code.
_LOADERS = frozenset(
    {"createRequire", "importScripts", "dlopen", "getBuiltinModule", "compileFunction", "SourceTextModule"}
    | {"runInThisContext", "runInNewContext", "runInContext", "__non_webpack_require__", "__webpack_require__"}
)
# These load code if they are called, with or without `new`.
_LOADING_FUNCTIONS = frozenset({"Function", "Worker", "SharedWorker", "requirejs"})
_LOADING_MEMBERS = frozenset(
    {"Module._load", "module._compile", "module.paths", "process.binding", "System.import", "System.register"}
    | {"import.meta.resolve", "import.meta.glob", "globalThis.eval", "global.eval", "window.eval", "self.eval"}
)
_LONGEST_LOADING_MEMBER = max(map(len, _LOADING_MEMBERS))

_VARIABLES = frozenset({"identifier", "shorthand_property_identifier", "shorthand_property_identifier_pattern"})
# The field in which each kind of node declares a name.
_DECLARING_FIELDS = {
    "variable_declarator": "name",
    "function_declaration": "name",
    "function_expression": "name",
    "generator_function_declaration": "name",
    "class_declaration": "name",
    "arrow_function": "parameter",
    "catch_clause": "parameter",
    "assignment_pattern": "left",
    "pair_pattern": "value",
}
_DECLARING_LISTS = frozenset({"formal_parameters", "array_pattern", "object_pattern", "rest_pattern"})
_COMMONJS_NAMES = frozenset({"require", "module", "exports"})
_STANDARD_GLOBALS = frozenset(
    {"Array", "BigInt", "Boolean", "Buffer", "Date", "Error", "Infinity", "JSON", "Map", "Math", "NaN", "Number"}
    | {"Object", "Promise", "RangeError", "RegExp", "Set", "String", "Symbol", "TypeError", "URL", "arguments"}
    | {"console", "process", "isNaN", "parseFloat", "parseInt", "setInterval", "setTimeout", "__dirname", "__filename"}
)


def read_script(content: bytes) -> Script:
    """Return every import in a JavaScript file, also those in functions and under conditions.

    Raises:
        Unparsable: The file has a syntax error, or is nested too deeply.
    """
    reading = _Reading(content)
    pending = [(_parse(content), 0)]
    while pending:
        parent, depth = pending.pop()
        if depth > _MAX_DEPTH:
            raise Unparsable(TOO_DEEP)
        for node in parent.named_children:
            reading.visit(node, parent)
            pending.append((node, depth + 1))
    return reading.script()


def _parse(content: bytes) -> Node:
    """Return the root of the syntax tree, or raise `Unparsable`."""
    chunks_left = _MAX_PASSES * (len(content) // _CHUNK_BYTES + 10)

    def read(offset: int, _point: object) -> bytes:
        nonlocal chunks_left
        chunks_left -= 1
        return content[offset : offset + _CHUNK_BYTES] if chunks_left > 0 else b""

    root = Parser(_GRAMMAR).parse(read).root_node
    if chunks_left <= 0:
        raise Unparsable("it cannot be parsed as JavaScript")
    if root.has_error:
        line = _line_at(content, _first_error(root).start_byte)
        raise Unparsable(f"it cannot be parsed as JavaScript, from line {line} on")
    return root


def _first_error(node: Node) -> Node:
    while True:
        faulty = [child for child in node.children if child.has_error]
        if not faulty:
            return node
        node = faulty[0]


def _line_at(content: bytes, offset: int) -> int:
    return content.count(b"\n", 0, offset) + 1


class _Reading:
    """Collects what the nodes of one file show."""

    def __init__(self, content: bytes) -> None:
        self._content = content
        self._imports: list[tuple[int, Import]] = []
        self._loaders: list[tuple[int, str]] = []
        """The offset and name of each way of loading code whose target is not written out."""
        self._is_es_module = False
        self._used: set[str] = set()
        self._declared: set[str] = set()

    def script(self) -> Script:
        in_order = [statement for _, statement in sorted(self._imports, key=lambda pair: pair[0])]
        return Script(tuple(dict.fromkeys(in_order)), self._doubt())

    def _doubt(self) -> str | None:
        if self._loaders:
            offset, loader = min(self._loaders)
            return f"line {_line_at(self._content, offset)} uses {loader}"
        undeclared = self._used - self._declared - _STANDARD_GLOBALS
        if self._is_es_module or not undeclared or undeclared & _COMMONJS_NAMES:
            return None
        # A script of a web page gets its libraries from the other scripts of that page.
        return f"it is no module, and uses the global variable {min(undeclared)}"

    def visit(self, node: Node, parent: Node) -> None:
        """Note what `node` imports, loads or declares."""
        kind = node.type
        if kind in _VARIABLES:
            self._visit_variable(node, parent)
        elif kind == "property_identifier":
            self._visit_property(node, parent)
        elif kind in ("import_statement", "export_statement"):
            self._is_es_module = True
            source = node.child_by_field_name("source")
            if source:
                self._add_import(node, source, is_require=False)
        elif kind == "import":
            self._add_import(node, _first_argument(parent), is_require=False)
        elif kind == "subscript_expression":  # such as `module["require"]`
            name = self._literal(node.child_by_field_name("index"))
            if name in _LOADERS or name in ("require", "eval"):
                self._loaders.append((node.start_byte, name))

    def _visit_variable(self, node: Node, parent: Node) -> None:
        name = self._text(node)
        names = self._declared if _is_declaration(node, parent) else self._used
        names.add(name)
        if name == "require":
            self._visit_require(node, parent)
        elif name in _LOADERS or name == "eval" or "\\" in name:  # an escape sequence can spell any name
            self._loaders.append((node.start_byte, name))
        elif name in _LOADING_FUNCTIONS and _is_called(node, parent):
            self._loaders.append((node.start_byte, f"{name}()"))
        elif name == "define" and _is_called(node, parent) and _has_list_of_modules(parent):
            self._loaders.append((node.start_byte, "AMD's define()"))

    def _visit_require(self, node: Node, parent: Node) -> None:
        if _is_called(node, parent):
            self._add_import(node, _first_argument(parent), is_require=True)
            return
        member = parent.child_by_field_name("property")
        is_test = parent.type == "unary_expression"  # `typeof require`
        if member is None and not is_test:
            self._loaders.append((node.start_byte, "require as a value"))
        elif member and self._text(member) not in ("main", "cache"):
            self._loaders.append((node.start_byte, f"require.{self._text(member)}"))

    def _visit_property(self, node: Node, parent: Node) -> None:
        if parent.type not in ("member_expression", "pair_pattern"):
            return
        name = self._text(node)
        if name in _LOADERS or name == "require":
            self._loaders.append((node.start_byte, f".{name}"))
        elif parent.end_byte - parent.start_byte <= _LONGEST_LOADING_MEMBER and self._text(parent) in _LOADING_MEMBERS:
            self._loaders.append((node.start_byte, self._text(parent)))

    def _add_import(self, node: Node, argument: Node | None, is_require: bool) -> None:
        specifier = self._literal(argument)
        if specifier is None:
            function = "require" if is_require else "import"
            self._loaders.append((node.start_byte, f"{function}() with a computed name"))
        else:
            self._imports.append((node.start_byte, Import(specifier, is_require=is_require)))

    def _literal(self, node: Node | None) -> str | None:
        """Return the value of a string without escape sequences or substitutions, and `None` for any other node."""
        if node is None or node.type not in ("string", "template_string"):
            return None
        if any(part.type != "string_fragment" for part in node.named_children):
            return None
        return self._text(node)[1:-1]

    def _text(self, node: Node) -> str:
        return self._content[node.start_byte : node.end_byte].decode(errors="replace")


def _is_declaration(name: Node, parent: Node) -> bool:
    if parent.type in _DECLARING_LISTS:
        return True
    field = _DECLARING_FIELDS.get(parent.type)
    if parent.type == "for_in_statement" and parent.child_by_field_name("kind"):  # as in `for (const a of b)`
        field = "left"
    return field is not None and parent.child_by_field_name(field) == name


def _is_called(name: Node, parent: Node) -> bool:
    return name in (parent.child_by_field_name("function"), parent.child_by_field_name("constructor"))


def _arguments(call: Node) -> list[Node]:
    arguments = call.child_by_field_name("arguments")
    if arguments is None:
        return []
    return [argument for argument in arguments.named_children if argument.type != "comment"]


def _first_argument(call: Node) -> Node | None:
    return next(iter(_arguments(call)), None)


def _has_list_of_modules(call: Node) -> bool:
    """Return whether a call looks like `define(["jquery"], factory)`."""
    return any(argument.type == "array" and argument.named_child_count for argument in _arguments(call))
