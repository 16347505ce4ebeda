"""Reading the import statements of a Python file, and noticing where it loads code in another way."""

import ast
import sys
import warnings

from sbomfit.ecosystems.base.imports import TOO_DEEP, Import, Script, Unparsable

# A file that has one of these names, as a variable, an attribute or an imported name, may load any code.
_LOADERS = frozenset(
    {"__import__", "import_module", "spec_from_file_location", "module_from_spec", "exec_module", "load_module"}
    | {"SourceFileLoader", "SourcelessFileLoader", "ExtensionFileLoader", "load_source", "load_dynamic", "zipimporter"}
    | {"run_module", "run_path", "execfile", "entry_points", "iter_entry_points", "load_entry_point", "EntryPoint"}
    | {"walk_packages", "extend_path", "declare_namespace", "addsitedir", "meta_path", "path_hooks"}
    | {"CDLL", "PyDLL", "WinDLL", "OleDLL", "cdll", "pydll", "windll", "oledll", "dlopen"}  # of ctypes and cffi
    | {"import_string"}  # of Django and Werkzeug
)
# These names count only as members of their module: `model.eval()` loads nothing.
_LOADERS_IN_MODULES = frozenset(
    {"builtins.exec", "builtins.eval", "importlib.reload", "pkgutil.resolve_name", "pydoc.locate", "sys.path"}
)
_RUN_TEXT = ("exec", "eval")
_LOADERS_AS_TEXT = ("__import__", "import_module")  # as in `getattr(importlib, "import_module")`


def read_script(content: bytes) -> Script:
    """Return every import in a Python file, also those in functions and under conditions.

    Raises:
        Unparsable: The running Python cannot parse the file.
    """
    nodes = list(ast.walk(_parse(content)))
    for_types = _nodes_for_type_checkers(nodes)
    imports: list[Import] = []
    module_named: dict[str, str] = {}
    for node in nodes:
        if isinstance(node, ast.Import):
            imports += [Import(alias.name, is_for_types=node in for_types) for alias in node.names]
            module_named.update({alias.asname: alias.name for alias in node.names if alias.asname})
        elif isinstance(node, ast.ImportFrom):
            specifier = "." * node.level + (node.module or "")
            names = tuple(alias.name for alias in node.names)
            imports.append(Import(specifier, names, is_for_types=node in for_types))
    return Script(tuple(dict.fromkeys(imports)), _first_doubt(nodes, module_named))


def star_names(content: bytes) -> tuple[str, ...] | None:
    """Return the names in a package's `__all__`, or `None` if they are computed.

    `from package import *` loads each submodule that is named there.

    Raises:
        Unparsable: The running Python cannot parse the file.
    """
    names: list[str] = []
    unexplained_mentions = 0
    for node in ast.walk(_parse(content)):
        if _is_all(node) or (isinstance(node, ast.alias) and "__all__" in (node.name, node.asname)):
            unexplained_mentions += 1
        assigned = _texts_assigned_to_all(node)
        if assigned is not None:
            names += assigned
            unexplained_mentions -= 1
    return None if unexplained_mentions else tuple(names)


def _parse(content: bytes) -> ast.Module:
    try:
        with warnings.catch_warnings(action="ignore"):  # such as for an invalid escape sequence
            return ast.parse(content)
    except (RecursionError, MemoryError):  # the parser reports a full stack as `MemoryError`
        raise Unparsable(TOO_DEEP) from None
    except (SyntaxError, ValueError) as error:
        python = f"Python {sys.version_info.major}.{sys.version_info.minor}"
        cause = str(error).replace("<unknown>, ", "")
        raise Unparsable(f"{python} cannot parse it: {cause}") from None


def _nodes_for_type_checkers(nodes: list[ast.AST]) -> set[ast.AST]:
    """Return the nodes under `if TYPE_CHECKING:`, which never run. In `nodes`, each parent precedes its children."""
    never_run: set[ast.AST] = set()
    for node in nodes:
        if node in never_run:
            never_run.update(ast.iter_child_nodes(node))
            continue
        match node:
            case ast.If(test=ast.Name(id="TYPE_CHECKING") | ast.Attribute(attr="TYPE_CHECKING")):
                never_run.update(node.body)
    return never_run


def _first_doubt(nodes: list[ast.AST], module_named: dict[str, str]) -> str | None:
    """Describe the first place that loads code without an import statement, or changes where modules are found.

    `module_named` has the module behind each alias, such as `sys` for `_sys`.
    """
    uses = []
    for node in nodes:
        if isinstance(node, ast.expr | ast.ImportFrom):
            loader = _loader_in(node, module_named)
            if loader:
                uses.append((node.lineno, loader))
    if not uses:
        return None
    line, loader = min(uses)
    return f"line {line} uses {loader}"


def _loader_in(node: ast.AST, module_named: dict[str, str]) -> str | None:
    """Return the name by which `node` may load code or change the search path, or `None`."""
    match node:
        case ast.Name(id=name) if name in _LOADERS or name in _RUN_TEXT:
            return name
        case ast.Name(id="__path__", ctx=ast.Store()) | ast.Attribute(value=ast.Name(id="__path__")):
            return "__path__"
        case ast.Attribute(value=ast.Name(id=owner), attr=name):
            return _loader_named(module_named.get(owner, owner), name)
        case ast.Attribute(attr=name):
            return _loader_named("", name)
        case ast.Constant(value=str(text)) if text in _LOADERS_AS_TEXT:
            return text
        case ast.ImportFrom(module=module, names=aliases):
            loaders = [_loader_named(module or "", alias.name) for alias in aliases]
            return next(filter(None, loaders), None)
    return None


def _loader_named(module: str, name: str) -> str | None:
    if name in _LOADERS:
        return name
    full_name = f"{module}.{name}"
    return full_name if full_name in _LOADERS_IN_MODULES else None


def _is_all(node: ast.AST) -> bool:
    return isinstance(node, ast.Name) and node.id == "__all__"


def _texts_assigned_to_all(node: ast.AST) -> list[str] | None:
    """Return the names in a statement such as `__all__ += ["a", "b"]`, or `None` for any other node."""
    match node:
        case ast.Assign(targets=[target]) | ast.AugAssign(target=target) | ast.AnnAssign(target=target):
            if not _is_all(target) or not isinstance(node.value, ast.List | ast.Tuple):
                return None
            values = [entry.value for entry in node.value.elts if isinstance(entry, ast.Constant)]
            texts = [value for value in values if isinstance(value, str)]
            return texts if len(texts) == len(node.value.elts) else None
    return None
