"""`fix`, `convert`, `verify` and `vex` on SBOMs that are written the way real generators write them."""

import hashlib
import json
import zlib

import pytest
from builders import elf, go_build_info, jar, metadata, npm, wheel, write_all
from oracles import assert_valid
from support import entry, findings, load

import sbomfit

FACTS = """
[sbom]
creator = "Acme <sbom@example.com>"
[product]
creator = "Acme <dev@example.com>"
license = "MIT"
"""
WHEEL = "fern-1.0-cp311-cp311-linux_x86_64.whl"
OTHER_WHEEL = "fern-1.0-cp311-cp311-win_amd64.whl"
SDIST = "fern-1.0.tar.gz"
BSD_CLASSIFIER = "License :: OSI Approved :: BSD License"


def library(name, version, purl, **fields):
    return {"type": "library", "bom-ref": purl, "name": name, "version": version, "purl": purl} | fields


def fern(**fields):
    return library("fern", "1.0", "pkg:pypi/fern@1.0", **fields)


def document(*components, needed=None, spec="1.6", **product):
    """The product depends on the components `needed`, which are all by default."""
    primary = {"type": "application", "bom-ref": "app", "name": "app", "version": "1.0"} | product
    refs = [component["bom-ref"] for component in (components if needed is None else needed)]
    head = {"bomFormat": "CycloneDX", "specVersion": spec, "version": 1, "metadata": {"component": primary}}
    return load(head | {"components": list(components), "dependencies": [{"ref": "app", "dependsOn": refs}]})


@pytest.fixture
def fix(tmp_path):
    """Ships the files in `dist`, and repairs the SBOM."""

    def ship_and_fix(sbom, files, standard="bsi-2.1", facts="", **options):
        write_all(tmp_path / "dist", files)
        write_all(tmp_path, {"facts.toml": FACTS + facts})
        result = sbomfit.fix(sbom, standard, artifacts=tmp_path / "dist", facts=tmp_path / "facts.toml", **options)
        assert_valid(result)
        return result

    return ship_and_fix


def kinds_of_notices(result):
    return {notice.kind for notice in result.notices}


def names(result):
    return [listed.name for listed in result.sbom.entries]


def texts(licenses):
    return [license.text for license in licenses]


# Licences


def declared(text):
    if " OR " in text:
        return {"expression": text, "acknowledgement": "declared"}
    key = "name" if " " in text else "id"
    return {"license": {key: text, "acknowledgement": "declared"}}


def declared_in_spdx(sbom):
    converted = sbomfit.load(sbomfit.convert(sbom, "spdx-2.3").content)
    return converted.entries[-1].original_licenses[0].text


@pytest.mark.parametrize(
    ("stated", "restatement"),
    [
        pytest.param("BSD-3-Clause", BSD_CLASSIFIER, id="classifier without a version"),
        pytest.param("GPL-3.0-only", "License :: OSI Approved :: GNU General Public License v3 (GPLv3)", id="GPL"),
        pytest.param("MIT", "License :: OSI Approved", id="classifier of no licence"),
        pytest.param("MIT", "declared license file: LICENSE", id="licence file"),
        pytest.param("Apache-2.0", "Apache License", id="free text"),
        pytest.param("Apache-2.0 OR MIT", "MIT", id="one side of a choice"),
    ],
)
def test_an_entry_that_repeats_a_licence_is_not_joined_to_it(stated, restatement):
    sbom = document(fern(licenses=[declared(stated), declared(restatement)]), spec="1.7")
    assert declared_in_spdx(sbom) == stated
    repaired = entry(sbomfit.fix(sbom, "bsi-2.1"), "fern")
    assert texts(repaired.original_licenses) == [stated]
    assert texts(repaired.observed_licenses) == [restatement]


@pytest.mark.parametrize(
    ("stated", "further"),
    [
        pytest.param("MIT", BSD_CLASSIFIER, id="another family"),
        pytest.param("GPL-2.0-only", "License :: OSI Approved :: GNU General Public License v3 (GPLv3)", id="version"),
        pytest.param("MIT", "License :: Other/Proprietary License", id="proprietary"),
        pytest.param("BSD-3-Clause", "BSD with further terms", id="free text that says more"),
    ],
)
def test_an_entry_that_may_mean_a_further_licence_is_kept(stated, further):
    sbom = document(fern(licenses=[declared(stated), declared(further)]))
    assert declared_in_spdx(sbom).startswith(f"{stated} AND LicenseRef-")


def test_licences_of_a_distributions_package_all_apply():
    licenses = [declared("GPL-2.0-only OR MIT"), declared("GPL-2.0-only")]
    sbom = document(library("fern", "1.0", "pkg:deb/debian/fern@1.0", licenses=licenses), spec="1.7")
    assert declared_in_spdx(sbom).endswith("AND GPL-2.0-only")


def test_declared_evidence_does_not_add_to_a_declared_choice():
    choice = "Apache-2.0 OR MIT"
    sbom = document(fern(licenses=[declared(choice)], evidence={"licenses": [declared(BSD_CLASSIFIER)]}))
    assert declared_in_spdx(sbom) == choice
    repaired = entry(sbomfit.fix(sbom, "bsi-2.1"), "fern")
    assert texts(repaired.distribution_licenses) == texts(repaired.original_licenses) == [choice]


@pytest.mark.parametrize("standard", ["telco-1.1", "bsi-2.1", "ntia-2021"])
@pytest.mark.parametrize(
    ("key", "field"), [("license", "distribution_licenses"), ("original_license", "original_licenses")]
)
def test_a_licence_from_the_facts_wins_over_the_shipped_package(fix, standard, key, field):
    files = {WHEEL: wheel("fern", "1.0", "License-Expression: AGPL-3.0-only")}
    result = fix(document(fern()), files, standard, f'[[component]]\nmatch = "fern"\n{key} = "LicenseRef-bought"')
    assert texts(getattr(entry(result, "fern"), field)) == ["LicenseRef-bought"]
    assert any("AGPL-3.0-only" in notice.message for notice in result.notices)


# The files that a lock file names


def offered(filename, content=None, url="https://example.com/files/{}"):
    digest = hashlib.sha256(content or filename.encode()).hexdigest()
    return {"type": "distribution", "url": url.format(filename), "hashes": [{"alg": "SHA-256", "content": digest}]}


@pytest.mark.parametrize("to", ["cyclonedx-1.6", "spdx-2.3", "spdx-3.0.1"])
@pytest.mark.parametrize(
    "links",
    [
        pytest.param([offered(SDIST)], id="source archive"),
        pytest.param([offered(OTHER_WHEEL), offered(SDIST)], id="other platform"),
        pytest.param([offered(SDIST, url="https://example.com/simple/fern/#{}")], id="filename as fragment"),
    ],
)
@pytest.mark.parametrize("standard", ["framing-3", "cisa-2026"])
def test_hashes_of_other_files_do_not_contradict_a_locally_built_wheel(fix, tmp_path, links, to, standard):
    content = wheel("fern")
    result = fix(document(fern(externalReferences=links)), {WHEEL: content}, standard, to=to)
    assert "hash-conflict" not in kinds_of_notices(result)
    stated = {one.value for one in entry(result, "fern").deployable_hashes if one.algorithm == "SHA-256"}
    assert stated == {hashlib.sha256(content).hexdigest()}
    assert sbomfit.verify_delivery(result.sbom, tmp_path / "dist").matching == [WHEEL]


def test_verify_compares_no_wheel_with_the_hash_of_its_source_archive(tmp_path):
    write_all(tmp_path, {WHEEL: wheel("fern")})
    comparison = sbomfit.verify_delivery(document(fern(externalReferences=[offered(SDIST)])), tmp_path)
    assert (comparison.differing, comparison.missing, comparison.agrees) == ([], [], False)
    assert "fern 1.0" in comparison.without_hash


@pytest.mark.parametrize(
    ("listed", "files"),
    [
        pytest.param(fern(externalReferences=[offered(WHEEL), offered(SDIST)]), {WHEEL: wheel("fern")}, id="same name"),
        pytest.param(fern(externalReferences=[offered("", b"published")]), {WHEEL: wheel("fern")}, id="no name"),
        pytest.param(
            library("lib", "1.0", "pkg:maven/org.example/lib@1.0", externalReferences=[offered("lib-1.0.jar")]),
            {"lib.jar": jar("org.example:lib:1.0")},
            id="renamed jar",
        ),
    ],
)
def test_a_hash_that_may_be_meant_for_the_shipped_file_contradicts_it(fix, tmp_path, listed, files):
    assert "hash-conflict" in kinds_of_notices(fix(document(listed), files))
    assert sbomfit.verify_delivery(document(listed), tmp_path / "dist").differing == list(files)


def download_location(result):
    tree = json.loads(result.content)
    package = next(one for one in tree.get("packages") or tree["@graph"] if one.get("name") == "fern")
    return package.get("downloadLocation") or package.get("software_downloadLocation", "NOASSERTION")


@pytest.mark.parametrize("to", ["spdx-2.3", "spdx-3.0.1"])
def test_the_download_location_is_that_of_the_shipped_wheel(fix, to):
    content = wheel("fern")
    links = [offered(OTHER_WHEEL), offered(WHEEL, content), offered(SDIST)]
    result = fix(document(fern(externalReferences=links)), {WHEEL: content}, "ntia-2021", to=to)
    assert download_location(result) == links[1]["url"]


@pytest.mark.parametrize("to", ["spdx-2.3", "spdx-3.0.1"])
def test_no_download_location_is_chosen_among_different_files(to):
    links = [offered(OTHER_WHEEL), offered(WHEEL)]
    result = sbomfit.convert(document(fern(externalReferences=links)), to)
    assert download_location(result) == "NOASSERTION"
    assert all(link["url"].encode() in result.content for link in links)


def test_a_download_url_from_the_facts_takes_no_hash_of_another_file(fix):
    facts = '[[component]]\nmatch = "fern"\ndownload_url = "https://example.com/own"'
    sbom = document(fern(externalReferences=[offered(OTHER_WHEEL), offered(SDIST)]))
    result = fix(sbom, {WHEEL: wheel("fern")}, "telco-1.1", facts)
    assert "hash-conflict" not in kinds_of_notices(result)
    assert download_location(result) == "https://example.com/own"


# Go


def go_program(folder="cmd/meter"):
    lines = (f"path example.com/meter/{folder}", "mod example.com/meter v1.0.0 ", "dep example.com/lib v1.2.0 h1:b=")
    return elf(sections={".go.buildinfo": go_build_info(*lines, toolchain="go1.24.2")})


def meter(*components, subpath="cmd/meter"):
    purl = f"pkg:golang/example.com/meter@v1.0.0?type=module#{subpath}"
    return document(*components, name="example.com/meter", version="v1.0.0", purl=purl)


def test_the_subpath_chooses_the_product_among_the_programs_of_its_module(fix, tmp_path):
    result = fix(meter(), {"admin": go_program("cmd/admin"), "meter": go_program()})
    assert entry(result, "example.com/meter").filename == "meter"
    assert sbomfit.verify_delivery(result.sbom, tmp_path / "dist").unlisted == ["admin"]


def test_a_program_from_another_folder_is_not_the_product(fix):
    result = fix(meter(), {"admin": go_program("cmd/admin")})
    assert entry(result, "example.com/meter").filename is None


def test_a_subpath_that_ends_the_name_is_another_module(fix):
    nested = library("example.com/lib/v2", "v1.2.0", "pkg:golang/example.com/lib@v1.2.0#v2")
    result = fix(meter(nested), {"meter": go_program()})
    assert {"example.com/lib", "example.com/lib/v2"} <= set(names(result))


STD = library("std", "go1.24.2", "pkg:golang/std@go1.24.2?type=module")


def test_std_is_the_standard_library_in_the_program(fix):
    result = fix(meter(STD), {"meter": go_program()})
    assert "stdlib" not in names(result)
    assert entry(result, "std").declared_kind == "merged"
    assert "not-found" not in kinds_of_notices(result)


MONOREPO_PACKAGE = library("fern", "1.0.0", "pkg:npm/fern@1.0.0?vcs_url=git%2Bhttps://example.com/a.git#packages/fern")


@pytest.mark.parametrize(
    ("listed", "purl"),
    [
        pytest.param(STD, "pkg:golang/stdlib@1.24.2", id="std"),
        pytest.param(MONOREPO_PACKAGE, "pkg:npm/fern@1.0.0", id="folder as subpath"),
    ],
)
def test_a_statement_applies_to_a_package_under_its_usual_purl(tmp_path, listed, purl):
    statement = {"vulnerability": {"name": "CVE-2025-1"}, "products": [{"@id": purl}], "status": "affected"}
    head = {"@context": "https://openvex.dev/ns/v0.2.0", "@id": "urn:a", "timestamp": "2025-01-01T00:00:00Z"}
    write_all(tmp_path, {"vex.json": json.dumps(head | {"statements": [statement]})})
    report = sbomfit.vex(document(listed), [tmp_path / "vex.json"]).to_dict()
    assert [assessment["status"] for assessment in report["assessments"]] == ["affected"]


@pytest.mark.parametrize(
    "purl",
    [
        pytest.param("pkg:golang/example.com/lib/text@v1.2.0?type=package", id="longer name"),
        pytest.param("pkg:golang/example.com/lib@v1.2.0?type=package#text", id="subpath"),
    ],
)
def test_a_go_package_is_built_in_with_its_module(fix, purl):
    package = library("example.com/lib/text", "v1.2.0", purl)
    module_purl = "pkg:golang/example.com/lib@v1.2.0?type=module"
    module = library("example.com/lib", "v1.2.0", module_purl, licenses=[declared("ISC")], components=[package])
    result = fix(meter(module), {"meter": go_program()})
    assert "example.com/lib/text" not in {name for _, name in findings(result.sbom, "bsi-2.1")}
    assert texts(entry(result, "example.com/lib/text").distribution_licenses) == ["ISC"]
    assert "not-found" not in kinds_of_notices(result)


# Subpaths in other ecosystems


def test_an_npm_package_is_found_despite_its_folder_in_a_repository(fix, tmp_path):
    sbom = document(MONOREPO_PACKAGE)
    result = fix(sbom, {"fern.tgz": npm("fern")}, add_missing=True)
    assert names(result).count("fern") == 1
    assert entry(result, "fern").filename == "fern.tgz"
    assert "fern.tgz" not in sbomfit.verify_delivery(sbom, tmp_path / "dist").unlisted


def rust_program(*crates, mark=b""):
    root = {"name": "gauge", "version": "0.3.0", "source": "local", "root": True}
    packages = [root, *({"name": name, "version": version} for name, version in crates)]
    return elf(sections={".dep-v0": zlib.compress(json.dumps({"packages": packages}).encode()), ".data": mark})


def crate_with(*targets):
    purl = "pkg:cargo/gauge@0.3.0?download_url=file://."
    parts = [library(name, "0.3.0", f"{purl}#src/{name}.rs", type=kind) for kind, name in targets]
    return document(name="gauge", version="0.3.0", purl=purl, components=parts)


def test_the_only_program_is_the_crate_and_its_targets_are_built_in(fix):
    result = fix(crate_with(("application", "gauge"), ("library", "gauge_core")), {"gauge": rust_program()})
    assert [listed.filename for listed in result.sbom.entries] == ["gauge", None, None]
    assert result.conformant


def test_each_of_several_programs_is_its_build_target(fix, tmp_path):
    sbom = crate_with(("application", "read"), ("application", "write"), ("library", "gauge_core"))
    result = fix(sbom, {"read": rust_program(mark=b"r"), "write.exe": rust_program(mark=b"w")})
    assert [listed.filename for listed in result.sbom.entries] == [None, "read", "write.exe", None]
    assert result.conformant
    assert sbomfit.verify_delivery(result.sbom, tmp_path / "dist").agrees


def test_a_build_target_is_not_asked_about_beside_its_crate(tmp_path):
    write_all(tmp_path, {"gauge": rust_program()})
    result = sbomfit.fix(crate_with(("library", "gauge_core")), "bsi-2.1", artifacts=tmp_path)
    assert [gap.match for gap in result.gaps] == ["[sbom]", "[product]"]


@pytest.mark.parametrize("program", [elf(), rust_program()], ids=["plain build", "cargo auditable"])
def test_a_crate_that_is_also_listed_among_its_dependencies_is_its_program(fix, program):
    purl = "pkg:cargo/gauge@0.3.0"
    sbom = document(library("gauge", "0.3.0", purl), name="gauge", version="0.3.0", purl=purl)
    result = fix(sbom, {"gauge": program}, facts='contents = "complete"', add_missing=True, strict=True)
    assert result.sbom.primaries[0].filename == "gauge"
    assert names(result) == ["gauge", "gauge"]
    assert not result.gaps
    assert result.conformant


def test_a_library_crate_is_not_taken_for_a_program_of_its_name(fix):
    result = fix(document(library("gauge", "0.3.0", "pkg:cargo/gauge@0.3.0")), {"gauge": elf()})
    assert entry(result, "gauge").filename is None


# Ranges


@pytest.mark.parametrize(
    ("purl", "stated", "files", "exact_purl"),
    [
        ("pkg:pypi/fern", ">= 1.0,< 2", {WHEEL: wheel("fern", "1.4")}, "pkg:pypi/fern@1.4"),
        ("pkg:pypi/fern", "~> 1.2", {WHEEL: wheel("fern", "1.4")}, "pkg:pypi/fern@1.4"),
        ("pkg:pypi/fern", "1.*", {WHEEL: wheel("fern", "1.4")}, "pkg:pypi/fern@1.4"),
        ("pkg:pypi/fern", "= 1.4", {WHEEL: wheel("fern", "1.4")}, "pkg:pypi/fern@1.4"),
        ("pkg:npm/fern@%5E1.2.0", "^ 1.2.0", {"a.tgz": npm("fern", "1.4.0")}, "pkg:npm/fern@1.4.0"),
        ("pkg:maven/org.a/fern", "[1.0,2.0)", {"a.jar": jar("org.a:fern:1.4")}, "pkg:maven/org.a/fern@1.4"),
        ("pkg:cargo/fern", ">= 1.0.0,< 2.0.0", {"gauge": rust_program(("fern", "1.4.0"))}, "pkg:cargo/fern@1.4.0"),
        ("pkg:cargo/fern", "^1.2", {"gauge": rust_program(("fern", "1.4.0"))}, "pkg:cargo/fern@1.4.0"),
    ],
    ids=["bounds", "compatible", "wildcard", "pinned", "in the purl", "interval", "built in", "caret"],
)
def test_a_range_is_replaced_by_the_shipped_version(fix, purl, stated, files, exact_purl):
    result = fix(document(library("fern", stated, purl)), files, add_missing=True)
    assert names(result).count("fern") == 1
    assert entry(result, "fern").purl == exact_purl
    assert entry(result, "fern").version == exact_purl.rpartition("@")[2]
    assert "not-found" not in kinds_of_notices(result)


@pytest.mark.parametrize(
    ("purl", "stated", "files"),
    [
        ("pkg:pypi/fern", ">= 2", {WHEEL: wheel("fern", "1.4")}),
        ("pkg:pypi/fern", ">= 1 or so", {WHEEL: wheel("fern", "1.4")}),
        ("pkg:pypi/fern", ">= 1", {WHEEL: wheel("fern", "1.4"), OTHER_WHEEL: wheel("fern", "1.5")}),
        ("pkg:cargo/fern", ">= 1.0.0", {"gauge": rust_program(("fern", "1.4.0"), ("fern", "2.0.0"))}),
    ],
    ids=["outside", "not understood", "two are shipped", "two are built in"],
)
def test_a_range_stays_unless_exactly_one_shipped_version_is_in_it(fix, purl, stated, files):
    result = fix(document(library("fern", stated, purl)), files, "ntia-2021")
    assert entry(result, "fern").version == stated


def test_verify_pairs_a_range_with_the_installed_version(tmp_path):
    write_all(tmp_path, installed("fern"))
    comparison = sbomfit.verify_delivery(document(library("fern", ">= 1", "pkg:pypi/fern")), tmp_path)
    assert comparison.unlisted == []


# Edges


def installed(name):
    files = {f"{name}/core.py": f"# {name}", f"{name}-1.0.dist-info/METADATA": metadata(name)}
    return files | {f"{name}-1.0.dist-info/RECORD": "".join(f"{path},,\n" for path in files)}


def test_the_product_gets_no_edge_to_the_files_of_a_package_that_it_does_not_need(fix):
    sbom = document(fern(), library("pip", "1.0", "pkg:pypi/pip@1.0"), needed=[fern()])
    result = fix(sbom, installed("fern") | installed("pip") | {"run.py": "pass"}, add_missing=True)
    direct = {edge.target.name for edge in result.sbom.edges if edge.source.name == "app"}
    assert direct == {"fern", "run.py"}


# Files that are listed by name and hashes


def drop_listing(files, to=None, algorithms=("SHA256", "SHA1"), **more):
    """An SBOM as Microsoft's sbom-tool writes it."""
    listed = []
    for number, (path, content) in enumerate(files.items()):
        sums = [{"algorithm": name, "checksumValue": hashlib.new(name, content).hexdigest()} for name in algorithms]
        listed.append({"SPDXID": f"SPDXRef-{number}", "fileName": f"./{path}", "checksums": sums} | more)
    product = {"SPDXID": "SPDXRef-Root", "name": "app", "versionInfo": "1.0", "downloadLocation": "NOASSERTION"}
    tree = {
        "spdxVersion": "SPDX-2.3",
        "dataLicense": "CC0-1.0",
        "SPDXID": "SPDXRef-DOCUMENT",
        "name": "app",
        "documentNamespace": "https://example.com/app",
        "creationInfo": {"created": "2026-01-01T00:00:00Z", "creators": ["Organization: Acme"]},
        "documentDescribes": ["SPDXRef-Root"],
        "packages": [product | {"hasFiles": [file["SPDXID"] for file in listed]}],
        "files": listed,
    }
    return sbomfit.load(sbomfit.convert(load(tree), to).content) if to else load(tree)


DROP = {"bin/lamp": elf(sections={".data": b"lamp"}), "settings.json": b"{}"}


@pytest.mark.parametrize("add_missing", [False, True], ids=["plain", "add missing"])
def test_a_listed_file_is_neither_missing_nor_added(fix, add_missing):
    result = fix(drop_listing(DROP), DROP, "ntia-2021", add_missing=add_missing)
    assert "unlisted-artifact" not in kinds_of_notices(result)
    assert names(result) == ["app", "./bin/lamp", "./settings.json"]


@pytest.mark.parametrize("algorithms", [("SHA256", "SHA1"), ("SHA1",)], ids=" ".join)
@pytest.mark.parametrize("path", DROP)
def test_a_listed_file_with_another_hash_is_an_error(fix, path, algorithms):
    result = fix(drop_listing(DROP, algorithms=algorithms), DROP | {path: DROP[path] + b" "}, "ntia-2021")
    assert [notice.kind for notice in result.notices if notice.severity == "error"] == ["hash-conflict"]


@pytest.mark.parametrize("start", [None, "cyclonedx-1.6", "spdx-3.0.1"], ids=str)
def test_for_bsi_a_listed_program_becomes_a_component_in_place_of_its_listing(fix, tmp_path, start):
    facts = '[[component]]\nmatch = "bin/*"\ncreator = "Acme <dev@example.com>"\nlicense = "MIT"\nversion = "1"'
    result = fix(drop_listing(DROP, start), DROP, facts=facts)
    assert sorted(names(result)) == ["./settings.json", "app", "lamp"]
    assert ("component-filename", "lamp") not in findings(result.sbom, "bsi-2.1")
    assert sbomfit.verify_delivery(result.sbom, tmp_path / "dist").agrees
    assert not fix(result.sbom, DROP, facts=facts).changed


def test_a_listing_that_states_a_licence_is_not_removed(fix):
    result = fix(drop_listing(DROP, licenseConcluded="ISC"), DROP)
    assert texts(entry(result, "./bin/lamp").distribution_licenses) == ["ISC"]


def test_a_path_that_cdxgen_concludes_for_a_purl_is_no_purl():
    evidence = {"identity": [{"field": "purl", "concludedValue": "package-lock.json"}]}
    sbom = document({"type": "library", "bom-ref": "fern", "name": "fern", "evidence": evidence})
    assert sbom.entries[-1].purl is None
