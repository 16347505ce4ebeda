"""An SBOM that release 0.2.0 wrote still verifies, although its packages are now read in another way."""

import hashlib

import pytest
from builders import metadata, tarred, write_all
from package_builders import conda_file, conda_installed, create, gem_file, python_files
from support import run, saved


def verify(folder, *components):
    tree = {"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "components": list(components)}
    return run("verify", saved(folder, "old.json", tree), "--artifacts", folder / "dist")


def file_entry(path, content, *parts):
    filename = path.rpartition("/")[2]
    markers = {"sbomfit:path": path, "bsi:component:filename": filename}
    return {
        "type": "file",
        "name": filename,
        "hashes": [{"alg": "SHA-256", "content": hashlib.sha256(content).hexdigest()}],
        "properties": [{"name": name, "value": value} for name, value in markers.items()],
        "components": list(parts),
    }


def installed_entry(name, files):
    lines = sorted(f"{hashlib.sha256(text.encode()).hexdigest()}  {filename}\n" for filename, text in files.items())
    digest = {"name": "sbomfit:files-sha256", "value": hashlib.sha256("".join(lines).encode()).hexdigest()}
    return {"type": "library", "name": name, "version": "1.0", "purl": f"pkg:pypi/{name}@1.0", "properties": [digest]}


@pytest.mark.parametrize(("inner", "exit_code"), [("data.tar.gz", 0), ("other.tar.gz", 1)])
def test_the_tar_file_inside_a_gem_is_not_missing(tmp_path, inner, exit_code):
    files = {"lib/tick.rb": "A = 1"}
    gem = gem_file(files)
    write_all(tmp_path / "dist", {"tick.gem": gem})
    script = file_entry(f"tick.gem!/{inner}!/lib/tick.rb", b"A = 1")
    old = file_entry("tick.gem", gem, file_entry(f"tick.gem!/{inner}", tarred(files), script))
    assert verify(tmp_path, old).exit_code == exit_code


def test_a_digest_without_the_files_that_conda_added_verifies_with_a_warning(tmp_path):
    own = python_files("fern")
    write_all(tmp_path / "dist", conda_installed("fern", own | {"bin/fern": "#!/bin/sh"}))
    scripts = {path.rpartition("/")[2]: text for path, text in own.items() if path.endswith(".py")}
    outcome = verify(tmp_path, installed_entry("fern", scripts))
    assert outcome.exit_code == 0
    assert "bin/fern was not compared" in outcome.stdout


def test_a_vendored_copy_of_the_same_release_is_not_taken_for_the_installed_package(tmp_path):
    files = {
        "alder-1.0.dist-info/METADATA": metadata("alder"),
        "alder-1.0.dist-info/RECORD": "alder/_vendor/fern.py,,\nalder/_vendor/vendor.txt,,\nalder/own.py,,\n",
        "alder/own.py": "OWN = 1",
        "alder/_vendor/vendor.txt": "fern==1.0",
        "alder/_vendor/fern.py": "PATCHED = 1",
        "fern-1.0.dist-info/METADATA": metadata("fern"),
        "fern-1.0.dist-info/RECORD": "fern.py,,\n",
        "fern.py": "ORIGINAL = 1",
    }
    write_all(tmp_path / "dist", files)
    alder = installed_entry("alder", {"own.py": "OWN = 1", "fern.py": "PATCHED = 1"})
    assert verify(tmp_path, alder, installed_entry("fern", {"fern.py": "ORIGINAL = 1"})).exit_code == 0


def test_a_file_that_conda_patched_before_packing_it_is_not_altered(tmp_path):
    files = {
        "site-packages/fern-1.0.dist-info/METADATA": metadata("fern"),
        "site-packages/fern-1.0.dist-info/RECORD": f"fern.py,sha256={'A' * 43},5\n",
        "site-packages/fern.py": "PATCHED = 1",
    }
    result = create(tmp_path, {"fern-1.0-h0_1.conda": conda_file("fern", files)})
    assert "altered" not in [notice.kind for notice in result.notices]
