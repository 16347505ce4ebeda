"""From Python 3.14 on, annotations are evaluated late, so a member of a class can hide the type of the same name."""

import ast

from support import ROOT


def member_names(definition):
    names = set()
    for statement in definition.body:
        if isinstance(statement, ast.AnnAssign):
            names.add(statement.target.id)
        elif isinstance(statement, ast.FunctionDef):
            names.add(statement.name)
    return names


def annotations(definition):
    for statement in definition.body:
        if isinstance(statement, ast.AnnAssign):
            yield statement.annotation
        elif isinstance(statement, ast.FunctionDef):
            arguments = statement.args.args + statement.args.kwonlyargs
            yield from (argument.annotation for argument in arguments if argument.annotation)
            if statement.returns:
                yield statement.returns


def hidden_types(source):
    """Return `Class.name` for each name in a class's annotations that is also one of its members."""
    hidden = []
    for definition in ast.walk(ast.parse(source)):
        if not isinstance(definition, ast.ClassDef):
            continue
        used = set()
        for annotation in annotations(definition):
            used.update(node.id for node in ast.walk(annotation) if isinstance(node, ast.Name))
        hidden += [f"{definition.name}.{name}" for name in used & member_names(definition)]
    return hidden


def test_a_field_named_like_its_type_is_noticed():
    assert hidden_types("class End:\n    date: date\n    name: str") == ["End.date"]


def test_no_member_hides_a_type_that_its_class_uses():
    hidden = []
    for path in (ROOT / "src").rglob("*.py"):
        hidden += hidden_types(path.read_text(encoding="utf-8"))
    assert hidden == []
