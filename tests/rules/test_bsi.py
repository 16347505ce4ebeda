import pytest
from support import REMOVE, changed, example, findings, generated, load, rule_result

import sbomfit

FOO = "/components/@libfoo"
GLIBC = "/components/@glibc"
HOME = example("cdx")["serialNumber"].replace("uuid", "cdx") + "/1#libfoo"
FILE_RULES = ("filename", "hash", "executable", "archive", "structured")
NO_FILE_DATA = {f"{FOO}/hashes": REMOVE, f"{FOO}/externalReferences": REMOVE, f"{FOO}/properties": REMOVE}


def on(name, *rules):
    return {(rule if "-" in rule else f"component-{rule}", name) for rule in rules}


def licence(expression):
    return {f"{FOO}/licenses": [{"expression": expression, "acknowledgement": "concluded"}]}


@pytest.mark.parametrize(
    ("changes", "errors"),
    [
        pytest.param({}, set(), id="unchanged"),
        pytest.param({"/metadata/manufacturer/contact": REMOVE}, on(None, "sbom-creator"), id="no SBOM contact"),
        pytest.param(
            {"/vulnerabilities": [{"id": "CVE-2026-0001"}]}, on(None, "no-vulnerabilities"), id="vulnerability"
        ),
        pytest.param({"/dependencies/0/dependsOn/-": "missing"}, {("references", None)}, id="dangling dependency"),
        pytest.param(
            {f"{FOO}/manufacturer": {"url": ["example.com"]}}, on("libfoo", "creator"), id="URL without scheme"
        ),
        pytest.param(
            {f"{FOO}/manufacturer": REMOVE, f"{FOO}/author": "Foo <foo@example.com>"}, set(), id="author with email"
        ),
        pytest.param({f"{FOO}/version": " N/A "}, on("libfoo", "version"), id="placeholder version"),
        pytest.param({f"{FOO}/version": "0.0.0"}, set(), id="zero version"),
        pytest.param({f"{FOO}/hashes": REMOVE}, set(), id="hash only on the link"),
        pytest.param({f"{FOO}/hashes/0/content": "a" * 128}, on("libfoo", "hash"), id="hashes differ"),
        pytest.param({f"{FOO}/properties/0/value": "lib/libfoo.so"}, on("libfoo", "filename"), id="path as filename"),
        pytest.param({f"{FOO}/properties/2/value": "no-archive"}, on("libfoo", "archive"), id="misspelt property"),
        pytest.param({f"{FOO}/properties/4/value": "BSD"}, on("libfoo", "license"), id="bad effective licence"),
        pytest.param({f"{FOO}/purl": "libfoo@1"}, on("libfoo", "identifier"), id="malformed purl"),
        pytest.param({f"{FOO}/externalReferences/0/url": "libfoo.so"}, set(), id="relative URL"),
        pytest.param(
            licence("LicenseRef-acme-own AND LicenseRef-scancode-public-domain"), set(), id="own and ScanCode ids"
        ),
        pytest.param(licence("LicenseRef-1"), on("libfoo", "license"), id="id without entity"),
        pytest.param(licence("LicenseRef-scancode-mit"), on("libfoo", "license"), id="ScanCode id for MIT"),
        pytest.param({f"{FOO}/licenses": [{"license": {"name": "MIT OR Zlib"}}]}, set(), id="expression as name"),
        pytest.param(
            {"/compositions/0/assemblies": REMOVE}, on("webui", "dependency-completeness"), id="contents not marked"
        ),
        pytest.param(
            {"/compositions/0/dependencies/2": REMOVE}, set(), id="empty dependency entry"
        ),  # an empty entry says "none"
        pytest.param({"/compositions/0/aggregate": "incomplete_third_party_only"}, set(), id="stated incomplete"),
        pytest.param(NO_FILE_DATA, on("libfoo", *FILE_RULES), id="no file data"),
        pytest.param(
            NO_FILE_DATA | {f"{FOO}/properties": [{"name": "sbomfit:kind", "value": "logical"}]}, set(), id="logical"
        ),
        pytest.param(
            NO_FILE_DATA | {f"{FOO}/externalReferences": [{"type": "bom", "url": "https://example.com/b"}]},
            set(),
            id="referenced",
        ),
        pytest.param({f"{GLIBC}/isExternal": REMOVE}, on("glibc", "license", *FILE_RULES), id="not external"),
        pytest.param({f"{GLIBC}/isExternal": REMOVE, f"{GLIBC}/scope": "excluded"}, set(), id="excluded"),
        pytest.param({"/components/-": {"type": "file", "name": "README"}}, set(), id="plain file"),
        pytest.param({f"{FOO}/components": [{"type": "file", "name": "README"}]}, set(), id="nested plain file"),
        pytest.param(
            NO_FILE_DATA | {f"{FOO}/components": [{"type": "file", "name": "README"}]},
            on("libfoo", *FILE_RULES),
            id="only a nested file",
        ),
        pytest.param(
            NO_FILE_DATA | {f"{FOO}/externalReferences": [{"type": "bom", "url": HOME}]},
            on("libfoo", "linked-sbom"),
            id="link to itself",
        ),
        *(
            pytest.param({f"{FOO}/version": v}, on("libfoo", "version"), id=f"range {v}")
            for v in (">= 1.4", "^1.4.0", "~>2", "*", "[1.0,2.0)")
        ),
        *(
            pytest.param({f"{FOO}/version": v}, set(), id=f"version {v}")
            for v in ("1.0~rc1", "2:1.4", "2.0-devel", "version 2")
        ),
        pytest.param({f"{GLIBC}/version": ">=2.31"}, set(), id="external range"),
        pytest.param(
            {"/dependencies/0/dependsOn/-": "urn:cdx:5d0c7c0e-6f0b-4b53-9a57-2f6c1b8e4a11/1#z"},
            on(None, "linked-sbom"),
            id="dependency in another SBOM",
        ),
        pytest.param(
            {
                "/dependencies/1": REMOVE,
                "/compositions/0/dependencies/1": REMOVE,
                "/compositions/0/assemblies/-": "libfoo",
            },
            on("libfoo", "dependencies", "dependency-completeness"),
            id="only contents marked",
        ),
    ],
)
def test_cyclonedx(changes, errors):
    assert findings(load(changed(example("cdx"), changes)), "bsi-2.1") == errors


def test_a_dependency_on_a_tool_makes_it_a_component():
    tool = {"components": [{"type": "application", "bom-ref": "compiler", "name": "compiler", "version": "1"}]}
    sbom = load(changed(example("cdx"), {"/metadata/tools": tool, "/dependencies/0/dependsOn/-": "compiler"}))
    assert ("component-creator", "compiler") in findings(sbom, "bsi-2.1")


def relationship(source, kind, target):
    base = example("spdx3")["@graph"][1]["spdxId"].split("#")[0]
    ends = {"from": f"{base}#{source}", "to": [f"{base}#{target}"], "completeness": "complete"}
    return {
        "type": "Relationship",
        "spdxId": "urn:x:new",
        "creationInfo": "_:creationinfo",
        "relationshipType": kind,
    } | ends


FILE = "/@graph/@libfoo-file"
WITHOUT_PURPOSES = {"/@graph/@libbar-file/software_additionalPurpose": REMOVE}
NO_FILE = WITHOUT_PURPOSES | {
    "/@graph/@libbar/verifiedUsing": REMOVE,
    "/@graph/@libbar-hasDistributionArtifact/relationshipType": "other",
}


@pytest.mark.parametrize(
    ("changes", "errors"),
    [
        pytest.param({}, set(), id="unchanged"),
        pytest.param({f"{FILE}/comment": REMOVE}, set(), id="no comment"),
        pytest.param(
            {f"{FILE}/software_additionalPurpose": ["executable"]}, on("libfoo", "structured"), id="one purpose"
        ),
        pytest.param(
            {f"{FILE}/software_additionalPurpose": ["executable"], f"{FILE}/comment": REMOVE},
            on("libfoo", "structured", "archive"),
            id="one purpose and no comment",
        ),
        pytest.param(
            {f"{FILE}/software_additionalPurpose": ["container", "firmware"]}, set(), id="container and firmware"
        ),
        pytest.param(
            {"/@graph/@libfoo-dependsOn/completeness": REMOVE},
            on("libfoo", "dependency-completeness"),
            id="no completeness",
        ),
        pytest.param(NO_FILE, on("libbar", *FILE_RULES), id="no file"),
        pytest.param(
            NO_FILE | {"/@graph/-": relationship("libfoo", "hasStaticLink", "libbar")}, set(), id="statically linked"
        ),
        pytest.param(
            {"/@graph/-": relationship("webui", "contains", "glibc")},
            on("glibc", "license", *FILE_RULES),
            id="contained",
        ),
    ],
)
def test_spdx3(changes, errors):
    assert findings(load(changed(example("spdx3"), changes)), "bsi-2.1") == errors


def test_the_guidelines_misprints_are_read_and_reported():
    tree = example("spdx3")
    for element in tree["@graph"]:
        if "externalIdentifier" in element:
            element["externalIdentifers"] = element.pop("externalIdentifier")
        if "simplelicensing_licenseExpression" in element:
            element["type"] = "simpleLicensing_LicenseExpression"
            element["licenseExpression"] = element.pop("simplelicensing_licenseExpression")
    assert findings(load(tree), "bsi-2.1") == on(None, "format-valid")


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        pytest.param(
            {"/compositions/0/aggregate": "unknown"}, ("dependency-depth", "libfoo"), id="unknown completeness"
        ),
        pytest.param({"/dependencies/0/dependsOn/0": REMOVE}, ("component-reachable", "glibc"), id="unreachable"),
        pytest.param({"/serialNumber": REMOVE}, ("sbom-uri", None), id="no serial number"),
        pytest.param({f"{FOO}/licenses/-": {"expression": "Zlib"}}, ("component-license", "libfoo"), id="two licences"),
        pytest.param(licence("GPL-2.0"), ("component-license", "libfoo"), id="deprecated licence"),
        pytest.param(
            {f"{FOO}/externalReferences/-": {"type": "bom", "url": "urn:x:y"}},
            ("component-referenced", "libfoo"),
            id="referenced with details",
        ),
    ],
)
def test_warnings_leave_the_verdict_alone(changes, warning):
    sbom = load(changed(example("cdx"), changes))
    assert warning in findings(sbom, "bsi-2.1", "warning") - findings(load(example("cdx")), "bsi-2.1", "warning")
    assert sbomfit.check(sbom, "bsi-2.1").conformant


def test_kinds_are_reported_with_their_reason():
    notes = rule_result(load(example("cdx")), "bsi-2.1", "component-kind").findings
    assert [(note.component.name, note.message.split(":")[0]) for note in notes] == [
        ("webui", "is checked as logical"),
        ("glibc", "is checked as identified"),
    ]


def test_a_kind_that_cannot_be_decided_is_settled_by_the_facts(tmp_path):
    sbom = load(changed(example("cdx"), {f"{GLIBC}/isExternal": REMOVE}))
    assert "cannot be decided" in rule_result(sbom, "bsi-2.1", "component-kind").findings[-1].message
    (tmp_path / "f.toml").write_text('[[component]]\nmatch = "pkg:generic/glibc"\nkind = "identified"')
    assert findings(sbom, "bsi-2.1", facts=sbomfit.load_facts(tmp_path / "f.toml")) == set()


def test_what_the_format_cannot_hold_is_said_once():
    (finding,) = rule_result(load(generated("spdx2")), "bsi-2.0", "component-archive").findings
    assert finding.component is None
    assert "SPDX 2.3 cannot state" in finding.message and "SPDX 3 can" in finding.message


def test_older_versions():
    assert findings(load(generated("cdx")), "bsi-2.0") == findings(load(generated("spdx2")), "bsi-1.1") == set()
    assert ("component-hash", "webui") in findings(load(example("cdx")), "bsi-2.0")  # no logical components yet
    assert ("component-hash", "pkg0") in findings(load(generated("spdx3")), "bsi-1.1")  # SHA-256, not SHA-512


@pytest.mark.parametrize(("day", "superseded"), [("2026-02-20", False), ("2026-02-21", True)])
def test_a_superseded_version_gets_a_note(day, superseded):
    sbom = load(changed(generated("cdx"), {"/metadata/timestamp": f"{day}T10:00:00Z"}))
    assert (("standard-version", None) in findings(sbom, "bsi-2.0", "note")) is superseded


def test_a_licence_without_an_id_gets_none_by_standing_in_a_set():
    def element(kind, name, /, **fields):
        return {
            "type": f"expandedlicensing_{kind}",
            "spdxId": f"urn:x:{name}",
            "creationInfo": "_:creationinfo",
        } | fields

    own = element("CustomLicense", "own", name="Some Own Terms", simplelicensing_licenseText="Do not.")
    both = element(
        "ConjunctiveLicenseSet", "both", expandedlicensing_member=["urn:x:own", "https://spdx.org/licenses/MIT"]
    )
    tree = changed(example("spdx3"), {"/@graph/@libfoo-hasConcludedLicense/to": ["urn:x:both"]})
    tree["@graph"] += [own, both]
    assert findings(load(tree), "bsi-2.1") == on("libfoo", "license")
