"""Linker maps as evidence. The programs and maps here are imitated; test_real_linkers.py builds real ones."""

import json
import zlib

import pytest
from builders import MIT, dpkg, elf, pe, tarred, write_all
from database_builders import bare_header, sqlite
from native_builders import built_in, conan_cache, conan_folder, gnu_map, messages, program, vcpkg_tree
from support import entry, license_of, listing, named_edges
from systems import symlink

import sbomfit

CODE = bytes(range(64))
METER = program(CODE)
CRC = "/usr/lib/libcrc.a(crc.o)"
COMMIT = "c0ffee" + "0" * 34
SYSTEM = dpkg(**{f"lib{name}-dev": ("1.4.2-1", "", {f"usr/lib/lib{name}.a": "!<arch>\n"}) for name in ("crc", "spare")})
LIBRARY_IN_SOURCES = {
    "build/meter.map": gnu_map("main.o", "ring.o"),
    "build/main.d": "main.o: ../src/main.c\n",
    "build/ring.d": "ring.o: ../src/lib/ring/ring.c\n",
    "src/main.c": "",
    "src/lib/ring/ring.c": "",
    "LICENSE": MIT,
}


@pytest.fixture
def create(tmp_path):
    def create(evidence, shipped=None, system=SYSTEM, sbom=None):
        folder = write_all(tmp_path / "dist", shipped or {"meter": METER})
        options = {"evidence": [write_all(tmp_path / "work", evidence)]}
        if system:
            options["environment"] = write_all(tmp_path / "root", system)
        if sbom:
            return sbomfit.fix(sbom, "bsi-2.1", artifacts=[folder], add_missing=True, **options)
        return sbomfit.create(folder, "bsi-2.1", **options)

    return create


def in_ring(files):
    return LIBRARY_IN_SOURCES | {f"src/lib/ring/{path}": content for path, content in files.items()}


# Which map belongs to which file


def test_a_static_library_is_listed_as_its_package_and_explains_the_program(create):
    result = create({"meter.map": gnu_map("main.o", CRC, discarded=["/usr/lib/libspare.a(spare.o)"])})
    assert built_in(result) == {"libcrc-dev": "1.4.2-1"}
    assert license_of(result, "libcrc-dev")[0] == "MIT"
    assert ("meter", "libcrc-dev") in named_edges(result.sbom)
    assert not result.unexplained


def test_a_map_may_have_any_name(create):
    assert list(built_in(create({"logs/link.out": gnu_map("main.o", CRC)}))) == ["libcrc-dev"]


def test_debug_information_is_no_code(create):
    more = ".debug_info     0x0000000000000000  0x9\n .debug_info    0x0000000000000000  0x9 /usr/lib/libspare.a(a.o)\n"
    assert list(built_in(create({"meter.map": gnu_map("main.o", CRC, more=more)}))) == ["libcrc-dev"]


def test_the_program_may_be_renamed_and_in_an_archive(create):
    result = create({"meter.map": gnu_map("main.o", CRC)}, {"a.tar.gz": tarred({"bin/other": METER})})
    assert list(built_in(result)) == ["libcrc-dev"]


@pytest.mark.parametrize(
    ("evidence", "reason"),
    [
        pytest.param({"meter.map": gnu_map(CRC, size=65)}, "section .text of 64 bytes", id="sections"),
        pytest.param({"meter.map": gnu_map(CRC), "meter": program(CODE, b"old!")}, "another build id", id="build-id"),
    ],
)
def test_the_map_of_another_build_is_refused(create, evidence, reason):
    result = create(evidence, {"meter": program(CODE, b"new!")})
    assert (built_in(result), len(result.unexplained)) == ({}, 1)
    assert reason in messages(result)


def test_without_build_ids_the_code_has_to_be_that_of_the_file_beside_the_map(create):
    result = create({"meter.map": gnu_map(CRC), "meter": program(CODE[::-1])})
    assert built_in(result) == {}
    assert "has other code or constants" in messages(result)


def test_two_maps_that_fit_and_disagree_are_both_refused(create):
    result = create({"a/meter.map": gnu_map(CRC), "b/meter.map": gnu_map("/usr/lib/libspare.a(spare.o)")})
    assert built_in(result) == {}
    assert "fits linker maps with different inputs" in messages(result)


@pytest.mark.parametrize("image", [CODE, CODE + b"\xff" * 64], ids=["plain", "padded"])
def test_a_raw_image_is_bound_through_the_elf_file_beside_the_map(create, image):
    result = create({"meter.map": gnu_map("main.o", CRC), "meter.elf": METER}, {"meter.bin": image})
    assert (list(built_in(result)), list(result.unexplained)) == (["libcrc-dev"], [])


@pytest.mark.parametrize(
    ("beside", "reason"),
    [({}, "does not lie beside the map"), ({"meter.elf": program(CODE[::-1])}, "no copy or image of")],
    ids=["no-elf-file", "other-content"],
)
def test_the_name_of_an_image_binds_nothing(create, beside, reason):
    result = create({"meter.map": gnu_map(CRC)} | beside, {"meter.bin": CODE})
    assert built_in(result) == {}
    assert reason in messages(result)


@pytest.mark.parametrize(
    ("head", "linker"),
    [
        ("#####\n# IAR ELF Linker V9.30.1.335/W64 for ARM\n", "IAR"),
        ("Component: ARM Compiler 6.16 Tool: armlink [5dfeaa00]\n", "Keil"),
        (" meter\r\n\r\n Timestamp is 5f000000\r\n\r\n Preferred load address is 0000000140000000\r\n", "Microsoft"),
        ("               VMA       Size Align Out     In      Symbol\n", "mold"),
    ],
)
def test_the_map_of_another_linker_gets_a_notice(create, head, linker):
    assert f"it is a map of {linker}" in messages(create({"meter.map": head}))


# Whose each input is


def test_an_archive_without_an_owner_is_one_question(create):
    result = create({"meter.map": gnu_map("main.o", "/opt/sdk/libradio.a(a.o)", "/opt/sdk/libradio.a(b.o)")})
    assert built_in(result) == {"libradio": None}
    assert entry(result, "libradio").purl is None
    assert [gap.match for gap in result.gaps if "version" in gap.keys and "radio" in gap.match] == ["libradio"]
    assert len(result.unexplained) == 1


def test_without_the_environment_the_message_asks_for_it(create):
    result = create({"meter.map": gnu_map("main.o", CRC)}, system=None)
    assert "--environment /" in result.unexplained[0].reason


def test_objects_of_unknown_sources_leave_the_program_unexplained(create):
    result = create({"meter.map": gnu_map("main.o", "ring.o")})
    assert "whose code is in main.o, ring.o" in result.unexplained[0].reason


@pytest.mark.parametrize(("content", "name"), [("crc", "crc"), ("CRC", "libcrc")], ids=["same", "other"])
def test_an_archive_that_was_copied_into_the_build_is_found_by_its_hash(create, content, name):
    evidence = {"meter.map": gnu_map("main.o", "lib/libcrc.a(crc.o)"), "lib/libcrc.a": content}
    assert list(built_in(create(evidence, system=dpkg(crc=("1", "", {"usr/lib/libcrc.a": "crc"}))))) == [name]


def test_the_database_may_list_a_library_under_a_link_to_its_folder(create, tmp_path):
    (tmp_path / "root/usr/lib").mkdir(parents=True)
    symlink(tmp_path / "root/lib", "usr/lib")
    system = dpkg(crc=("1", "", {"lib/libcrc.a": ""}))
    assert built_in(create({"meter.map": gnu_map("main.o", CRC)}, system=system)) == {"crc": "1"}


def test_a_library_of_alpine(create):
    system = {
        "etc/os-release": "ID=alpine\n",
        "lib/apk/db/installed": "P:crc-static\nV:1.4.2-r0\nF:usr/lib\nR:libcrc.a\n",
    }
    assert built_in(create({"meter.map": gnu_map("main.o", CRC)}, system=system)) == {"crc-static": "1.4.2-r0"}


def test_a_library_of_an_rpm_system(create):
    system = {"etc/os-release": "ID=fedora\n", "var/lib/rpm/rpmdb.sqlite": sqlite(bare_header("libcrc.a"))}
    result = create({"meter.map": gnu_map("main.o", "/usr/bin/libcrc.a(crc.o)")}, system=system)
    assert entry(result, "libcrc.a").purl.startswith("pkg:rpm/fedora/libcrc.a@1.0-1")


def test_a_library_in_conans_cache_that_was_moved(create):
    cache = conan_cache(crc={"lib/libcrc.a": ""}, spare={"lib/libspare.a": ""})
    evidence = {f"home/p/{path}": content for path, content in cache.items()}
    evidence["meter.map"] = gnu_map("main.o", f"/ci/.conan2/p/{conan_folder('crc')}/p/lib/libcrc.a(crc.o)")
    result = create(evidence)
    assert (built_in(result), entry(result, "crc").purl) == ({"crc": "1.4.2"}, "pkg:conan/crc@1.4.2")


def test_a_library_in_conans_graph(create):
    folder = f"/ci/.conan2/p/{conan_folder('crc')}/p"
    nodes = {"1": {"ref": "crc/1.4.2#abc", "recipe": "Cache", "package_folder": folder}}
    graph = json.dumps({"graph": {"nodes": nodes}})
    result = create({"graph.json": graph, "meter.map": gnu_map("main.o", f"{folder}/lib/libcrc.a(crc.o)")})
    assert built_in(result) == {"crc": "1.4.2"}


def test_ports_of_vcpkg_count_by_their_archive_or_else_by_their_headers(create):
    spare = {"lib/libspare.a": "", "include/spare.h": ""}
    tree = vcpkg_tree(crc={"lib/libcrc.a": ""}, clamp={"include/clamp.h": ""}, spare=spare)
    evidence = {f"installed/{path}": content for path, content in tree.items()} | {
        "meter.map": gnu_map("main.o", "installed/x64-linux/lib/libcrc.a(crc.o)"),
        "main.d": "main.o: main.c installed/x64-linux/include/clamp.h \\\n installed/x64-linux/include/spare.h\n",
        "main.c": "",
    }
    assert built_in(create(evidence)) == {"crc": "1.4.2", "clamp": "1.4.2"}


def test_the_products_own_sources_are_no_library(create):
    result = create(LIBRARY_IN_SOURCES)
    assert (built_in(result), list(result.unexplained)) == ({}, [])


ACME = "/* Copyright (c) 2026 Acme Ltd <dev@example.com> */"
OTHER = "/*\n * Copyright (C) 1995 Robin Ring <robin@example.com>\n */"


@pytest.mark.parametrize(
    ("main", "ring", "terms", "is_asked"),
    [
        pytest.param(ACME, OTHER, "", True, id="two-holders"),
        pytest.param("", OTHER, "", True, id="only-the-copy-has-a-notice"),
        pytest.param(ACME, "// SPDX-FileCopyrightText: 2020 Robin Ring", "", True, id="spdx-tag"),
        pytest.param(ACME, "// Copyright 2019 ACME Limited and Pat Doe", "", False, id="one-holder"),
        pytest.param("", ACME, "Copyright 2026 Acme", False, id="holder-of-the-licence-file"),
    ],
)
def test_a_source_of_another_copyright_holder_is_a_question(create, main, ring, terms, is_asked):
    result = create(in_ring({"ring.c": ring}) | {"src/main.c": main, "LICENSE": terms})
    assert built_in(result) == {}
    assert ("other copyright holders" in messages(result)) is is_asked


def test_a_folder_with_a_licence_file_is_a_library_without_a_purl(create):
    result = create(in_ring({"COPYING": MIT}))
    assert (built_in(result), entry(result, "ring").purl) == ({"ring": None}, None)
    assert license_of(result, "ring")[0] == "MIT"


def test_compile_commands_say_which_of_two_namesakes_was_compiled(create):
    command = {"directory": "/ci/build", "file": "/ci/src/lib/ring/ring.c", "command": "cc -o ring.o -c ring.c"}
    evidence = in_ring({"COPYING": MIT}) | {"src/ring.c": "", "build/compile_commands.json": json.dumps([command])}
    del evidence["build/ring.d"]
    assert list(built_in(create(evidence))) == ["ring"]


def test_a_manifest_of_esp_idf(create):
    manifest = "name: ringbuf\nversion: 1.10\ncpe: cpe:2.3:a:parts:ringbuf:{}:*:*:*:*:*:*:*\nlicense: Zlib\n"
    result = create(in_ring({"sbom.yml": manifest}))
    assert built_in(result) == {"ringbuf": "1.10"}
    assert [one.value for one in entry(result, "ringbuf").identifiers] == ["cpe:2.3:a:parts:ringbuf:1.10:*:*:*:*:*:*:*"]


def test_a_module_of_zephyr(create):
    manifest = "name: ring\nsecurity:\n  external-references:\n    - pkg:github/parts/ring@v3.5.2\n"
    assert entry(create(in_ring({"zephyr/module.yml": manifest})), "ring").purl == "pkg:github/parts/ring@v3.5.2"


def test_a_malformed_manifest_is_reported(create):
    result = create(in_ring({"sbom.yml": "name: [\n"}))
    assert built_in(result) == {"ring": None}
    assert "sbom.yml: it is not used as evidence" in messages(result)


ANNOTATED_TAG = zlib.compress(f"tag 99\0object {COMMIT}\ntype commit\n".encode())


@pytest.mark.parametrize(
    ("refs", "version"),
    [
        pytest.param({}, COMMIT, id="no-tag"),
        pytest.param({"refs/tags/v1.2": COMMIT, "refs/tags/v1.3": "1" * 40}, "v1.2", id="loose"),
        pytest.param({"packed-refs": f"{'a' * 40} refs/tags/v1.2\n^{COMMIT}\n"}, "v1.2", id="packed"),
        pytest.param({"refs/tags/v1.2": "a" * 40, f"objects/aa/{'a' * 38}": ANNOTATED_TAG}, "v1.2", id="annotated"),
    ],
)
def test_a_submodule_has_its_tag_or_commit_and_a_url_without_credentials(create, refs, version):
    evidence = in_ring({".git": "gitdir: ../../.git/modules/ring\n"})
    evidence["src/.gitmodules"] = (
        '[submodule "r"]\npath = lib/ring\nurl = https://ci:secret@github.com/parts/ring.git\n'
    )
    evidence |= {f"src/.git/modules/ring/{path}": content for path, content in (refs | {"HEAD": COMMIT}).items()}
    result = create(evidence)
    assert entry(result, "ring").purl.startswith(f"pkg:github/parts/ring@{version}?vcs_url=")
    assert COMMIT.encode() in result.content
    assert b"secret" not in result.content


# What the to-do file suggests


def suggestions(result):
    return [suggestion for gap in result.gaps for suggestion in gap.suggestions]


WITH_TEXTS = program(CODE, more={".rodata": b"\0radio version 2.1.0\0 inflate 1.2.13 Copyright\0"})


@pytest.mark.parametrize("shipped", [{"meter": WITH_TEXTS}, {"meter.bin": WITH_TEXTS[256:]}], ids=["elf", "raw"])
def test_without_a_map_the_question_says_how_to_get_one_and_quotes_version_strings(create, shipped):
    result = create({"a": ""}, shipped)
    (gap,) = (gap for gap in result.gaps if "contents" in gap.keys)
    assert "-Wl,-Map=FILE" in gap.reasons[-1]
    assert gap.suggestions[0].endswith('it has the text "radio version 2.1.0", "inflate 1.2.13"')
    assert b"1.2.13" not in result.content


def test_no_map_is_asked_of_a_windows_program(create):
    assert "-Map" not in create({"a": ""}, {"meter.exe": pe()}).unexplained[0].reason


def test_a_version_string_is_a_suggestion_and_no_value(create):
    more = ".rodata         0x0000000008000040       0x2f\n"
    result = create({"meter.map": gnu_map("main.o", "/opt/libradio.a(a.o)", more=more)}, {"meter": WITH_TEXTS})
    assert built_in(result) == {"libradio": None}
    assert suggestions(result) == ['version: 2.1.0, since meter has the text "radio version 2.1.0"']


def test_merged_is_suggested_although_another_package_of_conan_is_shipped(create):
    library = elf(soname="libnetlog.so")
    cache = conan_cache(netlog={"lib/libnetlog.so": library})
    result = create(cache, {"meter": METER, "libnetlog.so": library}, sbom=listing("pkg:conan/crc@1.4.2"))
    assert suggestions(result)[0].startswith('kind = "merged"')


# An SBOM that lists some libraries already


def test_a_listed_library_is_found_under_its_upstream_name(create):
    result = create({"meter.map": gnu_map("main.o", CRC)}, sbom=listing("pkg:generic/crc@1.4.2"))
    assert built_in(result) == {"crc": "1.4.2"}


@pytest.mark.parametrize("purl", ["pkg:generic/crc@1.5.0", "pkg:npm/crc@1.4.2"])
def test_a_namesake_of_another_version_or_ecosystem_is_not_the_linked_library(create, purl):
    assert built_in(create({"meter.map": gnu_map("main.o", CRC)}, sbom=listing(purl))) == {"libcrc-dev": "1.4.2-1"}


def test_a_second_run_adds_nothing(create):
    evidence = in_ring({"COPYING": MIT}) | {"build/meter.map": gnu_map("main.o", "ring.o", CRC, "/opt/libradio.a(a.o)")}
    first = create(evidence)
    second = create(evidence, sbom=first.sbom)
    assert len(built_in(first)) == 3
    assert [one.name for one in second.sbom.entries] == [one.name for one in first.sbom.entries]
