"""Values stand where other conformance checkers look: BSI's hash reference, and the supplier."""

import hashlib
import json

import pytest
from builders import write_all
from oracles import assert_valid
from support import findings, load

import sbomfit

ACME = '"Acme <dev@example.com>"'
SCRIPT = b"print('hello')\n"
SHA512 = {"alg": "SHA-512", "content": hashlib.sha512(SCRIPT).hexdigest()}
FILES = {"say hello.py": SCRIPT}
REFERENCE = {"type": "distribution", "url": "say%20hello.py", "hashes": [SHA512]}


@pytest.fixture
def create(tmp_path):
    def create(standard="bsi-2.1", facts="", files=FILES, issuer=ACME, **options):
        write_all(tmp_path / "dist", files)
        product = f'name = "gateway"\nversion = "1.0"\ncreator = {ACME}\nlicense = "MIT"\n'
        (tmp_path / "facts.toml").write_text(f"[sbom]\ncreator = {issuer}\n[product]\n{product}{facts}")
        return sbomfit.create(tmp_path / "dist", standard, facts=tmp_path / "facts.toml", **options)

    return create


def script_in(tree):
    (script,) = (entry.node for entry in load(tree).entries if entry.name == "say hello.py")
    return script


def references(result):
    return script_in(json.loads(result.content)).get("externalReferences", [])


def with_references(result, *new):
    """The SBOM of `result`, in which the script has only the `new` references."""
    text = json.dumps(json.loads(result.content))
    assert json.dumps([REFERENCE]) in text
    return load(json.loads(text.replace(json.dumps([REFERENCE]), json.dumps(new))))


@pytest.mark.parametrize("standard", ["bsi-2.1", "bsi-2.0", ()], ids=["2.1", "2.0", "no standard"])
def test_the_sha512_is_repeated_in_a_distribution_reference(create, standard):
    result = create(standard)
    assert references(result) == [REFERENCE]
    assert_valid(result)


def test_other_standards_get_no_such_reference(create):
    assert references(create("ntia-2021")) == []


def test_the_filename_is_not_taken_for_a_download_url(create):
    assert ("component-download-location", "say hello.py") in findings(create().sbom, "bsi-2.1", "warning")


def test_a_download_url_from_the_facts_carries_the_hash(create):
    result = create(facts='[[component]]\nmatch = "say hello.py"\ndownload_url = "https://example.com/get?id=7"')
    assert references(result) == [REFERENCE | {"url": "https://example.com/get?id=7"}]


def test_a_later_download_url_replaces_the_filename(create, tmp_path):
    (tmp_path / "url.toml").write_text('[[component]]\nmatch = "say hello.py"\ndownload_url = "https://example.com/7"')
    fixed = sbomfit.fix(create().sbom, "bsi-2.1", facts=tmp_path / "url.toml")
    assert references(fixed) == [REFERENCE | {"url": "https://example.com/7"}]


def test_fix_adds_the_hash_to_the_url_of_the_file(create):
    link = {"type": "distribution", "url": "https://example.com/say%20hello.py"}
    fixed = sbomfit.fix(with_references(create(), link), "bsi-2.1")
    assert references(fixed) == [link | {"hashes": [SHA512]}]


def test_fix_gives_no_hash_to_a_download_page(create):
    page = {"type": "distribution", "url": "https://example.com/releases/"}
    assert references(sbomfit.fix(with_references(create(), page), "bsi-2.1")) == [page, REFERENCE]


@pytest.mark.parametrize("encoding", ["json", "xml"])
def test_a_second_fix_changes_nothing(create, encoding):
    fixed = sbomfit.fix(with_references(create()), "bsi-2.1", encoding=encoding)
    assert b"say%20hello.py" in fixed.content
    assert not sbomfit.fix(fixed.sbom, "bsi-2.1", encoding=encoding).changed


def test_a_hash_from_the_facts_replaces_the_one_in_the_reference(create, tmp_path):
    other = hashlib.sha512(b"other").hexdigest()
    (tmp_path / "hash.toml").write_text(f'[[component]]\nmatch = "say hello.py"\nhashes = {{ SHA-512 = "{other}" }}')
    fixed = sbomfit.fix(create().sbom, "bsi-2.1", facts=tmp_path / "hash.toml")
    assert references(fixed) == [REFERENCE | {"hashes": [SHA512 | {"content": other}]}]


def test_a_reference_with_another_hash_is_still_an_error(create):
    other = REFERENCE | {"hashes": [SHA512 | {"content": hashlib.sha512(b"other").hexdigest()}]}
    assert ("component-hash", "say hello.py") in findings(with_references(create(), other), "bsi-2.1")


def test_a_conformant_sbom_keeps_its_signature_instead(create):
    facts = f'kind = "logical"\n[[component]]\nmatch = "say hello.py"\ncreator = {ACME}\nlicense = "MIT"\n'
    facts += 'dependencies = "complete"\n[[component]]\nmatch = "Python"\nversion = "3.12"'
    tree = with_references(create(facts=facts)).tree
    assert sbomfit.check(load(tree), "bsi-2.1").conformant
    assert sbomfit.fix(load(tree), "bsi-2.1").changed
    assert not sbomfit.fix(load(tree | {"signature": {"algorithm": "ES256", "value": "AAAA"}}), "bsi-2.1").changed


@pytest.mark.parametrize("to", ["spdx-3.0.1", "spdx-2.3", "cyclonedx-1.5"])
def test_a_conversion_loses_no_more_with_the_reference(create, to):
    result = create()
    assert sbomfit.convert(result.sbom, to).changes == sbomfit.convert(with_references(result), to).changes


def test_diff_reports_no_change_for_the_reference(create):
    result = create()
    assert not sbomfit.diff(with_references(result), result.sbom).changed


@pytest.mark.parametrize("keep_hash", [False, True], ids=["without hash", "with hash"])
def test_redact_leaves_no_filename_in_a_reference(create, keep_hash):
    revised = sbomfit.redact(create().sbom, "say hello.py", reason="A contract", keep_hash=keep_hash)
    assert b"hello" not in revised.content


def supplier(result, name="gateway"):
    (component,) = (entry for entry in result.sbom.entries if entry.name == name)
    return component.supplier and component.supplier.name


@pytest.mark.parametrize("to", ["spdx-2.3", "spdx-3.0.1", "cyclonedx-1.6"])
def test_the_maker_who_issues_the_sbom_is_the_supplier_of_the_product(create, to):
    assert supplier(create("ntia-2021", issuer='"Acme <sbom@example.com>"', to=to)) == "Acme"


def test_a_product_whose_sbom_another_party_issues_gets_no_supplier(create):
    result = create("ntia-2021", issuer='"Audit Ltd <audit@example.org>"', to="spdx-2.3")
    assert supplier(result) is None
    assert any("give `supplier` under [product]" in notice.message for notice in result.notices)


def test_a_supplier_in_the_facts_wins(create):
    assert supplier(create("ntia-2021", 'supplier = "Shop <shop@example.org>"', to="spdx-2.3")) == "Shop"


def test_the_author_in_the_manifest_does_not_stay_supplier_of_anothers_product(create):
    manifest = json.dumps({"name": "gateway", "version": "1.0", "author": "Jo <jo@example.org>"})
    assert supplier(create("ntia-2021", files=FILES | {"package.json": manifest}, to="spdx-2.3")) == "Acme"


@pytest.mark.parametrize(
    "options", [{"standard": "bsi-2.1"}, {"standard": "ntia-2021", "inference": False}], ids=["not asked", "inferred"]
)
def test_no_supplier_is_written(create, options):
    assert supplier(create(**options)) is None


def test_a_component_gets_its_own_creator_as_supplier_and_never_the_products(create):
    facts = '[[component]]\nmatch = "say hello.py"\ncreator = "Jo <jo@example.org>"'
    result = create("ntia-2021", facts, FILES | {"other.py": b"pass\n"}, to="spdx-2.3")
    assert supplier(result, "say hello.py") == "Jo"
    assert supplier(result, "other.py") is None
