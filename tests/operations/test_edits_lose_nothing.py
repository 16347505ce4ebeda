"""`merge`, `link` and `redact` keep each value of their input or report its loss, and write only valid files."""

import json
from copy import deepcopy

import pytest
from oracles import assert_valid
from support import FORMATS, changed, entry, load, part, places, product

import sbomfit
from sbomfit.facts import Facts, with_settings
from sbomfit.formats.spdx2 import finish as spdx2_finish

MARKER = "zq7marker"
FACTS = with_settings(Facts(), ["product.name=suite", "product.version=1"])
# Every revision has its own format version, URI and time. Ids may change.
WRITTEN_ANEW = (
    *("/bomFormat", "/specVersion", "/spdxVersion", "/@context", "/serialNumber", "/documentNamespace"),
    *("/timestamp", "/created", "/SPDXID", "/spdxId", "/@id", "/creationInfo"),
)
EDITS = {
    "merge": lambda sbom: sbomfit.merge(sbom, facts=FACTS),
    "merge into its own product": sbomfit.merge,
    "merge to CycloneDX": lambda sbom: sbomfit.merge(sbom, facts=FACTS, to="cyclonedx-1.6"),
    "merge to SPDX 2": lambda sbom: sbomfit.merge(sbom, facts=FACTS, to="spdx-2.3"),
    "link": lambda sbom: sbomfit.link(sbom, product(part("supplied"))),
    "redact": lambda sbom: sbomfit.redact(sbom, "tinderbox", reason="contract"),
}
each_edit = pytest.mark.parametrize("edit", EDITS.values(), ids=EDITS)


def sample(to):
    hidden = {"type": "library", "bom-ref": "tinderbox", "name": "tinderbox"}
    app = part("app", properties=[])
    return product(app, hidden, to=to).tree


def losses(result):
    return [change for change in result.changes if change.effect in ("dropped", "weakened")]


def is_lost_silently(edit, tree, usual_losses):
    """Return whether the marker in `tree` is not in the result, although the report is the same as without it."""
    result = edit(load(tree))
    return MARKER not in f"{result.content}{result.changes}".lower() and losses(result) == usual_losses


def is_in_hidden_component(tree, pointer):
    section, _, rest = pointer[1:].partition("/")
    index = rest.partition("/")[0]
    return index.isdigit() and "tinderbox" in str(tree[section][int(index)]) and section != "dependencies"


@each_edit
@pytest.mark.parametrize("start", FORMATS)
def test_a_marker_in_place_of_any_value_is_kept_or_a_loss_is_reported(start, edit):
    tree = sample(start)
    usual_losses = losses(edit(load(tree)))
    silent = []
    for pointer in places(tree):
        if pointer.endswith(WRITTEN_ANEW) or is_in_hidden_component(tree, pointer):
            continue
        try:
            if is_lost_silently(edit, changed(deepcopy(tree), {pointer: MARKER}), usual_losses):
                silent.append(pointer)
        except (sbomfit.ReadError, sbomfit.UsageError):
            continue  # nothing was written
    assert not silent


NOTE = {"annotator": "Person: Ida", "annotationDate": "2026-02-01T00:00:00Z", "annotationType": "OTHER"}
ANNOTATION = {"annotator": {"individual": {"name": "Ida"}}, "timestamp": "2026-02-01T00:00:00Z", "text": MARKER}
ADDITIONS = [
    ("cyclonedx-1.7", "/metadata/licenses", [{"license": {"name": MARKER}}]),
    ("cyclonedx-1.7", "/metadata/lifecycles", [{"name": "test", "description": MARKER}]),
    ("cyclonedx-1.7", "/metadata/tools/components/-", {"type": "application", "name": MARKER}),
    ("cyclonedx-1.7", "/metadata/authors", [{"name": "Ida", "phone": MARKER}]),
    ("cyclonedx-1.7", "/metadata/supplier", {"name": MARKER}),
    ("cyclonedx-1.7", "/metadata/manufacture", {"name": MARKER}),
    ("cyclonedx-1.7", "/metadata/properties", [{"name": "note", "value": MARKER}]),
    ("cyclonedx-1.7", "/metadata/component/properties", [{"name": "note", "value": MARKER}]),
    ("cyclonedx-1.7", "/signature", {"algorithm": "ES256", "value": MARKER}),
    ("cyclonedx-1.7", "/compositions/0/signature", {"algorithm": "ES256", "value": MARKER}),
    ("cyclonedx-1.7", "/declarations", {"signature": {"algorithm": "ES256", "value": MARKER}}),
    ("cyclonedx-1.7", "/annotations", [{"subjects": ["app", "tinderbox"]} | ANNOTATION]),
    ("cyclonedx-1.7", "/services", [{"name": MARKER}]),
    ("spdx-2.3", "/comment", MARKER),
    ("spdx-2.3", "/creationInfo/comment", MARKER),
    ("spdx-2.3", "/creationInfo/licenseListVersion", MARKER),
    ("spdx-2.3", "/annotations", [NOTE | {"comment": MARKER}]),
    ("spdx-2.3", "/relationships/0/comment", MARKER),
    ("spdx-2.3", "/relationships/1/comment", MARKER),
    (
        "spdx-2.3",
        "/hasExtractedLicensingInfos",
        [{"licenseId": "LicenseRef-a", "extractedText": text} for text in ("Terms", MARKER)],
    ),
]


@each_edit
@pytest.mark.parametrize(("start", "pointer", "value"), ADDITIONS, ids=[f"{a} {b}" for a, b, _ in ADDITIONS])
def test_an_optional_field_is_kept_or_a_loss_is_reported(start, pointer, value, edit):
    tree = sample(start)
    usual_losses = losses(edit(load(tree)))
    source = changed(tree, {pointer: value})
    assert load(source).valid
    assert not is_lost_silently(edit, source, usual_losses)


@each_edit
@pytest.mark.parametrize("key", ["name", "comment", "description"])
@pytest.mark.parametrize("kind", ["SpdxDocument", "software_Sbom", "Relationship"])
def test_a_text_on_an_spdx_3_element_is_kept_or_a_loss_is_reported(kind, key, edit):
    tree = sample("spdx-3.0.1")
    usual_losses = losses(edit(load(tree)))
    for element in tree["@graph"]:
        if element["type"] == kind:
            element[key] = MARKER
    assert not is_lost_silently(edit, tree, usual_losses)


@each_edit
@pytest.mark.parametrize("pairs", [MARKER, [MARKER]], ids=["text", "list of texts"])
def test_a_malformed_property_in_spdx_3_is_kept_or_a_loss_is_reported(pairs, edit):
    tree = sample("spdx-3.0.1")
    usual_losses = losses(edit(load(tree)))
    extension = {"type": "extension_CdxPropertiesExtension", "extension_cdxProperty": pairs}
    assert not is_lost_silently(edit, changed(tree, {"/@graph/@app/extension": [extension]}), usual_losses)


@each_edit
def test_the_schemas_spelling_of_a_purpose_is_written(edit):
    assert_valid(edit(load(changed(sample("spdx-2.3"), {"/packages/0/primaryPackagePurpose": "OPERATING-SYSTEM"}))))


@pytest.mark.parametrize("name", ["merge", "link", "redact"])
def test_an_invalid_result_is_refused(name, monkeypatch):
    source = load(sample("spdx-2.3"))
    monkeypatch.setattr(spdx2_finish, "to_json", lambda tree: json.dumps(tree | {"dataLicense": "MIT"}).encode())
    with pytest.raises(sbomfit.WriteError, match=r"would not be valid SPDX 2\.3.*/dataLicense"):
        EDITS[name](source)


def labelled(name, tlp):
    tree = product(part(name), to="cyclonedx-1.7").tree
    return load(changed(tree, {"/metadata/distributionConstraints": {"tlp": tlp}}))


@pytest.mark.parametrize("labels", [("GREEN", "AMBER"), ("AMBER", "CLEAR")], ids=" and ".join)
def test_the_merged_sbom_has_the_strictest_tlp_label(labels):
    merged = sbomfit.merge([labelled("a", labels[0]), labelled("b", labels[1]), product(part("c"))], facts=FACTS)
    assert merged.sbom.tree["metadata"]["distributionConstraints"] == {"tlp": "AMBER"}


@pytest.mark.parametrize("to", FORMATS)
def test_a_tlp_label_that_the_format_cannot_hold_is_reported(to):
    merged = sbomfit.merge(labelled("a", "RED"), facts=FACTS, to=to)
    assert any("RED" in change.example for change in losses(merged))


def test_the_supplier_in_the_metadata_stays_with_its_product():
    source = load(changed(sample("cyclonedx-1.6"), {"/metadata/supplier": {"name": "Reedworks"}}))
    assert entry(sbomfit.merge(source, facts=FACTS), "app").supplier.name == "Reedworks"


def test_two_affirmations_do_not_become_one_in_silence():
    inputs = [product(part(name), declarations={"affirmation": {"statement": name}}) for name in ("first", "second")]
    assert "second" in [change.example for change in losses(sbomfit.merge(inputs, facts=FACTS))]


@pytest.mark.parametrize(("description", "examples"), [("Theirs", []), ("Ours", ["supplied 1.0: Ours"])])
def test_what_a_linked_sbom_overrules_is_reported(description, examples):
    supplier = product(part("supplied", description="Theirs"))
    tree = sbomfit.link(product(part("app")), supplier).sbom.tree
    ours = load(changed(tree, {"/components/0/description": description}))
    assert [change.example for change in losses(sbomfit.merge(supplier, into=ours))] == examples
