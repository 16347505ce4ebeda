"""Documents to start from, and short ways to change and judge them."""

import hashlib
import json
import os
import sys
import uuid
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

sys.path.insert(0, str(ROOT / "tools" / "bench"))
import make_sbom  # noqa: E402


def example(kind):
    """The product that conforms to BSI 2.1, as `cdx` or `spdx3`."""
    return json.loads((EXAMPLES / f"bsi-2.1.{kind}.json").read_text(encoding="utf-8"))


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
    """Run a command. A bug fails the test, although it has the same exit code as wrong usage."""
    outcome = CliRunner().invoke(cli, [str(argument) for argument in arguments], input=stdin, catch_exceptions=False)
    assert "a bug in sbomfit" not in outcome.stderr
    return outcome


def shared_files(pattern):
    return sorted(path for path in SHARED.glob(pattern) if path.is_file())


def from_shared(parameters):
    """Return the test parameters that the function finds in ../shared. Without that folder, return one visible skip."""
    return parameters() if SHARED.is_dir() else [pytest.param(None, id="absent", marks=needs_shared)]


def each_shared_file(pattern, keep=lambda path: path.suffix != ".tsv"):
    return from_shared(lambda: [pytest.param(path, id=path.name) for path in shared_files(pattern) if keep(path)])


def places(value, pointer=""):
    """The JSON pointer of every value below the root."""
    children = value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ()
    for key, child in children:
        yield f"{pointer}/{key}"
        yield from places(child, f"{pointer}/{key}")


FORMATS = ("cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1")


def part(name, version="1.0", maker="Acme", **fields):
    """A CycloneDX component with all that BSI 2.1 asks of a file."""
    flags = {
        "filename": f"{name}.so",
        "executable": "executable",
        "archive": "no archive",
        "structured": "unstructured",
    }
    return {
        "type": "library",
        "bom-ref": name,
        "name": name,
        "version": version,
        "purl": f"pkg:generic/{name}@{version}",
        "manufacturer": {"name": maker, "contact": [{"email": f"{maker.lower()}@example.com"}]},
        "licenses": [{"expression": "MIT", "acknowledgement": "concluded"}],
        "hashes": [{"alg": "SHA-512", "content": hashlib.sha512(name.encode()).hexdigest()}],
        "properties": [{"name": f"bsi:component:{key}", "value": value} for key, value in flags.items()],
    } | fields


def product(primary, *parts, author="Acme", stated=None, to=None, **fields):
    """An SBOM whose primary component depends on all the others. Lists are complete unless `stated` otherwise."""
    refs = [entry["bom-ref"] for entry in (primary, *parts)]
    tree = {
        "bomFormat": "CycloneDX",
        "specVersion": "1.6",
        "serialNumber": uuid.uuid5(uuid.NAMESPACE_URL, primary["name"]).urn,
        "version": 1,
        "metadata": {
            "timestamp": "2026-01-02T03:04:05Z",
            "manufacturer": {"name": author, "contact": [{"email": f"{author.lower()}@example.com"}]},
            "component": primary,
        },
        "components": list(parts),
        "dependencies": [{"ref": refs[0], "dependsOn": refs[1:]}],
        "compositions": [{"aggregate": (stated or {}).get(ref, "complete"), "dependencies": [ref]} for ref in refs],
    }
    sbom = load(tree | fields)
    return sbomfit.load(sbomfit.convert(sbom, to).content) if to else sbom


def named_edges(sbom):
    return {(e.source.name, e.target.name) for e in sbom.edges if e.relation in ("dependsOn", "contains")}


def saved(folder, name, content):
    """Write a tree, or the bytes of an SBOM or a result, and return the path."""
    (folder / name).write_bytes(json.dumps(content).encode() if isinstance(content, dict) else content.content)
    return folder / name


LOG4J = "pkg:maven/org.apache/log4j-core"


def logging(name, version):
    return product(part(name), part("log4j-core", version, purl=f"{LOG4J}@{version}"))


def chained(length):
    """A product whose components each need the next."""
    parts = [{"type": "library", "bom-ref": f"c{n}", "name": f"c{n}"} for n in range(length)]
    edges = [{"ref": f"c{n}", "dependsOn": [f"c{n + 1}"]} for n in range(length - 1)]
    return product(*parts, dependencies=edges, compositions=[])


def documents_to_damage():
    """A tree of each format, and one that a real generator wrote."""
    others = (sbomfit.load(path).tree for path in (DATA / "lamp.spdx.json", EXAMPLES / "app.cdx.json"))
    return [example("cdx"), example("spdx3"), *others]


def listing(*purls, **fields):
    """An SBOM as a generator writes it: names, versions and purls. `fields` go to each component."""
    named = [(purl, *purl.partition("?")[0].rpartition("/")[2].split("@")) for purl in purls]
    components = [{"type": "library", "bom-ref": p, "name": n, "version": v, "purl": p} | fields for p, n, v in named]
    return load({"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "components": components})


def entry(result, name):
    return next(found for found in result.sbom.entries if found.name == name)


def license_of(result, name):
    """The licence that a component got, and whether the report calls it inferred."""
    texts = [found.text for found in entry(result, name).distribution_licenses]
    repairs = [r for r in result.repairs if r.field == "license" and r.component.name == name]
    return (*texts, any(repair.inferred for repair in repairs)) if texts else None


def square_or_die(number):
    """A job for worker processes. It is here since a worker that is not forked cannot import a test module."""
    if number in (7, 30):
        os._exit(1)
    return number * number
