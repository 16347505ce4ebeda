"""An empty value, as from an unset variable, is wrong usage everywhere."""

import click
import pytest
from support import EXAMPLES, run

from sbomfit.cli import COMMANDS, cli


def parameters_with_values():
    for name in COMMANDS:
        for parameter in cli.get_command(click.Context(cli), name).params:
            if not getattr(parameter, "is_flag", False):
                yield pytest.param(name, parameter.name, id=f"{name}-{parameter.name}")


def command_line(command, target, value):
    """Return arguments that give `value` to the target, and a word to all else that has to be there."""
    arguments = []
    for parameter in command.params:
        text = value if parameter.name == target else "word"
        if isinstance(parameter, click.Argument):
            arguments.append(text)
        elif parameter.required or parameter.name == target:
            arguments += [parameter.opts[0], text]
    return arguments


@pytest.mark.parametrize("value", ["", " "], ids=["empty", "blank"])
@pytest.mark.parametrize(("name", "target"), list(parameters_with_values()))
def test_an_empty_value_is_wrong_usage(tmp_path, monkeypatch, name, target, value):
    monkeypatch.chdir(tmp_path)
    command = cli.get_command(click.Context(cli), name)
    outcome = run(name, *command_line(command, target, value))
    assert outcome.exit_code == 2
    assert "Invalid value for" in outcome.stderr


def test_an_empty_value_among_several_is_wrong_usage():
    outcome = run("check", EXAMPLES / "app.cdx.json", "-s", "ntia-2021", "-s", "")
    assert outcome.exit_code == 2
    assert "it is empty" in outcome.stderr


def fix_with(setting):
    return run("fix", EXAMPLES / "bsi-2.1.cdx.json", "-s", "bsi-2.1", "--dry-run", "--set", setting)


def test_a_blank_fact_is_ignored_with_a_warning():
    outcome = fix_with("product.version=")
    assert outcome.exit_code == 0
    assert "warning: --set product.version=: the value is blank" in outcome.stderr


def test_a_fact_with_a_value_gets_no_warning():
    assert fix_with("product.version=2").stderr == ""
