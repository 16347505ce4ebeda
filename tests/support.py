"""Documents to start from, and short ways to change and judge them."""

import json
import sys
from copy import deepcopy
from pathlib import Path

import pytest
from click.testing import CliRunner

import sbomfit
from sbomfit.cli import cli

ROOT = Path(__file__).resolve().parent.parent
DATA = ROOT / "tests" / "data"
EXAMPLES = ROOT / "examples"
SHARED = ROOT.parent / "shared"
REMOVE = object()

needs_shared = pytest.mark.skipif(not SHARED.is_dir(), reason="../shared, with the corpus and vectors, is absent")

sys.path.insert(0, str(ROOT / "tools"))
import make_sbom  # noqa: E402


def example(kind):
    """The product that conforms to BSI 2.1, as `cdx` or `spdx3`."""
    return json.loads((EXAMPLES / f"bsi-2.1.{kind}.json").read_text())


def generated(kind, count=3):
    """A product with packages pkg0, pkg1, ... in which every field is filled."""
    return json.loads(json.dumps(getattr(make_sbom, kind)(list(make_sbom.packages(count, 0)))))


def changed(tree, changes):
    """Set each JSON pointer to its value. A step `@x` picks the list item whose id ends in x; `-` appends."""
    for pointer, value in changes.items():
        *path, last = pointer.split("/")[1:]
        parent = tree
        for step in path:
            parent = parent[_key(parent, step)]
        if value is REMOVE:
            del parent[_key(parent, last)]
        elif last == "-":
            parent.append(deepcopy(value))
        else:
            parent[_key(parent, last)] = deepcopy(value)
    return tree


def _key(parent, step):
    if isinstance(parent, dict):
        return step
    if not step.startswith("@"):
        return int(step)
    ids = [item.get("spdxId") or item.get("SPDXID") or item.get("bom-ref") or item.get("ref", "") for item in parent]
    return next(index for index, found in enumerate(ids) if found.split("#")[-1].removeprefix("SPDXRef-") == step[1:])


def load(tree):
    return sbomfit.load(json.dumps(tree).encode())


def findings(sbom, standard, severity="error", **options):
    """Rule id and component name of each finding of that severity."""
    result = sbomfit.check(sbom, standard, **options)
    return {
        (rule.id, finding.component and finding.component.name)
        for rule in result.rules
        for finding in rule.findings
        if finding.severity == severity
    }


def rule_result(sbom, standard, rule_id):
    return next(rule for rule in sbomfit.check(sbom, standard).rules if rule.id == rule_id)


def all_findings(sbom):
    """What must not depend on the encoding: all but the rules on the encoding, and all but the pointers."""
    from sbomfit.standards import STANDARDS

    return sorted(
        (standard, rule.id, str(finding.component), finding.severity, finding.message)
        for standard in STANDARDS
        for rule in sbomfit.check(sbom, standard).rules
        for finding in rule.findings
        if rule.id not in ("format-version", "sbom-filename")
    )


def run(*arguments, stdin=None):
    return CliRunner().invoke(cli, [str(argument) for argument in arguments], input=stdin, catch_exceptions=False)


def shared_files(pattern):
    return sorted(path for path in SHARED.glob(pattern) if path.is_file())


def places(value, pointer=""):
    """The JSON pointer of every value below the root."""
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, child in children:
        yield f"{pointer}/{key}"
        yield from places(child, f"{pointer}/{key}")
