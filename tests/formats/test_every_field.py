"""Each field of the model, in each format: its value is written, or its loss is reported."""

from functools import cache

import pytest

import sbomfit
from sbomfit.formats.cyclonedx.write_component import ComponentWriter
from sbomfit.formats.writing.dump import NEWEST, TARGETS, target_format, write_edits, write_model
from sbomfit.formats.writing.writer import Writer, writes
from sbomfit.model.component import Completeness, Component, Kind, Link, SourcePackage
from sbomfit.model.edits import COMPONENT_FIELDS, DOCUMENT_FIELDS, Edits
from sbomfit.model.graph import Edge
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.party import Party, PartyKind, Tool
from sbomfit.model.results.changes import Changes, Effect
from sbomfit.model.sbom import Sbom

# Each sample has a text that must be found in the field when the file is read again.
ACME = Party(PartyKind.ORGANIZATION, "Acme", ("acme@example.com",))
COMPONENT_SAMPLES = {
    "name": ("renamed", "renamed"),
    "version": ("2.5", "2.5"),
    "group": ("org.acme", "org.acme"),
    "purpose": ("firmware", "firmware"),
    "description": ("Described", "Described"),
    "summary": ("Summed up", "Summed up"),
    "comment": ("Remarked", "Remarked"),
    "creators": ((ACME,), "acme@example.com"),
    "supplier": (ACME, "acme@example.com"),
    "publisher": (Party(PartyKind.UNSTATED, "Press"), "Press"),
    "identifiers": ((Identifier(Scheme.PURL, "pkg:npm/lib@1"),), "pkg:npm/lib@1"),
    "hashes": ((Hash("SHA-256", "ab" * 32),), "ab" * 32),
    "verification_code": ("cd" * 20, "cd" * 20),
    "links": ((Link("website", "https://example.com/lib"),), "https://example.com/lib"),
    "filename": ("lib.so", "lib.so"),
    "path": ("usr/lib.so", "usr/lib.so"),
    "files_digest": ("12" * 32, "12" * 32),
    "executable": ("executable", "executable"),
    "archive": ("archive", "archive"),
    "structured": ("structured", "structured"),
    "distribution_licenses": ((License("MIT"),), "MIT"),
    "original_licenses": ((License("ISC"),), "ISC"),
    "effective_licenses": ((License("Zlib"),), "Zlib"),
    "observed_licenses": ((License("0BSD"),), "0BSD"),
    "copyright": ("Copyright Acme", "Copyright Acme"),
    "dependency_completeness": (Completeness.INCOMPLETE, "incomplete"),
    "contents": (Completeness.INCOMPLETE, "incomplete"),
    "scope": ("optional", "optional"),
    "provided": (True, "True"),
    "declared_kind": (Kind.MERGED, "merged"),
    "is_expanded_information": (True, "True"),
    "source_package": (SourcePackage("glibc", "1:2.36-9"), "1:2.36-9"),
    "built": ("2026-01-02T03:04:05Z", "2026-01-02"),
    "released": ("2026-02-03T03:04:05Z", "2026-02-03"),
    "end_of_life": ("2030-01-02T00:00:00Z", "2030-01-02"),
    "support_level": ("limitedSupport", "limitedSupport"),
    "properties": ((("acme:colour", "red"),), "acme:colour"),
    "stated_unknown": (("hash",), "hash"),
    "withheld": (("version",), "version"),
    "redaction": ("A contract", "A contract"),
    "recorded_by": (("Supplier Ltd",), "Supplier Ltd"),
}
DOCUMENT_SAMPLES = {
    "name": ("Named", "Named"),
    "uri": ("urn:uuid:11111111-2222-4333-8444-555555555555", "11111111-2222"),
    "timestamp": ("2026-05-06T07:08:09Z", "2026-05-06"),
    "creators": ((ACME,), "acme@example.com"),
    "tools": ((Tool("scanner", "7.1"),), "scanner"),
    "types": (("build",), "build"),
    "comment": ("Remarked", "Remarked"),
    "linked_sboms": ((Link("bom", "https://example.com/other", (Hash("SHA-1", "ef" * 20),)),), "example.com/other"),
}
NOT_VALUES = {
    "ref",
    "pointer",
    "node",
    "role",
    "has_dangling_edge",
    "flaws",
    "is_listed_as_file",
    "is_source_file",
    "modified",
    "files_analyzed",
    "has_hash_reference",
    "license_kind_assumed",
}
FORMATS = [target_format(name, encoding) for name, encodings in TARGETS.items() for encoding in encodings]


def model():
    product, library = Component("app", name="app", version="1"), Component("lib", name="lib", version="1")
    uri, edges = "urn:uuid:00000000-0000-4000-8000-000000000000", [Edge(product, "dependsOn", library)]
    return Sbom(
        NEWEST,
        {},
        uri=uri,
        timestamp="2026-01-01T00:00:00Z",
        entries=[product, library],
        primaries=(product,),
        edges=edges,
    )


def library_of(sbom):
    return next(entry for entry in sbom.entries if entry not in sbom.primaries and entry.node is not None)


def written(target, by_edit, field=None, of_document=False):
    """Return what is read back after the sample was set, and the losses that were reported."""
    sbom, changes = model(), Changes()
    holder = sbom if of_document else sbom.entries[1]
    if by_edit:
        sbom = sbomfit.load(write_model(sbom, target_format(f"{target.name}-{target.version}", "json"), Changes()))
        holder = sbom if of_document else library_of(sbom)
    if field:
        setattr(holder, field, (DOCUMENT_SAMPLES if of_document else COMPONENT_SAMPLES)[field][0])
    names = {field} - {None}
    edits = Edits(document=names) if of_document else Edits(changed={holder: names})
    content = write_edits(sbom, edits, target, changes) if by_edit else write_model(sbom, target, changes)
    return sbomfit.load(content), {(c.what, c.example) for c in changes.as_list() if c.effect is not Effect.MENDED}


def said(sbom, field):
    """A field's value as text, with the places where a format keeps the same statement."""
    entry, relations = library_of(sbom), [edge.relation for edge in sbom.edges]
    elsewhere = {
        "summary": entry.description,
        "scope": "optional" if "hasOptionalDependency" in relations else None,
        "provided": "hasProvidedDependency" in relations or entry.declared_kind is Kind.IDENTIFIED,
    }
    return f"{getattr(entry, field)} {elsewhere.get(field)}"


def test_every_field_has_a_sample():
    assert set(COMPONENT_SAMPLES) == COMPONENT_FIELDS - NOT_VALUES
    assert set(DOCUMENT_SAMPLES) == DOCUMENT_FIELDS - {"version", "primaries"}


@cache
def usual_losses(target, by_edit):
    """Return the losses that are reported even if no sample is set."""
    return written(target, by_edit)[1]


@pytest.mark.parametrize("field", COMPONENT_SAMPLES)
@pytest.mark.parametrize("by_edit", [False, True], ids=["conversion", "edit"])
@pytest.mark.parametrize("target", FORMATS, ids=lambda target: f"{target} {target.encoding}")
def test_a_component_value_is_written_or_its_loss_is_reported(target, by_edit, field):
    _, text = COMPONENT_SAMPLES[field]
    sbom, losses = written(target, by_edit, field)
    assert text in said(sbom, field) or losses - usual_losses(target, by_edit)


@pytest.mark.parametrize("field", DOCUMENT_SAMPLES)
@pytest.mark.parametrize("by_edit", [False, True], ids=["conversion", "edit"])
@pytest.mark.parametrize("target", FORMATS, ids=lambda target: f"{target} {target.encoding}")
def test_a_document_value_is_written_or_its_loss_is_reported(target, by_edit, field):
    _, text = DOCUMENT_SAMPLES[field]
    sbom, losses = written(target, by_edit, field, of_document=True)
    assert text in str(getattr(sbom, field)) or losses - usual_losses(target, by_edit)


def test_a_misspelt_field_fails_at_import():
    with pytest.raises(TypeError, match="no field licence"):
        writes("name", "licence")


def test_a_forgotten_field_fails_at_import():
    with pytest.raises(TypeError, match="no setter for archive, built"):
        type("Partial", (Writer,), {"set_names": ComponentWriter.set_names})


@pytest.mark.parametrize(
    "edits", [Edits(changed={Component(): {"verison"}}), Edits(document={"verison"})], ids=["component", "document"]
)
def test_an_edit_of_a_misspelt_field_fails(edits):
    sbom = sbomfit.load(write_model(model(), NEWEST, Changes()))
    with pytest.raises(TypeError, match="verison"):
        write_edits(sbom, edits, NEWEST, Changes())
