"""What the customer's scanner needs: top-level packages, the operating system, source packages and true purls."""

import hashlib
import json

import pytest
from builders import deb, dpkg, elf, jar, rpm, tarred, wheel, write_all, zipped
from oracles import assert_valid
from support import FORMATS, findings, load, named_edges, part, product, run, saved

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
OS_RELEASE = 'ID=debian\nVERSION_ID="12"\nNAME="Debian GNU/Linux"\nHOME_URL="https://www.debian.org/"\n'
NESTED_JAR = {"shop-1.0.jar": jar("org.example:shop:1.0", files={"lib/alder-2.1.jar": jar("org.example:alder:2.1")})}


@pytest.fixture
def create(tmp_path):
    def create(files, standard="bsi-2.1", facts="", **options):
        write_all(tmp_path / "dist", files)
        (tmp_path / "facts.toml").write_text(FACTS + facts)
        return sbomfit.create(tmp_path / "dist", standard, facts=tmp_path / "facts.toml", **options)

    return create


def root_filesystem(source="Source: alder (2.38-5)"):
    root = dpkg(libalder=("1:2.38-5+b1", "", {"usr/lib/libalder.so.1": elf(soname="libalder.so.1")}))
    root["var/lib/dpkg/status"] = root["var/lib/dpkg/status"].replace("Architecture", f"{source}\nArchitecture")
    return root | {"etc/os-release": OS_RELEASE}


def top_level(result):
    return {component["name"]: component for component in json.loads(result.content)["components"]}


def properties(component):
    return {pair["name"]: pair["value"] for pair in component.get("properties", ())}


def contains(sbom):
    return {(edge.source.name, edge.target.name) for edge in sbom.edges if edge.relation == "contains"}


def named(sbom, name):
    (component,) = (entry for entry in sbom.entries if entry.name == name)
    return component


def test_a_package_inside_another_is_at_the_top_level_and_still_its_part(create):
    result = create(NESTED_JAR)
    assert "alder" in top_level(result)
    assert ("shop", "alder") in contains(result.sbom)
    assert_valid(result)


def test_a_plain_file_stays_nested(create):
    result = create({"alpha-1.0-py3-none-any.whl": wheel("alpha")}, "cisa-2026", all_files=True)
    assert "core.py" in [file["name"] for file in top_level(result)["alpha"]["components"]]


@pytest.mark.parametrize("via", ["spdx-2.3", "spdx-3.0.1"])
def test_a_conversion_keeps_packages_at_the_top_level_and_loses_no_containment(create, via):
    there = sbomfit.convert(create(NESTED_JAR).sbom, via)
    back = sbomfit.convert(there.sbom, "cyclonedx-1.6")
    assert "alder" in top_level(back)
    assert ("shop", "alder") in contains(there.sbom) & contains(back.sbom)


def test_an_edit_of_a_part_keeps_its_place(create, tmp_path):
    (tmp_path / "more.toml").write_text('[[component]]\nmatch = "alder"\naliases = ["birch"]\n')
    fixed = sbomfit.fix(create(NESTED_JAR).sbom, "bsi-2.1", facts=tmp_path / "more.toml")
    assert named(fixed.sbom, "alder").aliases == ["birch"]
    assert ("shop", "alder") in contains(fixed.sbom)


def as_nested(result):
    """The same SBOM as release 0.2.0 wrote it, with alder nested in shop."""
    tree = json.loads(result.content)
    by_name = {component["name"]: component for component in tree["components"]}
    alder = by_name["alder"]
    alder["properties"] = [pair for pair in alder["properties"] if pair["name"] != "sbomfit:part-of"]
    tree["components"].remove(alder)
    by_name["shop"].setdefault("components", []).append(alder)
    for entry in tree["dependencies"]:
        entry["dependsOn"] = [ref for ref in entry["dependsOn"] if ref != alder["bom-ref"]]
    return tree


def test_an_sbom_with_nested_packages_still_verifies_and_does_not_differ(create, tmp_path):
    result = create(NESTED_JAR)
    old = as_nested(result)
    assert run("verify", saved(tmp_path, "old.json", old), "--artifacts", tmp_path / "dist").exit_code == 0
    assert not sbomfit.diff(load(old), result.sbom)


@pytest.mark.parametrize("is_nested", [False, True])
def test_a_merge_nests_a_package_only_if_its_input_does(create, is_nested):
    result = create(NESTED_JAR)
    first = load(as_nested(result)) if is_nested else result.sbom
    other = load({"bomFormat": "CycloneDX", "specVersion": "1.6", "components": [{"type": "library", "name": "x"}]})
    merged = sbomfit.merge([first, other], into="gateway")
    assert ("alder" in top_level(merged)) is not is_nested
    assert ("shop", "alder") in contains(merged.sbom)


def test_a_part_does_not_reveal_its_redacted_parent(create):
    result = create({"box-1.0.jar": NESTED_JAR["shop-1.0.jar"]})
    redacted = sbomfit.redact(result.sbom, ["shop"], reason="contract")
    assert b"org.example/shop" not in redacted.content
    assert ("redacted", "alder") in contains(redacted.sbom)


@pytest.mark.parametrize("to", [*FORMATS, "spdx-2.2"])
def test_a_root_filesystem_names_its_distribution(create, to):
    system = named(create(root_filesystem(), "ntia-2021", to=to).sbom, "debian")
    assert (system.purpose, system.version, system.purl) == ("operating-system", "12", None)
    assert to not in ("spdx-2.2", "spdx-2.3") or system.ref.startswith("SPDXRef-OperatingSystem")


def test_the_distribution_inside_an_archive_is_at_the_top_level(create):
    assert top_level(create({"root.tar.gz": tarred(root_filesystem())}))["debian"]["type"] == "operating-system"


@pytest.mark.parametrize("standard", ["bsi-2.1", "ntia-2021", "cisa-2026", "telco-1.2", "framing-3"])
def test_the_distribution_causes_no_finding_and_no_question(create, standard):
    result = create(root_filesystem(), standard)
    assert "debian" not in {name for _, name in findings(result.sbom, standard)}
    assert not [gap for gap in result.gaps if gap.match.startswith("debian")]


def test_a_second_run_adds_no_second_distribution(create, tmp_path):
    result = create(root_filesystem())
    fixed = sbomfit.fix(result.sbom, "bsi-2.1", artifacts=[tmp_path / "dist"], add_missing=True)
    assert not fixed.changed


def test_a_package_that_ships_an_os_release_file_is_no_root_filesystem(create):
    base = deb("Package: base-files\nVersion: 12\n", {"./usr/lib/os-release": OS_RELEASE, "./usr/bin/a": elf()})
    assert "debian" not in top_level(create({"base-files.deb": base}))


@pytest.mark.parametrize(
    "fields",
    [
        pytest.param({"type": "library"}, id="another-type"),
        pytest.param({"purl": "pkg:generic/kernel@6"}, id="a-package"),
        pytest.param({"hashes": [{"alg": "SHA-1", "content": "a1" * 20}]}, id="a-file"),
    ],
)
def test_the_mark_of_expanded_information_exempts_nothing_else(fields):
    mark = [{"name": "sbomfit:expanded-information", "value": "true"}]
    component = {"type": "operating-system", "name": "kernel", "properties": mark} | fields
    sbom = load({"bomFormat": "CycloneDX", "specVersion": "1.6", "components": [component]})
    assert ("component-version", "kernel") in findings(sbom, "bsi-2.1")


def test_a_package_names_its_source_in_the_purl_and_for_trivy(create):
    package = top_level(create(root_filesystem()))["libalder"]
    assert "upstream=alder%402.38-5" in package["purl"]
    trivy = {name.rpartition(":")[2]: value for name, value in properties(package).items() if "trivy" in name}
    assert trivy == {"SrcName": "alder", "SrcVersion": "2.38", "SrcRelease": "5"}


def test_the_source_package_survives_each_format_without_a_reported_loss(create):
    sbom = create(root_filesystem()).sbom
    for to in ("spdx-2.3", "spdx-3.0.1", "cyclonedx-1.6"):
        conversion = sbomfit.convert(sbom, to)
        sbom = conversion.sbom
        source = named(sbom, "libalder").source_package
        assert (source.name, source.version) == ("alder", "2.38-5")
        assert not [change for change in conversion.changes if "ourceInfo" in change.what or "Src" in str(change)]


def listed_package(purl, **fields):
    component = {"type": "library", "name": purl.split("@")[0].rpartition("/")[2], "purl": purl} | fields
    return load({"bomFormat": "CycloneDX", "specVersion": "1.6", "components": [component]})


@pytest.mark.parametrize(
    ("purl", "source_info"),
    [
        ("pkg:deb/debian/libc6@2.36-9?upstream=glibc", "glibc 2.36-9"),
        ("pkg:deb/debian/bsdutils@1:2.38-5?upstream=util-linux%402.38-5", "util-linux 2.38-5"),
        ("pkg:rpm/redhat/ssl-libs@3.0-2.el9?epoch=1&upstream=open-ssl-3.0-2.el9.src.rpm", "open-ssl 1:3.0-2.el9"),
    ],
)
def test_a_conversion_gives_trivy_the_source_that_only_the_purl_names(purl, source_info):
    (package,) = json.loads(sbomfit.convert(listed_package(purl), "spdx-2.3").content)["packages"]
    assert package["sourceInfo"] == f"built package from: {source_info}"


def test_fix_adds_the_source_package_and_keeps_the_generators_text(tmp_path):
    write_all(tmp_path, root_filesystem())
    listed = listed_package("pkg:deb/debian/libalder@1:2.38-5%2Bb1", version="1:2.38-5+b1")
    tree = json.loads(sbomfit.convert(listed, "spdx-2.3").content)
    tree["packages"][0]["sourceInfo"] = "seen by a generator"
    (package, *_) = json.loads(sbomfit.fix(load(tree), "ntia-2021", artifacts=[tmp_path]).content)["packages"]
    assert package["sourceInfo"] == "built package from: alder 2.38-5"
    assert "seen by a generator" in package["comment"]


def test_an_rpm_names_its_source_rpm(create):
    tags = {
        1000: "fern-libs",
        1001: "3.0",
        1002: "2",
        1011: "Red Hat, Inc.",
        1022: "noarch",
        1044: "fern-3.0-2.src.rpm",
    }
    package = named(create({"fern.rpm": rpm(tags, {"./usr/bin/fern": elf()})}).sbom, "fern-libs")
    assert package.purl == "pkg:rpm/redhat/fern-libs@3.0-2?arch=noarch&upstream=fern-3.0-2.src.rpm"


def test_a_fact_with_the_os_release_id_as_namespace_matches_the_vendors_purl(tmp_path):
    (tmp_path / "facts.toml").write_text('[[component]]\nmatch = "pkg:rpm/rhel/fern@3-2"\nlicense = "Zlib"\n')
    fixed = sbomfit.fix(listed_package("pkg:rpm/redhat/fern@3-2"), "bsi-2.1", facts=tmp_path / "facts.toml")
    assert named(fixed.sbom, "fern").license_texts == ["Zlib"]


def test_an_apk_package_names_its_origin(create):
    files = {"etc/os-release": "ID=alpine\n", "lib/apk/db/installed": "P:libalder\nV:1.4-r1\no:alder\n\n"}
    package = top_level(create(files))["libalder"]
    assert "upstream=alder" in package["purl"]
    assert properties(package)["aquasecurity:trivy:SrcVersion"] == "1.4-r1"


def test_an_opkg_package_has_its_cpe_with_the_upstream_version(create):
    status = "Package: blinker\nVersion: 1.4.0-1\nCPE-ID: cpe:/a:example:blinker\nStatus: install user installed\n"
    assert top_level(create({"usr/lib/opkg/status": status}))["blinker"]["cpe"] == "cpe:/a:example:blinker:1.4.0"


def fix_listed_jar(tmp_path, purl, facts=""):
    content = jar("org.example:fern:5.8")
    write_all(tmp_path, {"dist/fern-5.8.jar": content, "facts.toml": facts})
    hashes = [{"alg": "SHA-256", "content": hashlib.sha256(content).hexdigest()}]
    sbom = listed_package(purl, version="5.8", hashes=hashes)
    fixed = sbomfit.fix(sbom, "bsi-2.1", artifacts=[tmp_path / "dist"], facts=tmp_path / "facts.toml")
    conflicts = [notice.message for notice in fixed.notices if notice.kind == "conflict"]
    return named(fixed.sbom, "fern").purl, conflicts


def test_a_maven_group_that_the_pom_contradicts_is_corrected(tmp_path):
    purl, conflicts = fix_listed_jar(tmp_path, "pkg:maven/fern/fern@5.8?type=jar")
    assert purl == "pkg:maven/org.example/fern@5.8?type=jar"
    assert not conflicts


def test_a_purl_from_the_facts_stays_and_the_conflict_is_reported(tmp_path):
    facts = '[[component]]\nmatch = "fern"\npurl = "pkg:maven/com.fork/fern@5.8"\n'
    purl, conflicts = fix_listed_jar(tmp_path, "pkg:maven/fern/fern@5.8", facts)
    assert purl == "pkg:maven/com.fork/fern@5.8"
    assert "org.example" in conflicts[-1]


@pytest.mark.parametrize(("version", "is_reported"), [("5.8", False), ("5.7", True)])
def test_a_version_in_the_purl_that_the_file_contradicts_is_reported(tmp_path, version, is_reported):
    _, conflicts = fix_listed_jar(tmp_path, f"pkg:maven/org.example/fern@{version}")
    assert bool(conflicts) is is_reported


def linked_system():
    """A program of `tool` needs a library of `libalder`, which no manifest says."""
    return dpkg(
        tool=("1.0", "", {"usr/bin/tool": elf(needed=["libalder.so.1"])}),
        libalder=("2.0", "", {"usr/lib/libalder.so.1": elf(soname="libalder.so.1", needed=["libz.so.1"])}),
    )


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("written_as", ["cyclonedx-1.6", "spdx-3.0.1"])
def test_packages_only_keeps_the_edges_that_led_through_files(create, written_as, to):
    full = create({"root.tar": tarred(linked_system(), bytes)}, to=written_as).sbom
    small = sbomfit.convert(full, to, packages_only=True)
    assert not [entry.name for entry in small.sbom.entries if entry.purpose == "file"]
    edges = {(edge.source.name, edge.target.name) for edge in small.sbom.edges}
    assert {("gateway", "tool"), ("tool", "libalder"), ("libalder", "libz.so.1")} <= edges
    assert ("tool", "libz.so.1") not in edges
    assert small.sbom.valid and not small.sbom.broken_references
    assert not [change for change in small.changes if "not valid" in change.what]
    assert small.sbom.uri != sbomfit.convert(full, to).sbom.uri
    assert_valid(small)


def test_packages_only_does_not_call_the_shortened_contents_complete(create):
    full = create({"alpha-1.0-py3-none-any.whl": wheel("alpha")}).sbom
    small = sbomfit.convert(full, "cyclonedx-1.6", packages_only=True)
    assert named(full, "alpha").contents == "complete"
    assert named(small.sbom, "alpha").contents == "incomplete"
    assert not small.lossless


def test_packages_only_keeps_a_package_inside_a_plain_archive(create):
    full = create({"all.zip": zipped({"alpha-1.0-py3-none-any.whl": wheel("alpha")})}).sbom
    small = sbomfit.convert(full, "cyclonedx-1.6", packages_only=True)
    assert ("gateway", "alpha") in named_edges(small.sbom)
    assert "sbomfit:part-of" not in properties(top_level(small)["alpha"])


@pytest.mark.parametrize(
    ("systems", "notes"),
    [(["debian"], 0), (["rhel"], 1), (["debian", "ubuntu", "alpine"], 1)],
    ids=["known", "known by another name", "several"],
)
def test_the_user_is_told_what_trivy_will_skip(create, systems, notes):
    roots = {f"{name}.tar.gz": tarred({"etc/os-release": f"ID={name}\n", "bin/a": elf()}) for name in systems}
    assert sum("Trivy" in notice.message for notice in create(roots).notices) == notes


@pytest.mark.parametrize("to", FORMATS)
@pytest.mark.parametrize("start", FORMATS)
def test_a_merge_keeps_the_distribution_and_the_source_package(create, start, to):
    source = create(root_filesystem(), "ntia-2021", to=start).sbom
    merged = sbomfit.merge([source, product(part("other"))], into="gateway", to=to).sbom
    system = named(merged, "debian")
    assert (system.role, named(merged, "libalder").source_package.name) == (named(source, "debian").role, "alder")
    assert to != "spdx-2.3" or system.ref.startswith("SPDXRef-OperatingSystem")


@pytest.mark.parametrize("to", FORMATS)
def test_a_package_is_one_whether_or_not_an_input_repeats_its_source_package(to):
    package = {
        "type": "library",
        "bom-ref": "p",
        "name": "libalder",
        "purl": "pkg:deb/debian/libalder@1?upstream=alder%401",
    }
    inputs = [product(part("a"), package), product(part("b"), package, to="spdx-3.0.1")]
    assert named(sbomfit.merge(inputs, into="a", to=to).sbom, "libalder").source_package.name == "alder"


@pytest.mark.parametrize("to", FORMATS)
def test_the_small_sbom_can_be_redacted_and_merged(create, to):
    small = sbomfit.convert(create(NESTED_JAR).sbom, to, packages_only=True).sbom
    redacted = sbomfit.redact(small, "shop", reason="contract")
    merged = sbomfit.merge([redacted.sbom, product(part("other"))], into="gateway")
    assert_valid(merged)
    assert (b"shop" in merged.content, ("redacted", "alder") in contains(merged.sbom)) == (False, True)


def test_packages_only_reports_no_loss_of_the_files_that_it_leaves_out(create):
    full = create({"run.sh": "#!/bin/sh"}).sbom
    (change,) = (one for one in sbomfit.convert(full, "spdx-2.3", packages_only=True).changes if "run.sh" in str(one))
    assert "left out" in change.what


def test_check_says_that_the_distribution_was_not_checked(create):
    assert "operating system not checked" in str(sbomfit.check(create(root_filesystem()).sbom, "bsi-2.1").to_dict())
