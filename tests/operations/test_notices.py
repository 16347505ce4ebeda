"""Which components the notices name, and where each one's licence texts come from."""

import json

import pytest
from builders import ELF, MIT, dpkg, jar, wheel, write_all
from support import part, product

import sbomfit

GPL = "GNU GENERAL PUBLIC LICENSE\nVersion 2, June 1991\n"


def mit_of(holder):
    return MIT.replace("Pat Example", holder)


def notices_of(sbom, **places):
    return {attribution.name: attribution for attribution in sbomfit.licenses(sbom, notices=True, **places).notices}


def notices_of_delivery(folder, files, **places):
    write_all(folder / "dist", files)
    sbom = sbomfit.create(folder / "dist", "bsi-2.1").sbom
    return notices_of(sbom, artifacts=folder / "dist", **places)


def texts(attribution):
    return [text.text for text in attribution.texts]


def npm_folder(name, version):
    manifest = {"name": name, "version": version, "license": "MIT"}
    return {
        f"node_modules/{name}/package.json": json.dumps(manifest),
        f"node_modules/{name}/LICENSE": mit_of(f"{name} {version}"),
    }


def listing_reed(**fields):
    return product(part("app"), part("reed", "1.0.0", maker="Pat", purl="pkg:npm/reed@1.0.0", **fields))


def test_each_package_has_its_own_text(tmp_path):
    wheels = {f"{name}-1.0-py3-none-any.whl": wheel(name, license_text=mit_of(name)) for name in ("reed", "fern")}
    notices = notices_of_delivery(tmp_path, wheels)
    assert list(notices) == ["fern", "reed"]
    assert texts(notices["fern"]) == [mit_of("fern").strip()]
    assert texts(notices["reed"]) == [mit_of("reed").strip()]


def test_a_jar_has_its_licence_and_its_notice(tmp_path):
    files = {"META-INF/LICENSE.txt": MIT, "META-INF/NOTICE": "Made by Pat", "org/reed/License.class": b"\xca\xfe"}
    (attribution,) = notices_of_delivery(tmp_path, {"reed-1.0.jar": jar("org.reed:reed:1.0", files=files)}).values()
    assert (texts(attribution), attribution.missing) == ([MIT.strip(), "Made by Pat"], None)


def test_a_notice_alone_is_no_licence_text(tmp_path):
    files = {"reed-1.0.jar": jar("org.reed:reed:1.0", files={"META-INF/NOTICE": "Made by Pat"})}
    (attribution,) = notices_of_delivery(tmp_path, files).values()
    assert attribution.missing == "only notices were found, and no licence file"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-32", "cp1252"])
@pytest.mark.parametrize("line_end", ["\n", "\r\n"], ids=["lf", "crlf"])
def test_a_text_is_the_same_in_any_encoding(tmp_path, encoding, line_end):
    text = mit_of("Jürgen Müller")
    content = text.replace("\n", line_end).encode(encoding)
    notices = notices_of_delivery(tmp_path, {"reed-1.0-py3-none-any.whl": wheel("reed", license_text=content)})
    assert texts(notices["reed"]) == [text.strip()]


def debian_root():
    root = dpkg(tool=("1.0", "", {"usr/bin/tool": ELF}))
    root["usr/share/doc/tool/copyright"] = "Copyright 2024 Pat. See /usr/share/common-licenses/GPL-2."
    return root


def test_a_debian_package_has_the_common_licences_that_it_refers_to(tmp_path):
    common = {"usr/share/common-licenses/GPL-2": GPL, "usr/share/common-licenses/GPL-3": "Version 3"}
    attribution = notices_of_delivery(tmp_path, debian_root() | common)["tool"]
    assert (texts(attribution)[1:], attribution.missing) == ([GPL.strip()], None)


def test_a_common_licence_that_is_not_shipped_is_missing(tmp_path):
    attribution = notices_of_delivery(tmp_path, debian_root())["tool"]
    assert attribution.missing == "its licence file refers to /usr/share/common-licenses/GPL-2, which was not found"


def test_the_evidence_gives_the_text_of_a_listed_package_and_of_no_other(tmp_path):
    write_all(tmp_path, npm_folder("reed", "1.0.0") | npm_folder("bundler", "2.0.0"))
    notices = notices_of(listing_reed(), evidence=tmp_path)
    assert list(notices) == ["reed"]
    assert texts(notices["reed"]) == [mit_of("reed 1.0.0").strip()]


def test_the_text_of_another_version_is_not_used(tmp_path):
    write_all(tmp_path, npm_folder("reed", "2.0.0"))
    assert sbomfit.licenses(listing_reed(), notices=True, evidence=tmp_path).without_text == ["reed"]


def test_the_products_own_code_is_left_out():
    sbom = product(part("app"), part("plugin", maker="Acme"), part("reed", maker="Pat"))
    assert list(notices_of(sbom)) == ["reed"]


@pytest.mark.parametrize(
    ("body", "without_text"),
    [(MIT, []), (mit_of("<copyright holders>"), ["reed"]), ("https://example.com/mit", ["reed"])],
    ids=["own text", "generic text", "URL"],
)
def test_a_text_in_the_sbom_counts_only_if_it_is_the_packages_own(body, without_text):
    sbom = listing_reed(licenses=[{"license": {"id": "MIT", "text": {"content": body}}}])
    assert sbomfit.licenses(sbom, notices=True).without_text == without_text


@pytest.mark.parametrize(
    ("filename", "content"),
    [
        ("facts.toml", '[[component]]\nmatch = "reed"\nlicense_files = ["legal/reed.txt"]\n'),
        ("facts.csv", "match,license_files\nreed,legal/reed.txt\n"),
    ],
    ids=["toml", "csv"],
)
def test_a_fact_gives_a_file_beside_the_facts(tmp_path, filename, content):
    write_all(tmp_path, {filename: content, "legal/reed.txt": MIT})
    attribution = notices_of(listing_reed(), facts=tmp_path / filename)["reed"]
    assert (texts(attribution), attribution.missing) == ([MIT.strip()], None)


def test_a_fact_gives_a_copyright_notice(tmp_path):
    write_all(tmp_path, {"facts.toml": '[[component]]\nmatch = "reed"\ncopyright = "Copyright 2020 Reed Ltd"\n'})
    assert notices_of(listing_reed(), facts=tmp_path / "facts.toml")["reed"].copyright == ["Copyright 2020 Reed Ltd"]


@pytest.mark.parametrize(
    ("files", "cause"),
    [({}, "relative to the facts file"), ({"reed.txt": ""}, "is empty"), ({"reed.txt": "%PDF-1.7"}, "no plain text")],
    ids=["absent", "empty", "PDF"],
)
def test_a_file_in_the_facts_that_is_no_text_is_an_error(tmp_path, files, cause):
    write_all(tmp_path, files | {"facts.toml": '[[component]]\nmatch = "reed"\nlicense_files = ["reed.txt"]\n'})
    with pytest.raises(sbomfit.FactsError, match=rf"facts\.toml: license_files has 'reed\.txt'.*{cause}"):
        notices_of(listing_reed(), facts=tmp_path / "facts.toml")


def test_an_archive_that_cannot_be_read_is_a_warning(tmp_path):
    write_all(tmp_path, {"reed-1.0-py3-none-any.whl": wheel("reed")[:200]})
    result = sbomfit.licenses(listing_reed(), notices=True, artifacts=tmp_path)
    assert "reed-1.0-py3-none-any.whl" in result.warnings[0]


def test_fix_takes_the_same_facts_file_and_writes_no_licence_file_into_the_sbom(tmp_path):
    write_all(tmp_path, {"facts.toml": '[[component]]\nmatch = "reed"\nlicense_files = ["legal/reed.txt"]\n'})
    fixed = sbomfit.fix(listing_reed(), "ntia-2021", facts=tmp_path / "facts.toml")
    assert b"reed.txt" not in fixed.content
