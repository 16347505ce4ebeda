"""The packages and shared libraries that are copied into a wheel or another package are named."""

import hashlib
import json

import pytest
from builders import ISC, deb, elf, metadata, pe, tarred, write_all, zipped
from support import FORMATS, named_edges, run, saved

import sbomfit
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.inventory.owners.copies.known_libraries import library_named

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
name = "gateway"
version = "7.0"
creator = "Acme <dev@example.com>"
license = "MIT"
"""


def package_files(files, name="larch", lines=(), folder=""):
    info = f"{name}-1.0.dist-info"
    files = {f"{name}/__init__.py": f"OWN = {name!r}"} | {path.replace("INFO", info): files[path] for path in files}
    record = "".join(f"{path},,\n" for path in files)
    files[f"{info}/METADATA"] = metadata(name, "1.0", "License-Expression: MIT", *lines)
    return {folder + path: content for path, content in (files | {f"{info}/RECORD": record}).items()}


def as_wheel(files, name="larch"):
    return {f"{name}-1.0-py3-none-any.whl": zipped(package_files(files, name))}


def as_installed(files, name="larch"):
    return package_files(files, name, folder="site/")


def vendored(files):
    return {f"larch/_vendor/{path}": content for path, content in files.items()}


def sbom_of(*components):
    listed = [{"type": "library", "version": "2.5", **component} for component in components]
    return {"INFO/sboms/a.json": json.dumps({"bomFormat": "CycloneDX", "specVersion": "1.6", "components": listed})}


each_form = pytest.mark.parametrize("form", [as_wheel, as_installed])


@pytest.fixture
def create(tmp_path):
    def create(files, facts="", standard="bsi-2.1", **options):
        write_all(tmp_path / "dist", files)
        (tmp_path / "facts.toml").write_text(FACTS + facts)
        return sbomfit.create(tmp_path / "dist", standard, facts=tmp_path / "facts.toml", **options)

    return create


def named(result, name):
    return [entry for entry in result.sbom.entries if entry.name == name]


def licenses_of(result, name):
    return [license.text for entry in named(result, name) for license in entry.distribution_licenses]


def messages(result):
    return "\n".join(notice.message for notice in result.notices)


@pytest.mark.parametrize("list_name", ["vendor.txt", "vendored.txt"])
@pytest.mark.parametrize(
    ("name", "path"),
    [
        ("setuptools", "pkg_resources/copy.py"),
        ("jaraco.text", "jaraco/text/copy.py"),
        ("ordered-set", "ordered_set/copy.py"),
        ("PyYAML", "yaml/copy.py"),
        ("python-dateutil", "dateutil/copy.py"),
        ("Copy", "copy.py"),
    ],
)
def test_a_listed_package_owns_its_module(create, list_name, name, path):
    result = create(
        as_wheel(vendored({list_name: f"# a list\n  {name}[a] == 1.2 \\\n  --hash=sha256:00\n", path: "A"}))
    )
    assert (name, "copy.py") in named_edges(result.sbom)
    assert named(result, name)[0].version == "1.2"


@each_form
@pytest.mark.parametrize(
    "files",
    [
        pytest.param({"six.py": "A", "six.LICENSE": ISC}, id="beside"),
        pytest.param({"six/__init__.py": "A", "six/LICENSE.txt": ISC}, id="inside"),
    ],
)
def test_a_vendored_package_has_the_licence_of_its_own_file(create, form, files):
    assert licenses_of(create(form(vendored({"vendor.txt": "six==1.0", **files}))), "six") == ["ISC"]


@pytest.mark.parametrize("line", ["-e git+https://example.com/a.git", "absent==1.0"])
def test_a_line_that_gives_no_package_is_reported_and_the_others_count(create, line):
    result = create(as_wheel(vendored({"vendor.txt": f"{line}\nsix==1.0", "six.py": "A"})))
    assert line in messages(result)
    assert named(result, "six")[0].purl == "pkg:pypi/six@1.0"


@pytest.mark.parametrize(
    ("line", "purl"), [("six>=1.0", "pkg:pypi/six"), ("six @ https://example.com/six.zip", None), ("", None)]
)
def test_a_module_without_an_exact_line_has_no_version(create, line, purl):
    (six,) = named(create(as_wheel(vendored({"vendor.txt": line, "six.py": "A"}))), "six")
    assert (six.version, six.purl) == (None, purl)


def with_installed_copies():
    fern = package_files({"fern/deep/a.py": "A"}, "fern", ["Requires-Dist: moss"])
    return vendored(fern | package_files({}, "moss") | {"fern/deep/__pycache__/a.cpython-311.pyc": "B"})


@each_form
def test_a_vendored_dist_info_is_a_package_inside_the_outer_one(create, form):
    edges = named_edges(create(form(with_installed_copies())).sbom)
    assert {("larch", "fern"), ("fern", "a.py"), ("fern", "a.cpython-311.pyc")} <= set(edges)


def test_vendored_packages_serve_each_other_and_nobody_else(create):
    user = package_files({}, "reed", ["Requires-Dist: moss"], "site/")
    result = create(as_installed(with_installed_copies()) | user)
    kinds = {edge.source.name: edge.target.declared_kind for edge in result.sbom.edges if edge.target.name == "moss"}
    assert (kinds["fern"], kinds["reed"]) == ("logical", "identified")


def test_an_applications_vendor_folder_holds_ordinary_packages(create):
    user = package_files({}, "reed", ["Requires-Dist: moss"], "lib/")
    result = create(package_files({}, "moss", folder="app/vendor/") | user)
    assert len(named(result, "moss")) == 1


def test_the_digests_of_release_0_2_still_verify_with_a_vendored_dist_info(create, tmp_path):
    files = as_installed({}) | package_files({}, "fern", folder="site/larch/_vendor/")
    result = create(files, standard="ntia-2021")
    own_line = f"{hashlib.sha256(files['site/larch/__init__.py'].encode()).hexdigest()}  __init__.py\n"
    path = saved(tmp_path, "out.json", result)
    old_digest = hashlib.sha256(own_line.encode()).hexdigest()
    assert old_digest != named(result, "larch")[0].files_digest
    path.write_text(path.read_text().replace(named(result, "larch")[0].files_digest, old_digest))
    assert run("verify", path, "--artifacts", tmp_path / "dist").exit_code == 0


@pytest.mark.parametrize(
    ("filename", "project"),
    [
        ("libssl-aac218c3.so.3", "openssl"),
        ("libcrypto.3.dylib", "openssl"),
        ("libssl-3-x64-b08f0893a817ed12b32a7bf5e9fdca9f.dll", "openssl"),
        ("libopenblasp-r0-59ffcd50.3.15.so", "openblas"),
        ("libgfortran-040039e1-0352e75f.so.5.0.0", "gcc"),
        ("libcom_err.so.2.1", "e2fsprogs"),
        ("libcom_err.so.3.0", "krb5"),
        ("ZLIB1.DLL", "zlib"),
        pytest.param("libssl.so.53", None, id="libressl"),
        pytest.param("libssl3.so", None, id="nss"),
        pytest.param("libcurl-acme.so", None, id="similar-name"),
        pytest.param("zlib.so", None, id="module-of-a-language"),
    ],
)
def test_a_filename_names_the_project(filename, project):
    library = library_named(filename)
    assert (library.project.name if library and library.project else None) == project


@pytest.mark.parametrize(
    ("package", "filename", "is_foreign"),
    [
        ("libssl3t64", "libssl.so.3", False),
        ("openssl-libs", "libcrypto.so.3", False),
        ("zlib1g", "libz.so.1.2.13", False),
        ("libzlib", "libz.so.1", False),
        ("xorg-libxau", "libXau.so.6", False),
        ("libcom-err2", "libcom_err.so.2", False),
        ("acme-crypto", "libcrypto.so.3", True),
        ("acme-openssl-tools", "libssl.so.3", True),
    ],
)
def test_a_library_is_no_copy_in_its_projects_own_package(package, filename, is_foreign):
    assert library_named(filename).is_foreign_in(Package(PackageId("deb", None, package, "1"))) == is_foreign


def deb_with(name, path):
    control = f"Package: {name}\nVersion: 1.0\nMaintainer: Pat <pat@example.com>\n"
    return {"a.deb": deb(control, {path: elf()})}


NPM_MANIFEST = json.dumps({"name": "fern", "version": "1.0.0", "author": "Pat <pat@example.com>"})


@pytest.mark.parametrize(
    "files",
    [
        pytest.param(as_wheel({"larch.libs/libssl-aac218c3.so.3": elf()}), id="auditwheel"),
        pytest.param(as_installed({"larch/.dylibs/libssl.3.dylib": elf()}), id="delocate"),
        pytest.param(as_wheel({"openssl.libs/libssl-aac218c3.so.3": elf()}, "openssl-binding"), id="binding"),
        pytest.param(deb_with("acme", "./opt/acme/libssl.so.3"), id="deb"),
        pytest.param({"a.tgz": tarred({"package/package.json": NPM_MANIFEST, "package/libssl.so.3": elf()})}, id="npm"),
    ],
)
def test_a_well_known_library_is_named_without_a_version(create, files):
    result = create(files)
    (openssl,) = named(result, "openssl")
    (file,) = (entry for entry in result.sbom.entries if entry.name.startswith("libssl"))
    assert openssl.version is None
    assert [creator.urls for creator in file.creators] == [("https://www.openssl.org/",)]


def test_debians_own_library_is_no_copy(create):
    assert not named(create(deb_with("libssl3", "./usr/lib/libssl.so.3")), "openssl")


def test_the_values_from_the_table_are_inferred(create):
    result = create(as_wheel({"larch.libs/libssl.so.3": elf()}), inference=False)
    assert (named(result, "openssl")[0].creators, licenses_of(result, "openssl")) == ((), [])


def test_a_dll_states_its_version(create):
    library = pe(version={"ProductName": "OpenSSL", "FileVersion": "3.5.1", "ProductVersion": "3.5.1"})
    assert named(create(as_wheel({"larch.libs/libssl-3-x64.dll": library})), "openssl")[0].version == "3.5.1"


@each_form
@pytest.mark.parametrize("standard", ["bsi-2.1", "ntia-2021"])
@pytest.mark.parametrize("to", ["cyclonedx-1.6", "spdx-3.0.1"])
def test_an_answer_on_one_wheels_openssl_does_not_reach_anothers(create, tmp_path, form, standard, to):
    files = form({"larch.libs/libssl.so.3": elf(soname="a")}) | form({"fern.libs/libssl.so.3": elf(soname="b")}, "fern")
    (gap,) = (gap for gap in create(files, standard=standard).gaps if "larch.libs" in gap.match)
    result = create(files, f'[[component]]\nmatch = "{gap.match}"\nversion = "3.5.1"', standard, to=to)
    assert {"larch.libs" in one.path: one.version for one in named(result, "openssl")} == {True: "3.5.1", False: None}
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


def test_an_answer_does_not_reach_the_openssl_that_the_next_release_adds(create):
    (gap,) = (gap for gap in create(as_installed({"larch.libs/libssl.so.3": elf()})).gaps if "openssl" in gap.match)
    added = as_installed({"fern.libs/libssl.so.3": elf(soname="b")}, "fern")
    result = create(added, f'[[component]]\nmatch = "{gap.match}"\nversion = "3.5.1"')
    assert [one.version for one in named(result, "openssl") if "fern" in one.path] == [None]


@pytest.mark.parametrize("to", FORMATS)
def test_fix_recognises_the_copies_that_create_listed(create, tmp_path, to):
    files = as_installed({"a.libs/libssl.so.3": elf(soname="a")}) | as_installed({"b.libs/libssl.so.3": elf()}, "fern")
    path = saved(tmp_path, "out.json", create(files, standard="ntia-2021", to=to))
    fixed = sbomfit.fix(path, "ntia-2021", artifacts=[tmp_path / "dist"], add_missing=True)
    assert len(named(fixed, "openssl")) == 2
    assert not {"ambiguous", "not-found"} & {notice.kind for notice in fixed.notices}


@each_form
@pytest.mark.parametrize(
    ("entry", "filename"),
    [
        pytest.param(
            {"name": "krb5-libs", "purl": "pkg:rpm/centos/krb5-libs@2.5"}, "libk5crypto-0123abcd.so.3", id="rpm"
        ),
        pytest.param({"name": "Little CMS 2", "scope": "optional"}, "liblcms2.2.dylib", id="other-name"),
        pytest.param({"name": "libacme"}, "libacme-0123abcd.so.1", id="not-in-the-table"),
    ],
)
def test_a_library_in_the_wheels_sbom_is_listed_once_with_its_file(create, form, entry, filename):
    result = create(form({f"larch.libs/{filename}": elf()} | sbom_of(entry, entry)))
    (library,) = named(result, entry["name"])
    assert (library.version, library.purl, library.declared_kind) == ("2.5", entry.get("purl"), "logical")
    assert (entry["name"], filename) in named_edges(result.sbom)


@pytest.mark.parametrize(
    ("entry", "filenames", "project"),
    [
        pytest.param({"name": "libcom_err"}, ["libcom_err.so.2", "libcom_err.so.3"], "krb5", id="namesake"),
        pytest.param({"name": "openssl", "purl": "pkg:cargo/openssl@2.5"}, ["libssl.so.3"], "openssl", id="crate"),
        pytest.param({"name": "libgomp"}, ["libgomp-0123abcd.so.1", "libgomp-4567abcd.so.1"], "gcc", id="two-builds"),
    ],
)
def test_a_library_does_not_take_the_version_of_another(create, entry, filenames, project):
    result = create(as_wheel({f"larch.libs/{name}": elf(soname=name) for name in filenames} | sbom_of(entry)))
    assert {one.version for one in named(result, project) if one.declared_kind == "logical"} == {None}


@pytest.mark.parametrize(
    ("files", "scopes"),
    [pytest.param({}, ["optional"], id="static"), pytest.param({"larch.libs/libtiff.so.6": elf()}, [], id="dynamic")],
)
def test_an_optional_library_that_no_file_shows_is_reported(create, files, scopes):
    optional = sbom_of({"name": "quant", "scope": "optional"}, {"name": "libtiff", "scope": "optional"})
    result = create(as_wheel(files | optional))
    assert [entry.scope for entry in named(result, "quant")] == scopes
    assert "no file shows them: quant 2.5" in messages(result)


def test_modules_of_which_only_the_name_is_known_share_a_question(create):
    result = create(as_wheel(vendored({f"{name}.py": name for name in ("fern", "moss", "reed", "rush")})))
    (gap,) = (gap for gap in result.gaps if "_vendor" in gap.match)
    assert set(gap.keys) == {"version", "creator", "license"}


@pytest.mark.parametrize("listed", [1, 2])
@pytest.mark.parametrize("standard", ["bsi-2.1", "ntia-2021"])
def test_an_installed_package_is_told_from_a_vendored_copy_of_its_release(tmp_path, listed, standard):
    files = as_installed(vendored({"vendor.txt": "fern==1.0", "fern/copy.py": "A"})) | as_installed({}, "fern")
    folder = write_all(tmp_path / "dist", files)
    fern = {"type": "library", "name": "fern", "version": "1.0", "purl": "pkg:pypi/fern@1.0"}
    components = [fern | {"bom-ref": f"fern-{number}"} for number in range(listed)]
    source = saved(tmp_path, "in.json", {"bomFormat": "CycloneDX", "specVersion": "1.6", "components": components})
    result = sbomfit.fix(source, standard, artifacts=[folder], add_missing=True)
    assert "ambiguous" not in {notice.kind for notice in result.notices}
    assert named(result, "fern")[0].creators[0].name == "Pat"
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", folder).exit_code == 0
