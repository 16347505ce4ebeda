import json

import pytest
from support import part, product, rule_result, run, saved

import sbomfit

LICENSES = '[licenses]\nallow = ["MIT", "BSD-*", "GPL-2.0-only WITH Classpath-exception-2.0"]\ndeny = ["GPL-*"]\n'
WAIVER = '[[waiver]]\nrule = "component-hash"\nmatch = "{}"\nreason = "Promised"\nexpires = {}\n'


@pytest.fixture
def written(tmp_path):
    def write(text):
        (tmp_path / "policy.toml").write_text(f'extends = "bsi-2.1"\n{text}')
        return tmp_path / "policy.toml"

    return write


def failing(path, *parts):
    result = sbomfit.check(product(part("app"), *parts), sbomfit.load_policy(path))
    return [
        (rule.id, f.component and f.component.name)
        for rule in result.rules
        for f in rule.findings
        if f.severity == "error"
    ]


@pytest.mark.parametrize(
    ("expression", "is_accepted"),
    [
        ("MIT OR GPL-3.0-only", True),
        ("MIT AND GPL-3.0-only", False),
        ("(GPL-3.0-only OR BSD-3-Clause) AND MIT", True),
        ("GPL-2.0 WITH Classpath-exception-2.0", True),
        ("GPL-2.0-only WITH GCC-exception-2.0", False),
        ("ISC", False),
    ],
)
def test_licences_are_evaluated_over_and_or_and_with(written, expression, is_accepted):
    lib = part("lib", licenses=[{"expression": expression, "acknowledgement": "concluded"}])
    assert failing(written(LICENSES), lib) == [("policy-license", "lib")] * (not is_accepted)


def test_components_dates_rules_and_score(written):
    text = (
        'min_score = 10\n[rules]\ncomponent-supplier = "warning"\ncomponent-source = "error"\n'
        '[components]\ndeny = [{ match = "lib", version = "<2" }]\n'
        '[[end_of_life]]\nmatch = "old"\ndate = 2020-01-01\n[[end_of_life]]\nmatch = "lib"\ndate = 2999-01-01\n'
    )
    found = failing(written(text), part("lib", "1.10"), part("old"))
    assert {("component-source", "app"), ("policy-component", "lib"), ("policy-end-of-life", "old")} < set(found)
    assert [rule for rule, _ in found if rule != "component-source"] == [
        "policy-component",
        "policy-end-of-life",
        "policy-score",
    ]
    assert failing(written('[components]\nallow = ["a"]'), part("a"), part("b")) == [("policy-component", "b")]


@pytest.mark.parametrize(
    ("match", "day", "exit_code"), [("lib", "2999-01-01", 0), ("app", "2999-01-01", 1), ("lib", "2020-01-01", 1)]
)
def test_a_waiver_changes_the_exit_code_and_never_the_official_verdict(written, tmp_path, match, day, exit_code):
    (tmp_path / "s.json").write_bytes(product(part("app"), part("lib", hashes=[])).content)
    outcome = run("check", tmp_path / "s.json", "--policy", written(WAIVER.format(match, day)), "--format", "json")
    verdicts = {
        result["standard"]: result["conformant"] for result in json.loads(outcome.stdout)["documents"][0]["results"]
    }
    assert (outcome.exit_code, verdicts) == (exit_code, {"bsi-2.1": False, "policy": not exit_code})
    assert ("expired" in outcome.stderr) == (day < "2026")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("min_scor = 1", "unknown field `min_scor`"),
        ('id = "bsi-2.1"', "official"),
        ("policy_version = 2", "policy_version"),
        ('[rules]\ncomponent-hash = "warning"', "cannot relax"),
        ('[rules]\ncomponent-hsh = "error"', "did you mean"),
        ('[licenses]\ndeny = ["GPL3"]', "not one licence"),
        ('[[waiver]]\nrule = "component-hash"\nreason = "x"', "`expires`"),
        ('[components]\ndeny = [{ match = "a", version = "^1" }]', "not a version range"),
        ("[", "line|end of document"),
    ],
)
def test_a_mistake_in_the_policy_is_an_error(written, text, cause):
    with pytest.raises(sbomfit.FactsError, match=f"policy.toml: .*({cause})"):
        sbomfit.load_policy(written(text))


@pytest.mark.parametrize(
    ("name", "severity"),
    [
        ("GPLv3+", "error"),
        ("GNU General Public License v3 (GPLv3)", "error"),
        ("SSPL 1.0", "error"),
        ("GNU General Public License, version 2", "error"),
        ("Creative Commons BY-NC", "error"),
        ("LGPLv2", "warning"),
        ("GNU Lesser GPL 2.1", "warning"),
        ("Acme Inc Licence", "warning"),
        ("LicenseRef-acme-own", None),
    ],
)
@pytest.mark.parametrize("to", [None, "spdx-2.3"])
def test_a_mere_name_does_not_slip_past_a_deny_list(written, name, severity, to):
    policy = sbomfit.load_policy(written('[licenses]\ndeny = ["GPL-*", "SSPL-1.0", "*-NC-*"]'))
    sbom = product(part("app"), part("lib", licenses=[{"license": {"name": name}}]), to=to)
    assert [f.severity for f in rule_result(sbom, policy, "policy-license").findings] == (
        [severity] if severity else []
    )


def test_what_is_denied_is_denied_in_a_linked_sbom(tmp_path):
    (path := tmp_path / "policy.toml").write_text('extends = "ntia-2021"\n[components]\ndeny = ["bad"]')
    saved(tmp_path, "lib.json", supplier := product(part("lib"), part("bad")))
    ours = saved(tmp_path, "app.json", sbomfit.link(product(part("app")), [supplier]))
    outcome = run("check", ours, "--policy", path, "--resolve", tmp_path)
    assert (outcome.exit_code, "fails policy-component: bad is denied" in outcome.output) == (1, True)


def test_a_denied_name_is_found_in_maven_coordinates_but_not_in_an_npm_scope(written):
    parts = part("org.acme:node", purl="pkg:maven/org.acme/node@1"), part("types", purl="pkg:npm/%40types/node@1")
    assert failing(written('[components]\ndeny = ["node"]'), *parts) == [("policy-component", "org.acme:node")]


def test_a_range_in_another_notation_opens_with_a_warning(written, tmp_path):
    path = written('[components]\ndeny = [{ match = "lib", version = ">=1.0, <4.x" }]')
    outcome = run("check", saved(tmp_path, "s.json", product(part("app"), part("lib"))), "--policy", path)
    assert (outcome.exit_code, "bounds taken literally" in outcome.stderr) == (1, True)
