"""Each command that writes gives the same files and the same report under any PYTHONHASHSEED."""

import json
import os
import shutil
import subprocess
import sys

import pytest
from builders import dpkg, elf, jar, npm, tarred, wheel, write_all, zipped
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from cryptography.hazmat.primitives.serialization import Encoding, NoEncryption, PrivateFormat
from support import DATA, EXAMPLES

SBOMS = ("app.cdx.json", "bsi-2.1.spdx3.json", "lamp.spdx.json")
TARGETS = {"cyclonedx-1.6": "xml", "cyclonedx-1.7": "json", "spdx-2.3": "spdx", "spdx-3.0.1": "json"}
PRODUCT = "--set product.name=suite --set product.version=1"
COMMANDS = {
    "convert": [f"{sbom} --to {to} -o {sbom}.{to}.{end}" for sbom in SBOMS for to, end in TARGETS.items()],
    "create": [f"dist -s ntia-2021 {PRODUCT} --read-imports --to {to} -o {to}.json --todo {to}.xlsx" for to in TARGETS],
    "fix": [f"{sbom} -s bsi-2.1 --artifacts dist --add-missing -o fixed.{sbom} --todo {sbom}.toml" for sbom in SBOMS],
    "merge": [f"{' '.join(SBOMS)} {PRODUCT} --to {to} -o merged.{to}.json --todo merged.{to}.csv" for to in TARGETS],
    "link": [f"{sbom} bsi-2.1.cdx.json -o linked.{sbom}" for sbom in SBOMS],
    "redact": [f"{sbom} *l* --reason contract -o redacted.{sbom}" for sbom in SBOMS],
    "embed": ["app.cdx.json dist/reed-1.0-py3-none-any.whl -o reed-1.0-py3-none-any.whl"],
    "sign": [
        "app.cdx.json --key acme.key -o signed.json",
        "app.cdx.json --key acme.key --dsse --artifact dist/tools.zip -o attested.json",
    ],
    "init": ["app.cdx.json -s bsi-2.1"],
}
# One process runs all commands, since starting Python takes longer than they do.
RUN_ALL = """
import json, sys
from click.testing import CliRunner
from sbomfit.cli import cli
outcomes = [CliRunner().invoke(cli, arguments) for arguments in json.load(sys.stdin)]
json.dump([(outcome.exit_code, outcome.stdout, outcome.stderr) for outcome in outcomes], sys.stdout)
"""


def delivery():
    system = dpkg(libalder=("1.0", "", {"usr/lib/libalder.so.1": elf(soname="libalder.so.1")}))
    unexplained = zipped({"inner.zip": zipped({"deep.zip": zipped({"tool": elf(needed=["libalder.so.1"])})})})
    return {
        "reed-1.0-py3-none-any.whl": wheel("reed", "1.0", "Requires-Dist: sedge"),
        "sedge-1.0-py3-none-any.whl": wheel("sedge"),
        "rush-1.0.0.tgz": npm("rush"),
        "shop-1.0.jar": jar("org.example:shop:1.0", files={"lib/alder-2.1.jar": jar("org.example:alder:2.1")}),
        "root.tar.gz": tarred(system),
        "tools.zip": unexplained,
    }


def command_lines():
    lines = []
    for name, variants in COMMANDS.items():
        report = [] if name == "init" else ["--format", "json"]
        lines += [[name, *variant.split(), *report] for variant in variants]
    return lines


def outputs(folder, hash_seed):
    """Run all commands in `folder`, and return their reports and the files that are there afterwards."""
    environment = os.environ | {"PYTHONHASHSEED": hash_seed, "SOURCE_DATE_EPOCH": "1767225600"}
    arguments = json.dumps(command_lines())
    done = subprocess.run(
        [sys.executable, "-c", RUN_ALL],
        input=arguments,
        cwd=folder,
        env=environment,
        capture_output=True,
        text=True,
        check=True,
    )
    files = {path.name: path.read_bytes() for path in folder.iterdir() if path.is_file()}
    return json.loads(done.stdout), files


@pytest.fixture(scope="module")
def runs(tmp_path_factory):
    inputs = tmp_path_factory.mktemp("inputs")
    write_all(inputs / "dist", delivery())
    for path in (*EXAMPLES.glob("*.json"), DATA / "lamp.spdx.json"):
        shutil.copy(path, inputs)
    key = Ed25519PrivateKey.generate()  # its signatures have no random part
    (inputs / "acme.key").write_bytes(key.private_bytes(Encoding.PEM, PrivateFormat.PKCS8, NoEncryption()))
    folder = tmp_path_factory.mktemp("runs") / "project"
    results = []
    for hash_seed in ("1", "2", "3"):
        shutil.copytree(inputs, folder)
        results.append(outputs(folder, hash_seed))
        shutil.rmtree(folder)
    return results


def test_each_command_finishes(runs):
    reports, _ = runs[0]
    assert [stderr for exit_code, _, stderr in reports if exit_code not in (0, 1)] == []


def test_the_files_are_the_same(runs):
    (_, first), *others = runs
    assert [name for _, files in others for name in first if files[name] != first[name]] == []


def test_the_reports_are_the_same(runs):
    (first, _), *others = runs
    assert [reports for reports, _ in others] == [first, first]
