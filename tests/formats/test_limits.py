"""The limits on what `load` reads: an input at a limit is read, and one just past it is refused."""

import gzip
import io
import json
from itertools import pairwise

import pytest
import zstandard
from builders import sparse_tar, tarred, zipped
from support import DATA, changed, example, load, places

import sbomfit

DECODING = "sbomfit.formats.syntax.decoding"
EMBEDDED = "sbomfit.formats.loading.embedded"
YAML = "sbomfit.formats.syntax.yamltext"

SBOM = b'{"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1}'
EMPTY_XML = '<bom xmlns="http://cyclonedx.org/schema/bom/1.6" version="1"/>'


def plain_tar(files):
    return tarred(files, compress=bytes)


each_archive = pytest.mark.parametrize("pack", [zipped, plain_tar], ids=["zip", "tar"])


# Files and streams


class Pipe:
    """A stream of unknown size that gives ten bytes at a time."""

    def __init__(self, content):
        self.content = io.BytesIO(content)

    def read(self, size):
        return self.content.read(min(size, 10))


def test_a_file_at_the_size_limit_is_read(tmp_path, monkeypatch):
    monkeypatch.setattr(f"{DECODING}.MAX_FILE_BYTES", len(SBOM))
    path = tmp_path / "sbom.json"
    path.write_bytes(SBOM)
    assert sbomfit.load(path).valid


def test_a_file_past_the_size_limit_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr(f"{DECODING}.MAX_FILE_BYTES", len(SBOM) - 1)
    path = tmp_path / "sbom.json"
    path.write_bytes(SBOM)
    with pytest.raises(sbomfit.ReadError, match="the file is larger than"):
        sbomfit.load(path)


def test_an_open_file_past_the_size_limit_is_refused_unread(tmp_path, monkeypatch):
    monkeypatch.setattr(f"{DECODING}.MAX_FILE_BYTES", len(SBOM) - 1)
    path = tmp_path / "sbom.json"
    path.write_bytes(SBOM)
    with path.open("rb") as stream:
        with pytest.raises(sbomfit.ReadError, match="the file is larger than"):
            sbomfit.load(stream)
        assert stream.tell() == 0


def test_a_pipe_at_the_size_limit_is_read(monkeypatch):
    monkeypatch.setattr(f"{DECODING}.MAX_FILE_BYTES", len(SBOM))
    assert sbomfit.load(Pipe(SBOM)).valid


def test_a_pipe_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(f"{DECODING}.MAX_FILE_BYTES", len(SBOM) - 1)
    with pytest.raises(sbomfit.ReadError, match="the file is larger than"):
        sbomfit.load(Pipe(SBOM))


def test_running_out_of_memory_is_a_read_error():
    class TooLarge:
        def read(self, size):
            raise MemoryError

    with pytest.raises(sbomfit.ReadError, match="there is not enough memory to read it"):
        sbomfit.load(TooLarge())


# Compression and other wrappers

each_compression = pytest.mark.parametrize("compress", [gzip.compress, zstandard.compress], ids=["gzip", "zstd"])


@each_compression
def test_compressed_data_that_unpacks_to_the_limit_is_read(monkeypatch, compress):
    monkeypatch.setattr(f"{DECODING}.MAX_UNPACKED_BYTES", len(SBOM))
    assert sbomfit.load(compress(SBOM)).valid


@each_compression
def test_compressed_data_that_unpacks_past_the_limit_is_refused(monkeypatch, compress):
    monkeypatch.setattr(f"{DECODING}.MAX_UNPACKED_BYTES", len(SBOM) - 1)
    with pytest.raises(sbomfit.ReadError, match=r"unpacks to more than \d+ GiB"):
        sbomfit.load(compress(SBOM))


def packed_past_the_ratio(monkeypatch, compress, excess):
    """Return data that unpacks to `excess` bytes more than a ratio of 2 and the free allowance permit."""
    padded = SBOM.ljust(10_000)
    packed = compress(padded)
    monkeypatch.setattr(f"{DECODING}.MAX_RATIO", 2)
    monkeypatch.setattr(f"{DECODING}._FREE_BYTES", len(padded) - 2 * len(packed) - excess)
    return packed


@each_compression
def test_compressed_data_at_the_ratio_limit_is_read(monkeypatch, compress):
    assert sbomfit.load(packed_past_the_ratio(monkeypatch, compress, excess=0)).valid


@each_compression
def test_compressed_data_past_the_ratio_limit_is_refused(monkeypatch, compress):
    with pytest.raises(sbomfit.ReadError, match="unpacks to more than 2 times its size"):
        sbomfit.load(packed_past_the_ratio(monkeypatch, compress, excess=1))


def in_wrappers(count):
    content = SBOM
    for _ in range(count):
        content = gzip.compress(content)
    return content


def test_eight_wrappers_are_opened():
    assert sbomfit.load(in_wrappers(8)).envelopes == ("gzip",) * 8


def test_nine_wrappers_are_refused():
    with pytest.raises(sbomfit.ReadError, match="more than 8 wrappers, such as attestations,"):
        sbomfit.load(in_wrappers(9))


# Packages that hold an SBOM

PACKAGE = {"readme.txt": b"x" * 100, "sbom/old.json": SBOM, "sbom/new.json": SBOM}
PACKAGE_BYTES = 100 + 2 * len(SBOM)


@each_archive
def test_a_package_at_both_size_limits_is_read(monkeypatch, pack):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_ARCHIVE_BYTES", PACKAGE_BYTES)
    monkeypatch.setattr(f"{EMBEDDED}.MAX_BYTES", 2 * len(SBOM))
    assert sbomfit.load(pack(PACKAGE)).member == "sbom/new.json"


@each_archive
def test_a_package_whose_members_add_up_past_the_limit_is_refused(monkeypatch, pack):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_ARCHIVE_BYTES", PACKAGE_BYTES - 1)
    with pytest.raises(sbomfit.ReadError, match="the archive unpacks to more than"):
        sbomfit.load(pack(PACKAGE))


@each_archive
def test_a_package_whose_sboms_add_up_past_the_limit_is_refused(monkeypatch, pack):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_BYTES", 2 * len(SBOM) - 1)
    with pytest.raises(sbomfit.ReadError, match="its SBOMs unpack to more than"):
        sbomfit.load(pack(PACKAGE))


def test_a_limit_in_the_last_sbom_of_a_package_is_not_passed_over():
    package = zipped({"sbom/old.json": SBOM, "sbom/new.json": in_wrappers(8)})
    with pytest.raises(sbomfit.ReadError, match="more than 8 wrappers, such as attestations,"):
        sbomfit.load(package)


def yocto_document(package_id):
    return json.dumps({"spdxVersion": "SPDX-2.2", "packages": [{"SPDXID": package_id, "name": "lamp"}]})


YOCTO_DOCUMENTS = {
    "image.spdx.json": yocto_document("SPDXRef-Image-lamp"),
    "recipe.spdx.json": yocto_document("SPDXRef-Recipe-lamp"),
}
YOCTO_INDEX = json.dumps({"documents": [{"filename": name} for name in YOCTO_DOCUMENTS]})
YOCTO_ARCHIVE = plain_tar(YOCTO_DOCUMENTS | {"index.json": YOCTO_INDEX})
YOCTO_BYTES = len(YOCTO_INDEX) + sum(map(len, YOCTO_DOCUMENTS.values()))


def test_a_yocto_archive_at_the_size_limit_is_read(monkeypatch):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_BYTES", YOCTO_BYTES)
    assert sbomfit.load(YOCTO_ARCHIVE).envelopes == ("Yocto archive",)


def test_a_yocto_archive_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_BYTES", YOCTO_BYTES - 1)
    with pytest.raises(sbomfit.ReadError, match="its SBOMs unpack to more than"):
        sbomfit.load(YOCTO_ARCHIVE)


def test_a_yocto_index_past_the_size_limit_is_refused_unread(monkeypatch):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_BYTES", 50_000)
    archive = sparse_tar("index.json", YOCTO_INDEX, size=100_000, others=YOCTO_DOCUMENTS)
    with pytest.raises(sbomfit.ReadError, match="its SBOMs unpack to more than"):
        sbomfit.load(archive)


ZEPHYR_DOCUMENT = "SPDXVersion: SPDX-2.3\nCreator: Tool: Zephyr SPDX builder\n"
ZEPHYR_ARCHIVE = plain_tar(dict.fromkeys(["app.spdx", "build.spdx", "zephyr.spdx"], ZEPHYR_DOCUMENT))


def test_a_zephyr_archive_at_the_size_limit_is_read(monkeypatch):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_BYTES", 3 * len(ZEPHYR_DOCUMENT))
    assert sbomfit.load(ZEPHYR_ARCHIVE).envelopes == ("Zephyr's set",)


def test_a_zephyr_archive_past_the_size_limit_is_refused(monkeypatch):
    monkeypatch.setattr(f"{EMBEDDED}.MAX_BYTES", 3 * len(ZEPHYR_DOCUMENT) - 1)
    with pytest.raises(sbomfit.ReadError, match="its SBOMs unpack to more than"):
        sbomfit.load(ZEPHYR_ARCHIVE)


# YAML


def load_yaml(*lines):
    return sbomfit.load("\n".join(["spdxVersion: SPDX-2.3", *lines]).encode())


def nested_lists(depth):
    return "[" * depth + "]" * depth


def test_yaml_of_200_levels_is_read():
    sbom = load_yaml(f"deep: {nested_lists(199)}")  # the document itself is the first level
    assert "deep" in sbom.tree


def test_yaml_of_201_levels_is_refused():
    with pytest.raises(sbomfit.ReadError, match="line 2: the YAML is nested more than 200 deep"):
        load_yaml(f"deep: {nested_lists(200)}")


# Each alias expands to three values (a mapping, a list and a text) and seven characters ("key" and "text").
TWO_ALIASES = ("original: &shared {key: [text]}", "first: *shared", "second: *shared")


def test_aliases_at_both_limits_are_expanded(monkeypatch):
    monkeypatch.setattr(f"{YAML}.MAX_ALIASED_VALUES", 6)
    monkeypatch.setattr(f"{YAML}.MAX_ALIASED_CHARACTERS", 14)
    assert load_yaml(*TWO_ALIASES).tree["second"] == {"key": ["text"]}


def test_aliases_that_expand_to_too_many_values_are_refused(monkeypatch):
    monkeypatch.setattr(f"{YAML}.MAX_ALIASED_VALUES", 5)
    with pytest.raises(sbomfit.ReadError, match="line 4: aliases expand to more than 5 values"):
        load_yaml(*TWO_ALIASES)


def test_aliases_that_expand_to_too_many_characters_are_refused(monkeypatch):
    monkeypatch.setattr(f"{YAML}.MAX_ALIASED_CHARACTERS", 13)
    with pytest.raises(sbomfit.ReadError, match="line 4: aliases expand to more than 13 characters"):
        load_yaml(*TWO_ALIASES)


def test_an_alias_inside_its_own_anchor_is_refused():
    with pytest.raises(sbomfit.ReadError, match=r"the alias \*loop refers to an anchor that is undefined"):
        load_yaml("loop: &loop [*loop]")


# XML


@pytest.fixture
def broken_dtd(tmp_path):
    """The URL of a file that causes a syntax error if the XML parser ever opens it."""
    path = tmp_path / "broken.dtd"
    path.write_bytes(b"<!not well-formed")
    return path.as_uri()


def test_an_external_entity_is_refused_unopened(broken_dtd):
    doctype = f'<!DOCTYPE bom [<!ENTITY outside SYSTEM "{broken_dtd}">]>'
    with pytest.raises(sbomfit.ReadError, match="the DOCTYPE declares entities"):
        sbomfit.load(f"{doctype}<bom>&outside;</bom>".encode())


def test_an_external_dtd_is_not_opened(broken_dtd):
    doctype = f'<!DOCTYPE bom SYSTEM "{broken_dtd}">'
    assert sbomfit.load(f"{doctype}{EMPTY_XML}".encode()).valid


def test_xml_of_thousands_of_levels_is_refused():
    components = "<components><component>" * 1500 + "</component></components>" * 1500
    xml = f'<bom xmlns="http://cyclonedx.org/schema/bom/1.6">{components}</bom>'
    with pytest.raises(sbomfit.ReadError, match="the document is nested too deeply"):
        sbomfit.load(xml.encode())


def test_xml_with_a_text_of_over_ten_megabytes_is_read():
    comment = "x" * 10_000_001  # libxml2 refuses this by default
    xml = f"<Document><spdxVersion>SPDX-2.3</spdxVersion><comment>{comment}</comment></Document>"
    assert len(sbomfit.load(xml.encode()).tree["comment"]) == len(comment)


# Sets of licences, which can refer to each other and so expand


def load_rdf_license_set(last_member):
    """Load a document whose licence is the set `#set` of MIT and one more member."""
    rdf = (DATA / "lamp.spdx.rdf.xml").read_text(encoding="utf-8")
    rdf = rdf.replace("<DisjunctiveLicenseSet>", '<DisjunctiveLicenseSet rdf:about="#set">')
    rdf = rdf.replace('<member rdf:resource="#LicenseRef-example-own"/>', f'<member rdf:resource="{last_member}"/>')
    return sbomfit.load(rdf.encode())


def load_spdx3_license_set(last_member):
    """Load a document whose product's licence is the set `urn:set` of MIT and one more member."""
    license_set = {
        "type": "expandedlicensing_DisjunctiveLicenseSet",
        "spdxId": "urn:set",
        "expandedlicensing_member": ["https://spdx.org/licenses/MIT", last_member],
    }
    changes = {"/@graph/-": license_set, "/@graph/@acme-gateway-hasConcludedLicense/to": ["urn:set"]}
    return load(changed(example("spdx3"), changes))


def license_texts(sbom):
    return [license.text for license in sbom.primaries[0].distribution_licenses]


LONG_ID = "BSD-3-Clause-No-Nuclear-License-2014"  # longer than any other expression in the documents
LONG_MEMBER = f"http://spdx.org/licenses/{LONG_ID}"
LICENSE_SETS = [
    pytest.param(load_rdf_license_set, "spdx2.rdf", f"(MIT OR {LONG_ID})", id="rdf"),
    pytest.param(load_spdx3_license_set, "spdx3.read_licenses", f"{LONG_ID} OR MIT", id="spdx3"),
]


@pytest.mark.parametrize(("load_set", "module", "expanded"), LICENSE_SETS)
def test_a_license_set_that_expands_to_the_limit_is_read(monkeypatch, load_set, module, expanded):
    monkeypatch.setattr(f"sbomfit.formats.{module}.MAX_LENGTH", len(expanded))
    (text,) = license_texts(load_set(LONG_MEMBER))
    assert LONG_ID in text


@pytest.mark.parametrize(("load_set", "module", "expanded"), LICENSE_SETS)
def test_a_license_set_that_expands_past_the_limit_is_refused(monkeypatch, load_set, module, expanded):
    monkeypatch.setattr(f"sbomfit.formats.{module}.MAX_LENGTH", len(expanded) - 1)
    with pytest.raises(sbomfit.ReadError, match="a licence expression expands to more than"):
        load_set(LONG_MEMBER)


@pytest.mark.parametrize(
    ("load_set", "own_id"),
    [(load_rdf_license_set, "#set"), (load_spdx3_license_set, "urn:set")],
    ids=["rdf", "spdx3"],
)
def test_a_license_set_that_contains_itself_is_expanded_once(load_set, own_id):
    (text,) = license_texts(load_set(own_id))
    assert text.count("MIT") == 1


# Writing


def test_written_cyclonedx_components_nest_50_deep_and_none_is_lost():
    ids = [f"SPDXRef-part{number}" for number in range(60)]
    packages = [{"SPDXID": own_id, "name": own_id} for own_id in ids]
    relationships = [
        {"spdxElementId": parent, "relationshipType": "CONTAINS", "relatedSpdxElement": child}
        for parent, child in pairwise(ids)
    ]
    source = load({"spdxVersion": "SPDX-2.3", "packages": packages, "relationships": relationships})

    written = sbomfit.load(sbomfit.convert(source, "cyclonedx-1.6").content)

    deepest = max(pointer.count("/components/") for pointer in places(written.tree))
    assert deepest == 1 + 50  # the outermost component, and those in it
    assert written.component_count == 60


def test_a_document_that_is_still_invalid_after_the_last_repair_round_is_not_written(monkeypatch):
    monkeypatch.setattr("sbomfit.formats.writing.repair.MAX_ROUNDS", 1)
    invalid = load(changed(example("cdx"), {"/components/0/unknown": 1}))
    with pytest.raises(sbomfit.SbomfitError, match="cannot make the document valid"):
        sbomfit.convert(invalid, "cyclonedx-1.5")


def test_xml_that_is_still_invalid_after_the_last_repair_round_is_not_written(monkeypatch):
    monkeypatch.setattr("sbomfit.formats.cyclonedx.xml_output.MAX_ROUNDS", 1)
    # JSON allows any text as a CPE, but the XML schema does not.
    source = load(changed(example("cdx"), {"/components/0/cpe": "no CPE"}))
    with pytest.raises(sbomfit.SbomfitError, match="cannot make the XML valid"):
        sbomfit.convert(source, "cyclonedx-1.6", encoding="xml")
