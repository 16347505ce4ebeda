"""Whole processes that meet a full disk, a closed pipe or a signal, and inputs past the limits."""

import gzip
import os
import signal
import struct
import subprocess
import sys
import tarfile

import pytest
from builders import zipped
from hypothesis import given, settings
from hypothesis import strategies as st
from support import (
    EXAMPLES,
    FORMATS,
    REMOVE,
    chained,
    changed,
    documents_to_damage,
    load,
    part,
    places,
    product,
    rule_result,
    run,
    saved,
)
from systems import IS_WINDOWS, not_on_windows

import sbomfit

# Without -B, a limit on file size would also cut off the .pyc files that Python writes.
CONVERT = [sys.executable, "-B", "-m", "sbomfit", "convert", EXAMPLES / "app.cdx.json", "--to", "spdx-2.3", "-o"]
KILL = signal.SIGTERM if IS_WINDOWS else signal.SIGKILL
STOPPED = """
import os, signal, sys
from sbomfit.formats.writing.output import write_atomically
signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs start with it ignored
def pieces():
    yield b"half" * 10000
    os.kill(os.getpid(), int(sys.argv[2]))
    yield b"rest"
write_atomically(sys.argv[1], pieces())
"""


@not_on_windows("Windows has no limit on file size that could stand for a full disk")
def test_a_full_disk_leaves_the_old_file(tmp_path):
    import resource

    (path := tmp_path / "out.json").write_text("old")
    process = subprocess.run(
        [*CONVERT, path], capture_output=True, preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (999, 999))
    )
    assert (process.returncode, b"out.json: cannot write" in process.stderr) == (2, True)
    assert [found.read_text() for found in tmp_path.iterdir()] == ["old"]


@pytest.mark.parametrize("number", [signal.SIGINT, KILL], ids=["interrupt", "kill"])
def test_a_signal_in_mid_write_leaves_the_old_file(tmp_path, number):
    (path := tmp_path / "out.json").write_text("old")
    assert subprocess.run([sys.executable, "-c", STOPPED, path, str(int(number))], capture_output=True).returncode
    assert path.read_text() == "old"


def test_a_closed_pipe_is_no_error():
    reading, writing = os.pipe()
    os.close(reading)
    process = subprocess.run([*CONVERT, "-"], stdout=writing, stderr=subprocess.PIPE)
    os.close(writing)
    assert (process.returncode, b"Traceback" in process.stderr) == (0, False)


def test_a_file_past_the_limit_is_refused_unread(tmp_path):
    with (tmp_path / "huge").open("wb") as stream:
        stream.truncate(5 << 30)
    with pytest.raises(sbomfit.ReadError, match="huge: the file is larger than 4 GiB"):
        sbomfit.load(tmp_path / "huge")


def zip_that_claims(size):
    data = bytearray(zipped({"sbom/a.cdx.json": b"{}"}))
    struct.pack_into("<I", data, data.index(b"PK\1\2") + 24, size)
    return bytes(data)


def tar_that_claims(size):
    (member := tarfile.TarInfo("big")).size = size
    return member.tobuf(tarfile.GNU_FORMAT) + bytes(1024)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (gzip.compress(b"{") + gzip.compress(b" " * (1 << 24)) * 400, "500 times its size"),
        (zip_that_claims(2 << 30), "its SBOMs unpack to more than 1 GiB"),
        (tar_that_claims(1 << 40), "unpacks to more than 32 GiB"),
        (b"<a>" * 100_000 + b"</a>" * 100_000, "nested too deeply"),
        (b"spdxVersion: &a " + b"x" * 1_000_000 + b"\nb: [" + b"*a," * 1000 + b"]", "aliases expand to more than"),
    ],
    ids=["gzip", "zip", "tar", "xml", "yaml"],
)
def test_a_small_file_that_would_grow_huge_is_refused(content, message):
    with pytest.raises(sbomfit.ReadError, match=message):
        sbomfit.load(content)


def test_an_endless_licence_expression_is_a_finding():
    sbom = product(part("app", licenses=[{"expression": "MIT OR " * 200_000 + "MIT"}]))
    assert "longer than 1,000,000" in rule_result(sbom, "bsi-2.1", "component-license").findings[0].message


@pytest.mark.parametrize("to", FORMATS)
def test_a_chain_deeper_than_the_stack_works_in_every_command(tmp_path, monkeypatch, to):
    monkeypatch.chdir(tmp_path)
    saved(tmp_path, "s", sbomfit.convert(chained(1500), to))
    saved(tmp_path, "other", product(part("other")))
    said = {"vulnerability": "V", "status": "fixed", "products": [{"@id": "c9", "subcomponents": ["c1499"]}]}
    saved(tmp_path, "vex", {"@context": "https://openvex.dev/ns", "statements": [said]})
    for command in (
        "check s -s bsi-2.1 --format html",
        "fix s -s ntia-2021 -o out",
        "link s other -o out",
        "merge s other --name all --nested -o out",
        "redact s c700 --reason x -o out",
        "show s --view tree",
        "find c* s",
        "diff s out",
        "vex s vex",
        "verify s --artifacts other",
    ):
        assert run(*command.split()).exit_code in (0, 1), command


@settings(max_examples=270)
@given(st.data())
def test_each_operation_writes_a_valid_file_from_a_damaged_one(data):
    tree = data.draw(st.sampled_from(documents_to_damage()))
    pointer, to = data.draw(st.sampled_from(list(places(tree)))), data.draw(st.sampled_from(FORMATS))
    value = data.draw(st.sampled_from([REMOVE, None, True, 7, "", "x", [], ["x"], [[]], [{}], {}]))
    try:
        sbom = load(changed(tree, {pointer: value}))
    except sbomfit.ReadError:
        assert pointer.count("/") == 1, "only damage to a key at the top may make a document unreadable"
        return
    assert sbomfit.convert(sbom, to).sbom.valid
    assert sbomfit.fix(sbom, "ntia-2021").sbom.valid
    assert not sbomfit.diff(sbom, sbom)
    merged = sbomfit.merge([sbom], into=product(part("all")), to=to).sbom
    assert merged.valid and all(problem.severity == "warning" for problem in merged.broken_references)
    try:
        assert sbomfit.redact(sbom, ["*i*"], reason="x", split_vex=True).sbom.valid
    except sbomfit.UsageError:
        assert not sbomfit.find(sbom, "*i*")
