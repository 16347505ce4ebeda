"""The maps in data/maps were written by GNU ld 2.40, gold and lld 14, for small programs of our own."""

import io
import lzma
import posixpath

import pytest
from hypothesis import given
from hypothesis import strategies as st
from native_builders import gnu_map
from support import DATA, SHARED, needs_shared

from sbomfit.programs.linker_maps import HEAD_BYTES, is_linker_map, read_linker_map, unsupported_linker

MAPS = DATA / "maps"
each_linker = pytest.mark.parametrize("name", ["tool.bfd.fr.map", "tool.gold.map", "tool.lld.map"])


def read(content):
    return read_linker_map(io.BytesIO(content.encode() if isinstance(content, str) else content))


def in_code(linker_map):
    """The inputs of `.text`, without their folders."""
    (inputs,) = (inputs for section, inputs in linker_map.inputs.items() if section.name == ".text")
    return {posixpath.basename(str(one)) for one in inputs}


@each_linker
@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"], ids=["lf", "crlf"])
def test_each_linker_gives_the_same_inputs(name, line_end):
    content = (MAPS / name).read_bytes().replace(b"\n", line_end)
    assert is_linker_map(content[:HEAD_BYTES])
    assert in_code(read(content)) == {"Scrt1.o", "crtbeginS.o", "main.o", "libz.a(crc32.o)", "libz.a(zutil.o)"}


def test_an_archive_that_was_only_offered_is_no_input():
    content = (MAPS / "tool.bfd.fr.map").read_bytes()
    assert b"libssl.a" in content
    assert "libssl" not in str(read(content).inputs)


def test_an_object_whose_code_was_discarded_is_no_input():
    objects = {name for name in in_code(read((MAPS / "sensor.map").read_bytes())) if ".a(" not in name}
    assert objects == {"main.o", "ringbuf.o", "crc.o"}


def test_the_inputs_of_link_time_optimisation_are_kept_apart():
    linker_map = read((MAPS / "sensor.lto.map").read_bytes())
    assert {posixpath.basename(one.path) for one in linker_map.optimized_inputs} >= {"main.o", "crc.o"}
    assert not any("ltrans" in name for name in in_code(linker_map))


def test_only_the_first_column_of_the_first_part_names_an_input():
    first_part = """Archive member included to satisfy reference by file (symbol)

libring.a(ring.o)             libpng.a(png.o) (ring)
lib/a-long-name-of-a-thin-archives-member.o
                              main.o (thin)
libm.so.6                     libpng.a(png.o) (floor@@GLIBC_2.2.5)
a_common_symbol     0x4               libpng.a(png.o)
Removed property 0xc0000002 to merge a.o (not found) and libpng.a(png.o)
"""
    inputs = read(first_part + gnu_map("/tmp/cc1.ltrans0.ltrans.o")).optimized_inputs
    assert set(map(str, inputs)) == {"libring.a(ring.o)", "lib/a-long-name-of-a-thin-archives-member.o"}


@pytest.mark.parametrize(
    ("written", "path", "member"),
    [
        ("my libs/liba.a(b c.o)", "my libs/liba.a", "b c.o"),
        (r"C:\Program Files (x86)\gcc\libc.a(lib_a-exit.o)", "C:/Program Files (x86)/gcc/libc.a", "lib_a-exit.o"),
        (r"C:\Program Files (x86)\gcc\crt0.o", "C:/Program Files (x86)/gcc/crt0.o", None),
    ],
)
def test_paths_may_have_spaces_and_brackets(written, path, member):
    assert list(read(gnu_map(written)).inputs.values()) == [{(path, member)}]


def test_a_very_long_line_does_not_hide_the_next():
    more = f"{' ' * 16}0x0000000008000001 {'x' * 100_000}\n .text          0x0000000008000002        0x1 b.o\n"
    assert in_code(read(gnu_map("a.o", more=more))) == {"a.o", "b.o"}


def test_a_map_with_a_very_long_symbol_is_recognised():
    first_part = f"Archive member included\n\nliba.a(a.o)   main.o (std::{'vector<' * 2000})\n"
    assert is_linker_map((first_part + gnu_map("main.o")).encode())


def test_a_map_that_ends_before_its_sections_is_refused():
    with pytest.raises(ValueError, match="cut short"):
        read((MAPS / "sensor.map").read_bytes()[:1000])


@pytest.mark.parametrize(
    "content", [b"", b'{"version":3,"sources":[]}', b"ffffffff81000000 T _text\n", b"LIB_1 {\n global: a;\n};\n"]
)
def test_other_files_called_map_are_none(content):
    assert not is_linker_map(content)
    assert unsupported_linker(content) is None


@given(st.data())
def test_a_damaged_map_raises_only_value_error(data):
    content = data.draw(st.sampled_from(sorted(MAPS.iterdir()))).read_bytes()
    start = data.draw(st.integers(0, len(content)))
    damaged = content[:start] + data.draw(st.binary(max_size=8)) + content[start + data.draw(st.integers(0, 9000)) :]
    try:
        assert read(damaged).inputs
    except ValueError as error:
        assert "cut short" in str(error)


@needs_shared
def test_a_map_of_esp_idf_names_its_components():
    content = lzma.decompress((SHARED / "native/esp-idf/bootloader.esp32c6.map.xz").read_bytes())
    assert is_linker_map(content[:HEAD_BYTES])
    archives = {posixpath.basename(one.path) for inputs in read(content).inputs.values() for one in inputs}
    assert archives >= {"libbootloader_support.a", "libhal.a", "libmain.a"}
