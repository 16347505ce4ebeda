"""What the shell offers while a command line is typed."""

import pytest
from click.shell_completion import ShellComplete

from sbomfit.cli import cli


def offered(line):
    *words, incomplete = line.split(" ")
    items = ShellComplete(cli, {}, "sbomfit", "").get_completions(words, incomplete)
    return [item.type if item.type != "plain" else item.value for item in items]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("check sb", ["file"]),
        ("diff old.json n", ["file"]),
        ("fix sbom.json -o o", ["file"]),
        ("vex sbom.json --triage t", ["file"]),
        ("check -s bsi-2", ["bsi-2.1", "bsi-2.0"]),
        ("convert sbom.json --to spdx-3", ["spdx-3.0.1"]),
        ("vex sbom.json --to c", ["csaf", "cyclonedx"]),
        ("explain component-ha", ["component-hash"]),
        ("fix sbom.json --set p", []),
    ],
)
def test_each_parameter_completes_to_its_kind_of_value(line, expected):
    assert sorted(offered(line)) == sorted(expected)
