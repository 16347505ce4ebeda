import base64
import bz2
import csv
import gzip
import hashlib
import io
import lzma
import tarfile
import zipfile

import pytest
from builders import metadata, tarred, zipped
from support import part, product, run

import sbomfit

SBOM = product(part("app"))
WHEEL = {"a/x.py": "x", "a-1.dist-info/METADATA": metadata("a"), "a-1.dist-info/RECORD": "a-1.dist-info/RECORD,,\r\n"}


def embedded(tmp_path, content, sbom=SBOM):
    (tmp_path / "package").write_bytes(content)
    return sbomfit.embed(sbom, tmp_path / "package")


@pytest.mark.parametrize("compress", [bytes, gzip.compress, bz2.compress, lzma.compress])
def test_a_tar_keeps_its_compression_and_its_one_folder(tmp_path, compress):
    original = tarred({"app/bin": "x"}, compress)
    result = embedded(tmp_path, embedded(tmp_path, original, product(part("old"))).content)
    with tarfile.open(fileobj=io.BytesIO(result.content)) as archive:
        assert archive.getnames() == ["app/bin", "app/sbom/sbom.cdx.json"]
    assert result.content[:2] == original[:2]
    assert sbomfit.load(result.content).primaries[0].name == "app"


def test_a_wheels_record_stays_right_and_ours_is_the_sbom_that_is_read(tmp_path):
    earlier = {"a-1.dist-info/sboms/z.json": product(part("crate")).content}
    result = embedded(tmp_path, embedded(tmp_path, zipped(WHEEL | earlier), product(part("old"))).content)
    with zipfile.ZipFile(io.BytesIO(result.content)) as archive:
        rows = list(csv.reader(io.StringIO(archive.read("a-1.dist-info/RECORD").decode())))
        assert (archive.read(result.member), archive.read("a/x.py")) == (SBOM.content, b"x")
    digest = base64.urlsafe_b64encode(hashlib.sha256(SBOM.content).digest()).decode().rstrip("=")
    assert rows[1:] == [["a-1.dist-info/sboms/sbom.cdx.json", f"sha256={digest}", str(len(SBOM.content))]]
    sbom = sbomfit.load(result.content)
    assert (sbom.primaries[0].name, "z.json" in sbom.notes[0]) == ("app", True)


def test_commands_read_the_sbom_from_the_package(tmp_path):
    (package := tmp_path / "a.jar").write_bytes(zipped({"META-INF/MANIFEST.MF": "", "run.sh": "#!/bin/sh\n"}))
    run("create", package, "-o", tmp_path / "a.json")
    assert "META-INF/sbom/sbom.cdx.json" in run("embed", tmp_path / "a.json", package, "-o", tmp_path / "b.jar").output
    for arguments in (
        ("check",),
        ("convert", "--to", "spdx-2.3", "-o", "-"),
        ("verify", "--artifacts", tmp_path / "b.jar"),
    ):
        assert run(*arguments, tmp_path / "b.jar").exit_code == 0
    assert "has no SBOM" in run("check", package).output


@pytest.mark.parametrize(
    ("content", "cause"),
    [(b"text", "neither"), (zipped(WHEEL)[:-9], "cannot be read"), (zipped({"META-INF/A.SF": ""}), "signed")],
    ids=["text", "cut", "signed"],
)
def test_what_cannot_take_an_sbom_is_refused(tmp_path, content, cause):
    with pytest.raises(sbomfit.SbomfitError, match=f"package: .*{cause}"):
        embedded(tmp_path, content)
