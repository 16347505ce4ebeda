import hashlib
import json

import pytest
from builders import elf, image, tarred, wheel, write_all, zipped
from support import load, run
from systems import IS_WINDOWS

import sbomfit

FILES = {"bin/app": elf(), "bin/copy": elf(), "run.sh": "#!/bin/sh\n", "a.zip": zipped({"x.py": "x", "y.py": "y"})}
CHANGES = {
    "changed": ({"bin/app": elf(machine=3)}, {"differing": ["bin/app"]}),
    "no longer executable": ({"run.sh": "text"}, {"differing": ["run.sh"]}),
    "removed twin": ({"bin/copy": None}, {"missing": ["bin/copy"]}),
    "removed archive": ({"a.zip": None}, {"missing": ["a.zip"]}),
    "added twin": ({"bin/more": elf()}, {"unlisted": ["bin/more"]}),
    "added archive": ({"b.zip": zipped({"z.py": "z"})}, {"unlisted": ["b.zip"]}),
    "changed inside": ({"a.zip": zipped({"x.py": "!", "y.py": "y"})}, {"differing": ["a.zip!/x.py"]}),
    "removed inside": ({"a.zip": zipped({"x.py": "x"})}, {"missing": ["a.zip!/y.py"]}),
    "data added inside": ({"a.zip": zipped({"x.py": "x", "y.py": "y", "n.txt": "n"})}, {"differing": ["a.zip"]}),
    "damaged": ({"a.zip": FILES["a.zip"][:-30]}, {"differing": ["a.zip"]}),
    "nothing": ({}, {}),
}
FORMS = {"folder": lambda files: files, "archive": tarred, "image": image}


def deliver(path, content):
    path.parent.mkdir(exist_ok=True)
    path.write_bytes(content) if isinstance(content, bytes) else write_all(path, content)
    return path


def faults(sbom, path):
    comparison = sbomfit.verify_delivery(sbom, path)
    found = {kind: paths for kind in ("differing", "missing", "unlisted") if (paths := getattr(comparison, kind))}
    assert comparison.agrees == (not found)
    return found


@pytest.mark.parametrize("change", CHANGES)
@pytest.mark.parametrize(
    ("form", "to"), [("folder", "cyclonedx-1.7"), ("archive", "spdx-2.3"), ("image", "spdx-3.0.1")]
)
def test_exactly_the_file_that_was_touched_is_named(tmp_path, form, to, change):
    edit, expected = CHANGES[change]
    sent = deliver(tmp_path / "sent/product", FORMS[form](FILES))
    edited = FORMS[form]({name: content for name, content in (FILES | edit).items() if content is not None})
    received = deliver(tmp_path / "received/product", edited) if edit else sent
    assert faults(sbomfit.load(sbomfit.create(sent, to=to).content), received) == expected


def test_an_archive_may_be_verified_unpacked(tmp_path):
    files = {f"app-1.0/{name}": content for name, content in FILES.items()}
    sbom = sbomfit.load(sbomfit.create(deliver(tmp_path / "app.tar.gz", tarred(files))).content)
    write_all(tmp_path / "out", files)
    assert faults(sbom, tmp_path / "out") == faults(sbom, tmp_path / "out/app-1.0") == {}


def test_an_archive_whose_unlisted_data_changed_differs_as_a_whole(tmp_path):
    sbom = sbomfit.load(sbomfit.create(deliver(tmp_path / "a/app.tgz", tarred(FILES | {"conf": "a"}))).content)
    assert faults(sbom, deliver(tmp_path / "b/app.tgz", tarred(FILES | {"conf": "b"}))) == {"differing": ["app.tgz"]}


def test_another_tools_sbom_is_paired_by_hash_and_package(tmp_path):
    wheels = {name: wheel(name) for name in ("same", "other", "gone")}
    components = [
        {
            "type": "library",
            "name": name,
            "version": "1.0",
            "purl": f"pkg:pypi/{name}@1.0",
            "hashes": [{"alg": "SHA-256", "content": hashlib.sha256(content).hexdigest().upper()}],
        }
        for name, content in wheels.items()
    ]
    sbom = load({"bomFormat": "CycloneDX", "specVersion": "1.6", "components": components})
    write_all(tmp_path, {"same.whl": wheels["same"], "other.whl": wheel("other", "1.0", "Summary: x"), "new": elf()})
    assert faults(sbom, tmp_path) == {"differing": ["other.whl"], "missing": ["gone 1.0"], "unlisted": ["new"]}


def test_the_command_exits_with_1_and_escapes_names(tmp_path):
    folder, sbom = deliver(tmp_path / "product", FILES), tmp_path / "product/sbom.json"
    run("create", folder, "-o", sbom)
    assert run("verify", sbom, "--artifacts", folder).exit_code == 0
    escape = "\x9b" if IS_WINDOWS else "\x1b["  # Windows allows only the 8-bit form in a name
    write_all(folder, {f"bad{escape}2J": elf()})
    result = run("verify", sbom, "--artifacts", folder)
    assert (result.exit_code, escape[0] in result.output, "unlisted bad" in result.output) == (1, False, True)
    report = json.loads(run("verify", sbom, "--artifacts", folder, "--format", "json").stdout)
    assert (report["verified"], report["delivery"]["unlisted"]) == (False, [f"bad{escape}2J"])
    assert run("verify", sbom, "--artifacts", tmp_path / "absent").exit_code == 2


def test_a_repeated_name_agrees_and_no_folder_is_passed_over(tmp_path):
    repeated = deliver(tmp_path / "a.tar", tarred({"bin/a": elf(), "./bin/a": elf(machine=3)}))
    assert faults(sbomfit.load(sbomfit.create(repeated).content), repeated) == {}
    sbom = sbomfit.load(sbomfit.create(deliver(tmp_path / "product", FILES)).content)
    assert faults(sbom, write_all(tmp_path / "product", {".git/tool": elf()})) == {"unlisted": [".git/tool"]}
