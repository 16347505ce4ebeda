"""A file takes its package's creator and licence only if nothing suggests that it is another project's work."""

import pytest
from builders import ISC, MIT, elf, metadata, write_all, zipped
from support import FORMATS, named_edges, run, saved

import sbomfit

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "gateway"
version = "1.0"
creator = "Acme <dev@example.com>"
license = "MIT"
"""
OTHERS_MIT = MIT.replace("Pat Example", "Robin Other")
VENDORED = {"larch/_vendor/vendor.txt": "fern==1.2\n", "larch/_vendor/fern/deep/copy.py": "COPY = 1"}


def package_files(files, name="larch", lines=()):
    files = {f"{name}/own.py": f"OWN = {name!r}", **files}
    info = f"{name}-1.0.dist-info"
    record = "".join(f"{path},,\n" for path in files)
    return files | {
        f"{info}/METADATA": metadata(name, "1.0", "License-Expression: MIT", *lines),
        f"{info}/RECORD": record,
    }


def as_wheel(files):
    return {"larch-1.0-py3-none-any.whl": zipped(package_files(files))}


def as_installed(files):
    return {f"site-packages/{path}": content for path, content in package_files(files).items()}


each_form = pytest.mark.parametrize("form", [as_wheel, as_installed])


@pytest.fixture
def create(tmp_path):
    def create(files, facts="", standard="bsi-2.1", **options):
        write_all(tmp_path / "dist", files)
        (tmp_path / "facts.toml").write_text(FACTS + facts)
        return sbomfit.create(tmp_path / "dist", standard, facts=tmp_path / "facts.toml", **options)

    return create


def creators_of(result, name):
    (component,) = (entry for entry in result.sbom.entries if entry.name == name)
    return [creator.name for creator in component.creators]


@each_form
@pytest.mark.parametrize(
    "files",
    [
        pytest.param({"larch/_vendor/fern/copy.py": "A"}, id="vendor-folder"),
        pytest.param({"larch/third_party/copy.py": "A"}, id="file-in-vendor-folder"),
        pytest.param({"larch/.dylibs/copy.py": "A"}, id="dylibs"),
        pytest.param({"larch/fern/copy.py": "A", "larch/fern/LICENSE": OTHERS_MIT}, id="other-copyright-holder"),
        pytest.param({"larch/fern/copy.py": "A", "larch/fern/COPYING": ISC}, id="other-terms"),
        pytest.param({"larch/fern/copy.py": "A", "larch/fern/NOTICE": ISC}, id="notice-with-other-terms"),
        pytest.param({"larch/copy.py": "# Copied from Fern 2 under its BSD license.\n"}, id="header"),
        pytest.param({"larch/copy.py": f'"""{ISC}"""'}, id="text-of-other-licence"),
        pytest.param({"larch/copy.py": "# Licensed under the Apache\n# License, Version 2.0\n"}, id="apache-notice"),
        pytest.param({"larch/copy.py": "# Subject to the Mozilla Public\n# License, v. 2.0.\n"}, id="mpl-notice"),
        pytest.param({"larch/copy.py": "# See the GNU Lesser General Public License.\n"}, id="lgpl-notice"),
    ],
)
def test_a_file_with_a_sign_of_another_project_does_not_take_the_creator(create, form, files):
    result = create(form(files))
    assert creators_of(result, "copy.py") == []
    assert creators_of(result, "own.py") == ["Pat"]


@each_form
@pytest.mark.parametrize(
    "files",
    [
        pytest.param({"larch/_vendor/__init__.py": "A"}, id="init-of-vendor-folder"),
        pytest.param({"larch/sub/__init__.py": "A", "larch/sub/LICENSE": MIT}, id="same-copyright-holder"),
        pytest.param({"larch/__init__.py": "A", "larch/LICENSE": OTHERS_MIT}, id="folder-named-after-package"),
        pytest.param({"larch/vendor_ids/__init__.py": "A"}, id="similar-folder-name"),
        pytest.param({"larch/sub/__init__.py": "A", "larch/sub/NOTICE": "Thanks to Robin."}, id="notice-with-credit"),
        pytest.param({"larch/__init__.py": "# The version is taken from the tag.\n"}, id="header-on-something-else"),
        pytest.param({"larch/__init__.py": "import re\n# Taken from Fern, MIT license\nA = 1"}, id="copied-definition"),
        pytest.param({"larch/__init__.py": f'"""{MIT}"""'}, id="text-of-own-licence"),
        pytest.param({"larch/__init__.py": "# Under the MIT License or the Apache License\n"}, id="choice-of-licences"),
        pytest.param(
            {"larch/sub/__init__.py": "A", "larch/sub/ThirdPartyNotices.txt": "B"}, id="notices-without-bundle"
        ),
    ],
)
def test_a_packages_own_file_still_takes_the_creator(create, form, files):
    assert creators_of(create(form(files)), "__init__.py") == ["Pat"]


@each_form
@pytest.mark.parametrize(
    ("name", "content", "notices"),
    [
        pytest.param("main.js", "run()", "main.js.LICENSE.txt", id="webpack"),
        pytest.param("codec.wasm", b"\0asm\1\0\0\0", "codec.LICENSE", id="named-after-program"),
        pytest.param("main.js", "__webpack_require__(1)", "third-party-licenses.json", id="for-the-folder"),
    ],
)
def test_a_file_with_notices_for_the_code_in_it_does_not_take_the_creator(create, form, name, content, notices):
    result = create(form({f"larch/static/{name}": content, f"larch/static/{notices}": "Fern, by Robin"}))
    assert creators_of(result, name) == []
    assert creators_of(result, "own.py") == ["Pat"]


@each_form
def test_a_header_with_another_licence_does_not_split_a_copy(create, form):
    result = create(form(VENDORED | {"larch/_vendor/fern/other.py": f'"""{ISC}"""'}))
    assert ("fern", "other.py") in named_edges(result.sbom)


@each_form
@pytest.mark.parametrize(
    ("name", "strings", "creators"),
    [
        pytest.param("regex.wasm", b"Fern 6.9 : Copyright (C) 2002-2018 Robin", [], id="other-holder"),
        pytest.param("regex.wasm", b"Copyright 2018 Robin\0Copyright 2020 Pat", ["Pat"], id="own-holder-too"),
        pytest.param("larch_bg.wasm", b"Copyright 2018 Robin", ["Pat"], id="named-after-package"),
        pytest.param("regex.wasm", b"Copyright field is missing", ["Pat"], id="no-notice"),
    ],
)
def test_a_webassembly_module_of_other_holders_does_not_take_the_creator(create, form, name, strings, creators):
    module = b"\0asm\1\0\0\0" + bytes(100_000) + strings + b"\0"
    assert creators_of(create(form({f"larch/{name}": module})), name) == creators


@pytest.mark.parametrize(
    ("chunk", "creators"),
    [
        pytest.param("//#region ../node_modules/fern/index.js\nfern()", [], id="rolldown"),
        pytest.param("// node_modules/fern/index.js\r\nfern()", [], id="esbuild"),
        pytest.param("// node_modules/fern/index.js\nfern()\n// src/own.ts\nown()", ["Pat"], id="own-code-too"),
        pytest.param("// node_modules/fern/index.js\n" + "fern()\n" * 200, ["Pat"], id="most-of-the-package"),
        pytest.param("read('node_modules/fern/index.js')", ["Pat"], id="path-in-code"),
    ],
)
def test_a_bundle_of_other_packages_does_not_take_the_creator(create, chunk, creators):
    manifest = '{"name": "larch", "version": "1.0.0", "license": "MIT", "author": "Pat <pat@example.com>"}'
    files = {"package.json": manifest, "index.js": "own()\n" * 100, "dist/chunk.js": chunk}
    result = create({f"node_modules/larch/{path}": content for path, content in files.items()})
    assert creators_of(result, "chunk.js") == creators
    assert creators_of(result, "index.js") == ["Pat"]


def test_a_library_that_is_copied_into_each_build_is_one_question(create):
    folders = ["esm/vendor/fern", "vendor/fern", "vendor/moss"]
    files = as_installed({f"larch/{folder}/copy.js": f"run({folder!r})" for folder in folders})
    matches = {gap.match for gap in create(files).gaps if "license" in gap.keys}
    assert matches == {"site-packages/larch/*vendor/fern/*", "site-packages/larch/vendor/moss/*"}


def test_a_copied_script_and_its_bytecode_are_one_question(create):
    bytecode = {"larch/__pycache__/copy.cpython-311.pyc": b"\xa7\r\r\n" + bytes(12)}
    files = as_installed({"larch/copy.py": f'"""{ISC}"""', **bytecode})
    (gap,) = (gap for gap in create(files).gaps if "license" in gap.keys)
    assert len(gap.covers) == 2
    answer = f'[[component]]\nmatch = "{gap.match}"\ncreator = "Robin <robin@example.com>"\nlicense = "ISC"'
    result = create(files, answer)
    assert [gap.match for gap in result.gaps] == ["Python"]
    assert creators_of(result, "own.py") == ["Pat"]


def test_a_filename_is_no_vendor_folder(create):
    result = create(as_installed({"larch/sub/_bootstrap_external.py": "A", "larch/sub/LICENSE": "Pat's terms"}))
    (file,) = (entry for entry in result.sbom.entries if entry.name == "_bootstrap_external.py")
    assert [license.text for license in file.distribution_licenses] == ["MIT"]


def test_a_vendor_folder_above_a_package_is_no_sign(create):
    files = {f"vendor/{path}": content for path, content in package_files({}).items()}
    assert creators_of(create(files), "own.py") == ["Pat"]


def test_a_licence_file_above_a_package_is_not_that_of_its_files(create):
    result = create(
        as_installed({"larch/external_tools/tools.py": "A"}) | {"LICENSE": ISC, "site-packages/LICENSE": ISC}
    )
    (file,) = (entry for entry in result.sbom.entries if entry.name == "tools.py")
    assert [license.text for license in file.distribution_licenses] == ["MIT"]


@each_form
def test_one_answer_covers_a_copy_with_its_subfolders(create, form):
    files = form({"larch/_vendor/fern/a.py": "A", "larch/_vendor/fern/deep/b.py": "B"})
    (gap,) = (gap for gap in create(files).gaps if "license" in gap.keys)
    result = create(files, f'[[component]]\nmatch = "{gap.match}"\ncreator = "Fern <f@example.com>"\nlicense = "ISC"')
    assert not any("license" in gap.keys for gap in result.gaps)
    assert creators_of(result, "b.py") == ["Fern"]
    assert creators_of(result, "own.py") == ["Pat"]


@each_form
@pytest.mark.parametrize("to", FORMATS)
def test_a_named_copy_is_a_package_inside_the_outer_one_and_verifies(create, tmp_path, form, to):
    result = create(form(VENDORED), to=to, standard="ntia-2021" if to == "spdx-2.3" else "bsi-2.1")
    assert "pkg:pypi/fern@1.2" in [entry.purl for entry in result.sbom.entries]
    assert ("larch", "fern") in named_edges(result.sbom)
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


@pytest.mark.parametrize("standard", ["bsi-2.1", "ntia-2021"])
def test_verify_notices_a_changed_file_of_a_named_copy(create, tmp_path, standard):
    result = create(as_installed(VENDORED), standard=standard)
    (tmp_path / "dist/site-packages/larch/_vendor/fern/deep/copy.py").write_text("CHANGED = 1")
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 1


def test_a_copy_does_not_meet_the_dependency_of_a_third_package(create):
    user = package_files({}, "moss", ["Requires-Dist: fern"])
    result = create(as_installed(VENDORED) | {f"site-packages/{path}": content for path, content in user.items()})
    (needed,) = (edge.target for edge in result.sbom.edges if (edge.source.name, edge.target.name) == ("moss", "fern"))
    assert needed.declared_kind == "identified"


def test_a_copied_program_of_unknown_origin_is_unexplained(create):
    result = create(as_wheel({"larch/third_party/tool": elf()}))
    assert [entry.path.rpartition("/")[2] for entry in result.unexplained] == ["tool"]


def test_an_extension_module_goes_with_the_copied_source_beside_it(create):
    files = {"larch/diff.py": "# Copied from CPython under the PSF License.\n", "larch/diff.abi3.so": elf()}
    assert creators_of(create(as_wheel(files)), "diff.abi3.so") == []


@each_form
def test_a_second_copy_of_the_packages_licence_file_does_not_replace_its_stated_licence(create, form):
    result = create(form({"cv/LICENSE.txt": ISC, "cv/core.py": "A", "larch-1.0.dist-info/licenses/LICENSE.txt": ISC}))
    (file,) = (entry for entry in result.sbom.entries if entry.name == "core.py")
    assert file.license_texts == ["MIT"]


def test_vendored_packages_that_each_need_a_licence_are_not_asked_for_one_creator(create):
    names = ("ash", "elm", "fir", "oak")
    files = {f"larch/_vendor/{name}.py": f"NAME = {name!r}" for name in names}
    files["larch/_vendor/vendor.txt"] = "".join(f"{name}==1.2\n" for name in names)
    asked = [gap for gap in create(as_wheel(files)).gaps if "creator" in gap.keys]
    assert [gap.keys for gap in asked] == [["creator", "license"]] * len(names)
