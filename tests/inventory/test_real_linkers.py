"""Programs that gcc, the three linkers and CMake really build. A test is skipped if a tool is not installed.

The program calls `ring`. Only a function that is never called refers to `modem`, and nothing refers to `spare`.
"""

import json
import shutil
from pathlib import Path

import pytest
from builders import MIT, write_all
from native_builders import build, built_in, messages, require
from support import entry

import sbomfit

LIBRARIES = ("ring", "modem", "spare")
SOURCES = {
    "main.c": """
        #include "lib/clamp/clamp.h"
        int ring(int), modem(int);
        __attribute__((visibility("hidden"))) int dial(int x) { return modem(x); }
        int main(int count, char **words) { return ring(clamp(count)); }
    """,
    "lib/clamp/clamp.h": "static inline int clamp(int x) { return x > 9 ? 9 : x; }\n",
    "lib/clamp/LICENSE": MIT,
    "LICENSE": MIT,
    "CMakeLists.txt": """
        cmake_minimum_required(VERSION 3.13)
        project(meter C)
        add_executable(meter main.c)
        foreach(name ring modem spare)
          add_library(${name} STATIC lib/${name}/core.c)
          target_compile_options(${name} PRIVATE -ffunction-sections)
          target_link_libraries(meter ${name})
        endforeach()
        target_compile_options(meter PRIVATE -ffunction-sections)
        target_link_options(meter PRIVATE LINKER:--gc-sections,-Map=$<TARGET_FILE:meter>.map)
    """,
}
for library in LIBRARIES:  # the sources have one name, so only their folders tell them apart
    SOURCES[f"lib/{library}/core.c"] = (
        f"int {library}_calls = 1; int {library}(int x) {{ return x + {library}_calls++; }}\n"
    )
    SOURCES[f"lib/{library}/LICENSE"] = MIT
ARCHIVES = "libring.a libmodem.a libspare.a"
TOOLCHAIN = ("libc", "libgcc", "libgcc_eh")

each_linker = pytest.mark.parametrize("linker", ["bfd", "gold", "lld"])


@pytest.fixture
def project(tmp_path):
    (tmp_path / "dist").mkdir()
    return write_all(tmp_path / "project", SOURCES)


def compile_all(project, options="", archiver="ar rc", compiler="gcc"):
    command = f"{compiler} -Os -g -fPIC -ffunction-sections -fdata-sections -MD {options} -c"
    build(project, f"{command} main.c")
    for name in LIBRARIES:
        build(project, f"{command} lib/{name}/core.c -o lib/{name}/core.o", f"{archiver} lib{name}.a lib/{name}/core.o")


def described(project, *evidence, **options):
    return sbomfit.create(project.parent / "dist", "bsi-2.1", evidence=[project, *evidence], **options)


def libraries_in(result):
    return set(built_in(result)).difference(TOOLCHAIN)


def with_symbols_in(path):
    """The libraries of which `nm` finds a symbol in the file."""
    symbols = build(path.parent, f"nm {path.name}")
    return {name for name in LIBRARIES if f" {name}" in symbols}


@each_linker
@pytest.mark.parametrize(
    ("options", "expected"),
    [
        pytest.param(ARCHIVES, {"ring", "modem"}, id="plain"),
        pytest.param(f"{ARCHIVES} -Wl,--gc-sections", {"ring"}, id="gc-sections"),
        pytest.param(f"-Wl,--whole-archive {ARCHIVES} -Wl,--no-whole-archive", set(LIBRARIES), id="whole-archive"),
        pytest.param("lib/ring/core.o lib/modem/core.o lib/spare/core.o -Wl,--gc-sections", {"ring"}, id="objects"),
        pytest.param("-L. -lring -lmodem -lspare -no-pie -Wl,--cref", {"ring", "modem"}, id="cross-references"),
        pytest.param(f"{ARCHIVES} -shared", {"ring", "modem"}, id="shared"),
        pytest.param(f"{ARCHIVES} -static", {"ring", "modem"}, id="static"),
        pytest.param(f"{ARCHIVES} -static-pie -Wl,--gc-sections", {"ring"}, id="static-pie"),
    ],
)
def test_a_stripped_program_has_the_libraries_that_nm_finds_before(project, linker, options, expected):
    if linker == "gold" and "-static-pie" in options:
        pytest.skip("gold cannot link with -static-pie")
    compile_all(project)
    build(
        project, f"gcc -fuse-ld={linker} -o meter main.o {options} -Wl,-Map=meter.map", "strip -o ../dist/meter meter"
    )
    assert with_symbols_in(project / "meter") == expected
    assert libraries_in(described(project)) == expected | {"clamp"}


@each_linker
def test_thin_archives(project, linker):
    compile_all(project, archiver="ar rcT")
    build(project, f"gcc -fuse-ld={linker} -o ../dist/meter main.o {ARCHIVES} -Wl,--gc-sections,-Map=meter.map")
    assert libraries_in(described(project)) == {"ring", "clamp"}


def test_an_object_that_combines_several_is_not_taken_for_the_products(project):
    compile_all(project)
    build(project, f"ld -r -o all.o main.o {ARCHIVES}", "gcc -o ../dist/meter all.o -Wl,-Map=meter.map")
    assert "whose code is in all.o" in messages(described(project))


@each_linker
def test_the_map_of_an_earlier_build_is_refused(project, linker):
    compile_all(project)
    link = f"gcc -fuse-ld={linker} main.o {ARCHIVES}"
    build(project, f"{link} -o meter -Wl,--gc-sections,-Map=meter.map", f"{link} -o ../dist/meter")
    result = described(project)
    assert built_in(result) == {}
    assert "it is of another build" in messages(result)


@pytest.mark.parametrize("linker", ["bfd", "gold"])
@pytest.mark.parametrize("options", ["-flto", "-flto -ffat-lto-objects"], ids=["slim", "fat"])
@pytest.mark.parametrize("archiver", ["gcc-ar rc", "gcc-ar rcT"], ids=["archives", "thin-archives"])
def test_link_time_optimisation_lists_what_the_linker_read_and_says_so(project, linker, options, archiver):
    compile_all(project, options, archiver)
    build(project, f"gcc -flto -Os -fuse-ld={linker} -o ../dist/meter main.o {ARCHIVES} -Wl,-Map=meter.map")
    result = described(project)
    assert {"ring", "modem"} <= libraries_in(result) <= {"ring", "modem", "clamp"}
    assert "-flto, so its map does not show what remains of" in messages(result)


@pytest.mark.parametrize(("generator", "tool"), [("-GNinja", "ninja"), ("", "make")], ids=["ninja", "make"])
@pytest.mark.parametrize("folder", ["build", "../build"], ids=["inside", "beside"])
@pytest.mark.parametrize("is_moved", [False, True], ids=["in-place", "moved"])
def test_cmake(project, generator, tool, folder, is_moved, tmp_path_factory):
    require(tool, "gcc")
    build(project, f"cmake {generator} -S . -B {folder}", f"cmake --build {folder}", f"cp {folder}/meter ../dist")
    if is_moved:
        project = Path(shutil.move(project.parent, tmp_path_factory.mktemp("moved") / "job")) / "project"
    assert libraries_in(described(project, project / folder)) == {"ring", "clamp"}


@pytest.mark.parametrize(("form", "name"), [("binary", "meter.bin"), ("ihex", "meter.hex"), ("srec", "meter.s19")])
@pytest.mark.parametrize("options", ["", "--gap-fill=0xff"], ids=["plain", "filled"])
def test_firmware_images(project, form, name, options):
    compiler = "arm-none-eabi-gcc -mcpu=cortex-m3 -mthumb"
    compile_all(project, "-fno-pic", "arm-none-eabi-ar rc", compiler)
    script = "SECTIONS { .text 0x8000000 : { *(.text*) } .data 0x20000000 : AT(0x8010010) { *(.data*) } }"
    (project / "flash.ld").write_text(script)
    link = f"{compiler} -nostdlib -T flash.ld -e main -o meter.elf main.o {ARCHIVES} -Wl,--gc-sections,-Map=meter.map"
    build(project, link, f"arm-none-eabi-objcopy -O {form} {options} meter.elf ../dist/{name}")
    result = described(project)
    assert (libraries_in(result), list(result.unexplained)) == ({"ring", "clamp"}, [])


@each_linker
def test_the_toolchains_libraries_are_the_packages_that_dpkg_names(project, linker):
    require("dpkg-query")
    compile_all(project)
    build(project, f"gcc -fuse-ld={linker} -static -o ../dist/meter main.o {ARCHIVES} -Wl,-Map=meter.map")
    expected = {}
    for archive in ("libc.a", "libgcc.a"):
        path = Path(build(project, f"gcc -print-file-name={archive}").strip()).resolve()
        package = build(project, f"dpkg-query -S {path}").partition(": ")[0]
        expected[package.partition(":")[0]] = build(project, f"dpkg-query -W {package}").split()[1]
    result = described(project, environment="/")
    assert {name: version for name, version in built_in(result).items() if version} == expected
    assert not result.unexplained


@each_linker
@pytest.mark.parametrize("own_version", [None, "7.0"], ids=["alone", "with-the-programs-note"])
def test_a_ready_built_library_is_named_by_its_package_note(project, tmp_path, linker, own_version):
    if own_version and "package-metadata" not in build(project, f"ld.{linker} --help"):
        pytest.skip("this linker cannot write a package note")
    note = {"type": "sdk", "name": "ringbuf", "version": "1.2", "appCpe": "cpe:2.3:a:parts:ringbuf:1.2:*:*:*:*:*:*:*"}
    assembly = f"""
        .section .note.package, "a", %note; .balign 4; .long 4, 2f - 1f, 0xcafe1a7e; .asciz "FDO"
        1: .asciz {json.dumps(json.dumps(note))}; .balign 4; 2: .text
    """
    code = f"__asm__({json.dumps(assembly)}); int ring(int x) {{ return x; }} int modem(int x) {{ return 0; }}"
    sdk = write_all(tmp_path / "sdk", {"core.c": code})
    build(sdk, "gcc -c core.c", "ar rc libsdk.a core.o")
    option = '-Xlinker --package-metadata={"name":"meter","version":"7.0"}' if own_version else ""
    build(
        project,
        "gcc -c main.c",
        f"gcc -fuse-ld={linker} -o ../dist/meter main.o {sdk}/libsdk.a -Wl,-Map=a.map {option}",
    )
    result = described(project)
    assert {name: version for name, version in built_in(result).items() if version} == {"ringbuf": "1.2"}
    assert note["appCpe"].encode() in result.content
    assert entry(result, "meter").version != "1.2"
    assert "cannot be read" not in messages(result)


def test_a_real_submodule(project, tmp_path):
    git = "git -c user.name=Acme -c user.email=dev@example.com -c protocol.file.allow=always"
    upstream = Path(shutil.move(project / "lib/ring", tmp_path / "ring"))
    build(upstream, "git init -q", "git add .", f"{git} commit -qm release", f"{git} tag -am release v1.2.0")
    url = "https://git.example.com/parts/ring.git"
    build(project, "git init -q", f"{git} submodule -q add {upstream} lib/ring")
    build(project, f"git config -f .gitmodules submodule.lib/ring.url {url}")
    compile_all(project)
    build(project, f"gcc -o ../dist/meter main.o {ARCHIVES} -Wl,-Map=meter.map")
    result = described(project)
    assert built_in(result)["ring"] == "v1.2.0"
    assert f"ring.git%40{build(upstream, 'git rev-parse HEAD').strip()}".encode() in result.content
