"""A large file is hashed on a second core, with the same result as a small one."""

import hashlib
import random

import pytest
from builders import elf, tarred, write_all

from sbomfit.inventory.items import files_in
from sbomfit.inventory.scan import background_hashes, scan_paths
from sbomfit.inventory.scan.options import ScanOptions

NOISE = random.Random(1).randbytes(200_000)
LAYER = tarred({"usr/bin/lamp": elf() + NOISE, "usr/share/noise": NOISE, "noise": NOISE}, compress=bytes)
IMAGE = tarred({"layer.tar": LAYER}, compress=bytes)


def scanned(folder):
    scan = scan_paths([str(folder)], ScanOptions(reads_programs=True))
    files = {file.name.removeprefix(f"{folder.name}/"): file for file in files_in(scan.roots)}
    return {name: (file.size, file.hashes, file.database_hashes, file.content) for name, file in files.items()}, scan


@pytest.mark.parametrize("content", [IMAGE, IMAGE[:150_000]], ids=["whole", "cut-off"])
def test_the_result_is_the_same_as_on_one_core(tmp_path, monkeypatch, content):
    write_all(tmp_path, {"image.tar": content, "noise.dat": NOISE})
    expected_files, expected_scan = scanned(tmp_path)

    monkeypatch.setattr(background_hashes, "_SMALLEST_BYTES", 1)
    monkeypatch.setattr(background_hashes, "_CHUNK_BYTES", 10_000)
    files, scan = scanned(tmp_path)

    assert files == expected_files
    assert scan.problems == expected_scan.problems
    assert files["image.tar"][1][0].value == hashlib.sha256(content).hexdigest()
