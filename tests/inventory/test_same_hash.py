"""A shipped file that equals a file of an installed package, in the evidence or the environment, is that package's."""

import base64
import hashlib
import json

import pytest
from builders import MIT, elf, metadata, write_all, zipped
from frozen_builders import frozen_program, pyz
from support import named_edges, run, saved

import sbomfit

LIBRARY = elf(soname="libssl.so.3")
SITE = "lib/python3.11/site-packages"
MODULES = ("z", "PYZ.pyz", pyz("json.", "fern.", "fern._vendor.", "fern._vendor.moss."))
BASE_LIBRARY = ("x", "base_library.zip", zipped({"os.pyc": "code"}))
INTERPRETER = elf(soname="libpython3.11.so.1.0")
GRAFTED = {"fern/__init__.py": b"A", "fern.libs/a.so": LIBRARY}


def debian(**files_by_package):
    files = {"var/lib/dpkg/status": ""}
    for name, own in files_by_package.items():
        files["var/lib/dpkg/status"] += f"Package: {name}\nVersion: 3.0-1\nMaintainer: Pat <pat@debian.org>\n\n"
        files[f"var/lib/dpkg/info/{name}.list"] = "".join(f"/{path}\n" for path in own)
        files |= own | {f"usr/share/doc/{name}/copyright": MIT}
    return files


def installed(files, name="fern"):
    info = f"{name}-1.0.dist-info"
    record = ""
    for path, content in files.items():
        record += f"{path},sha256={base64.urlsafe_b64encode(hashlib.sha256(content).digest()).decode()},\n"
    fields = metadata(name, "1.0", "License-Expression: MIT")
    return files | {f"{info}/METADATA": fields.encode(), f"{info}/RECORD": record.encode()}


def venv(files, version="3.11.7"):
    return {f"{SITE}/{path}": content for path, content in installed(files).items()} | {
        "pyvenv.cfg": f"version = {version}\n"
    }


def node_modules(files):
    manifest = json.dumps({"name": "fern", "version": "1.0.0", "license": "MIT"})
    return {f"node_modules/fern/{path}": content for path, content in (files | {"package.json": manifest}).items()}


@pytest.fixture
def create(tmp_path):
    def create(shipped, build, option="evidence", standard="bsi-2.1"):
        folder = write_all(tmp_path / "build", build)
        options = {"evidence": [folder]} if option == "evidence" else {"environment": folder}
        return sbomfit.create(write_all(tmp_path / "dist", shipped), standard, **options)

    return create


def named(result, name):
    (component,) = (entry for entry in result.sbom.entries if entry.name == name)
    return component


def licenses_of(result, name):
    return [license.text for license in named(result, name).distribution_licenses]


each_option = pytest.mark.parametrize("option", ["evidence", "environment"])


@pytest.mark.parametrize(
    ("build", "option"),
    [
        pytest.param(debian(fern={"usr/lib/other-name.so": LIBRARY}), "environment", id="dpkg"),
        pytest.param(debian(fern={"usr/lib/fast.so": LIBRARY}), "evidence", id="dpkg-as-evidence"),
        pytest.param(venv({"fern/fast.so": LIBRARY}), "environment", id="python"),
        pytest.param(venv({"fern/fast.so": LIBRARY}), "evidence", id="python-as-evidence"),
        pytest.param(node_modules({"build/fast.so": LIBRARY}), "evidence", id="npm"),
    ],
)
def test_a_loose_file_takes_the_licence_of_the_package_that_installed_it(create, build, option):
    assert licenses_of(create({"fast.so": LIBRARY}, build, option), "fast.so") == ["MIT"]


@pytest.mark.parametrize(
    ("path", "build"),
    [
        pytest.param("a.so", debian(fern={"usr/lib/a.so": LIBRARY[:-1] + b"x"}), id="same-size"),
        pytest.param("a.so", debian(fern={"opt/f/a.so": LIBRARY}, moss={"opt/m/a.so": LIBRARY}), id="two-packages"),
        pytest.param("libssl.so.3", debian(fern={"opt/fern/libssl.so.3": LIBRARY}), id="well-known-library"),
        pytest.param("a.so", venv(GRAFTED), id="grafted"),
        pytest.param("a.so", {"fern-1.0-py3-none-any.whl": zipped(installed(GRAFTED))}, id="wheel"),
        pytest.param("a.so", node_modules({"b/a.so": LIBRARY, "b/package.json": '{"name": "b"}'}), id="in-npm-package"),
    ],
)
def test_a_package_that_may_not_have_made_the_file_says_nothing_of_it(create, path, build):
    assert licenses_of(create({path: LIBRARY}, build), path) == []


@pytest.mark.parametrize(("folder", "licenses"), [("acme", []), ("fern", ["MIT"])])
def test_a_very_short_script_needs_its_folder_too(create, folder, licenses):
    result = create({f"{folder}/__init__.py": b"pass\n"}, venv({"fern/__init__.py": b"pass\n"}))
    assert licenses_of(result, "__init__.py") == licenses


def one_file(*members):
    return {"tool": frozen_program(MODULES, BASE_LIBRARY, *(("b", name, content) for name, content in members))}


def one_folder(*members):
    return {"tool": frozen_program(MODULES)} | {f"_internal/{name}": content for name, content in members}


each_build = pytest.mark.parametrize("build", [one_file, one_folder])


@each_build
@each_option
@pytest.mark.parametrize("standard", ["bsi-2.1", "ntia-2021"])
def test_a_frozen_library_is_the_build_systems_package_and_verifies(create, tmp_path, build, option, standard):
    system = debian(libssl3={"usr/lib/libssl.so.3": LIBRARY})
    result = create(build(("libssl.so.3", LIBRARY)), system, option, standard)
    assert named(result, "libssl3").purl == "pkg:deb/debian/libssl3@3.0-1"
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


def test_verify_notices_a_changed_library_that_only_the_evidence_names(create, tmp_path):
    system = debian(libssl3={"usr/lib/libssl.so.3": LIBRARY})
    result = create(one_folder(("libssl.so.3", LIBRARY)), system, standard="ntia-2021")
    (tmp_path / "dist/_internal/libssl.so.3").write_bytes(elf())
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 1


def test_fix_names_a_frozen_library_from_the_environment(create, tmp_path):
    result = create({"other.py": "A"}, debian(libssl3={"usr/lib/libssl.so.3": LIBRARY}))
    write_all(tmp_path / "dist", one_file(("libssl.so.3", LIBRARY)))
    options = {"artifacts": [tmp_path / "dist"], "environment": tmp_path / "build", "add_missing": True}
    assert licenses_of(sbomfit.fix(saved(tmp_path, "in.json", result), "bsi-2.1", **options), "libssl3") == ["MIT"]


@each_build
def test_a_frozen_library_of_another_build_is_named_without_a_version(create, build):
    result = create(build(("libssl.so.3", elf())), debian(libssl3={"usr/lib/libssl.so.3": LIBRARY}))
    assert named(result, "openssl").version is None


@each_build
@each_option
@pytest.mark.parametrize(("stated", "version"), [("3.11.7", "3.11.7"), ("3.12.1", None)])
def test_the_virtual_environment_gives_the_versions(create, build, option, stated, version):
    files = dict.fromkeys(["fern/__init__.py", "fern/_vendor/__init__.py", "fern/_vendor/moss/__init__.py"], b"A")
    result = create(build(("libpython3.11.so.1.0", INTERPRETER)), venv(files, stated), option)
    assert (named(result, "python").version, named(result, "fern").version) == (version, "1.0")


def test_a_distributions_python_is_named_by_its_hash(create):
    system = debian(**{"libpython3.11": {"usr/lib/libpython3.11.so.1.0": INTERPRETER}})
    result = create(one_file(("libpython3.11.so.1.0", INTERPRETER)), system, "environment")
    assert ("libpython3.11", "libpython3.11.so.1.0") in named_edges(result.sbom)
    assert named(result, "python").version == "3.0-1"


@pytest.mark.parametrize(("has_record", "purl"), [(True, "pkg:pypi/moss@1.0"), (False, None)])
def test_a_frozen_module_from_a_vendor_folder_is_not_the_outer_packages(create, has_record, purl):
    moss = {"moss/__init__.py": b"B"}
    copies = installed(moss, "moss") if has_record else moss
    files = {"fern/__init__.py": b"A"} | {f"fern/_vendor/{path}": content for path, content in copies.items()}
    assert named(create(one_file(), venv(files)), "moss").purl == purl
