"""Print docs/api.md, from the docstrings of the names in `sbomfit.__all__`."""

import ast
import inspect
import re
import runpy
import textwrap
from pathlib import Path

import sbomfit

EXAMPLES = runpy.run_path(str(Path(__file__).with_name("api_examples.py")))["EXAMPLES"]
HEAD = """\
# Library

You want to do from Python what the commands do. Each command has a function, which returns a result and writes nothing;
`dump` saves a result. The names on this page are the public API, and all else may change in any release.

```python
import sbomfit

fixed = sbomfit.fix("examples/app.cdx.json", "ntia-2021", facts="examples/sbomfit.toml")
sbomfit.dump(fixed, "app.fixed.cdx.json")
for component in fixed.sbom.components:
    print(component.name, component.version, component.licenses)

result = sbomfit.check(fixed.sbom, "bsi-2.1")
print(result.conformant, [rule.id for rule in result.rules if rule.status == "fail"])
```

An argument of the wrong type raises `TypeError`. An empty path or option raises `UsageError`.
The logger `sbomfit` says at level `DEBUG` why an artifact matched a
component or did not; `--debug` shows the same on the command line.

| In a signature | Stands for |
|---|---|
| `FilePath`, `KeyPath` | `str` or `os.PathLike[str]` |
| `FilePaths` | One `FilePath`, or an iterable of them |
| `SbomOrPath` | An `Sbom`, or a `FilePath` |
| `StandardOrPolicy` | A standard's id, or a `Policy` |
| `Standards` | One `StandardOrPolicy`, or an iterable of them |
| `Progress` | `Callable[[int, int], None]` |

The examples run in a clone, after `import sbomfit`. This page is generated from the docstrings by `make docs`.
"""
TITLES = {"Args": "Argument", "Attributes": "Attribute"}


def sections(value):
    """Return a docstring's text, and its sections by title."""
    text, *parts = re.split(r"\n\n(\w+):\n", inspect.getdoc(value))
    return text, {title: re.sub(r"\n {8}", " ", body) for title, body in zip(parts[::2], parts[1::2], strict=True)}


def entries(section):
    return dict(line.strip().split(": ", 1) for line in section.splitlines())


def call(name, function):
    """Return a call with the names and defaults of the arguments."""
    signature = inspect.signature(function)
    bare = [p.replace(annotation=p.empty) for p in signature.parameters.values() if p.name != "self"]
    return f"{name}{inspect.Signature(bare)}"


def signature(function):
    """Return a function's signature as it stands in the source, with a line for each argument."""
    (definition,) = ast.parse(textwrap.dedent(inspect.getsource(function))).body
    arguments = definition.args
    defaults = [None] * (len(arguments.args) - len(arguments.defaults)) + arguments.defaults
    lines = list(map(argument, arguments.args, defaults))
    if arguments.vararg:
        lines.append(f"*{argument(arguments.vararg, None)}")
    elif arguments.kwonlyargs:
        lines.append("*")
    lines += map(argument, arguments.kwonlyargs, arguments.kw_defaults)
    body = "".join(f"    {line},\n" for line in lines if line != "self")
    return f"(\n{body}) -> {annotation(definition.returns)}"


def argument(node, default):
    text = f"{node.arg}: {annotation(node.annotation)}" if node.annotation else node.arg
    return f"{text} = {ast.unparse(default)}" if default else text


def annotation(node):
    return ast.unparse(node).strip("'")


def describe(name, value):
    text, parts = sections(value)
    yield f"### {name}\n"
    if "Args" in parts:
        text_of_signature = signature(value.__init__ if inspect.isclass(value) else value)
        yield f"```text\n{name}{text_of_signature}\n```\n"
    yield f"{text}\n"
    for title, body in parts.items():
        if title in TITLES:
            yield f"| {TITLES[title]} | |\n|---|---|"
            yield from (f"| `{key}` | {meaning} |" for key, meaning in entries(body).items())
            yield ""
        elif title == "Returns":
            returned = inspect.formatannotation(inspect.signature(value).return_annotation)
            yield f"Returns `{re.sub(r'sbomfit[.a-z_]*[.]', '', returned)}`. {body.strip()}\n"
        else:
            yield from (f"- Raises `{error}`: {when}" for error, when in entries(body).items())
            yield ""
    if inspect.isfunction(value):
        yield f"```python\n{textwrap.dedent(EXAMPLES[name]).strip()}\n```\n"
    if method := getattr(value, "to_dict", None):
        yield f"`{call('to_dict', method)}`: {inspect.getdoc(method)}\n"


def page():
    groups = {"Functions": [], "Types": [], "Errors": []}
    for name in sbomfit.__all__:
        if inspect.isclass(value := getattr(sbomfit, name)):
            groups["Errors" if issubclass(value, Exception) else "Types"] += describe(name, value)
        elif callable(value):
            groups["Functions"] += describe(name, value)
    return "\n".join([HEAD, *(line for title, lines in groups.items() for line in (f"## {title}\n", *lines))])


if __name__ == "__main__":
    print(page(), end="")
