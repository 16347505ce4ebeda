"""Fuzz one of sbomfit's own parsers with atheris, which is not among the test dependencies.

fuzz.py sbom|link|artifact|program [SEED_FOLDER] [libFuzzer options]
"""

import contextlib
import io
import sys
import tempfile
from pathlib import Path

import atheris

with atheris.instrument_imports(include=["sbomfit"]):
    import sbomfit
    from sbomfit.formats.spdx2 import rdf, tag_value  # noqa: F401 (so that they are instrumented)
    from sbomfit.inventory import take_inventory
    from sbomfit.inventory.scan.options import ScanOptions
    from sbomfit.inventory.scan.programs import read_executable
    from sbomfit.model.references import Address

NAMES = ("input", "a.whl", "a.jar", "a.deb", "a.rpm", "a.crate", "a.nupkg", "a.tgz", "a.class")
FOLDER = tempfile.TemporaryDirectory()


def sbom(data: bytes) -> None:
    with contextlib.suppress(sbomfit.ReadError):
        sbomfit.check(sbomfit.load(data), "telco-1.2")


def link(data: bytes) -> None:
    address = Address.parse("urn:cdx:3e671687-395b-41f5-a30f-a58921a69b79" + data.decode(errors="replace"))
    assert Address.parse(str(address)).element == address.element


def artifact(data: bytes) -> None:
    path = Path(FOLDER.name, NAMES[len(data) % len(NAMES)])
    path.write_bytes(data)
    take_inventory([str(path)], ScanOptions(reads_programs=True))


def program(data: bytes) -> None:
    with contextlib.suppress(ValueError):
        read_executable("a.js", data, io.BytesIO(data))


if __name__ == "__main__":
    atheris.Setup(
        [sys.argv[0], *sys.argv[2:]],
        {"sbom": sbom, "link": link, "artifact": artifact, "program": program}[sys.argv[1]],
    )
    atheris.Fuzz()
