"""The libraries inside programs, jars and bundles."""

import base64
import importlib.metadata
import json
import zlib

import pytest
from builders import MIT, elf, go_build_info, jar, java_class, mach_o, metadata, pe, pom, universal, write_all, zipped
from support import entry, license_of, listing, run, saved

import sbomfit
from sbomfit.facts import with_settings
from sbomfit.inventory.dependencies.platforms import system_of
from sbomfit.programs import WINDOWS, Program


@pytest.fixture
def made(tmp_path):
    return lambda files, *standards, **options: sbomfit.create(
        write_all(tmp_path / "dist", files), standards, **options
    )


def targets(result, name, relation):
    edges = (edge for edge in result.sbom.edges if (edge.source.name, edge.relation) == (name, relation))
    return {edge.target.name: edge.target for edge in edges}


def built_in(result, name):
    parts = (edge.target for edge in result.sbom.edges if edge.source.name == name)
    return {part.name: part for part in parts if part.declared_kind == "merged"}


def needs(result, name):
    return {name: target.version for name, target in targets(result, name, "dependsOn").items()}


def notices(result):
    return "\n".join(notice.message for notice in result.notices)


BINARIES = {
    "elf": lambda go, rust: elf(sections={".go.buildinfo": go, ".dep-v0": rust}),
    "pe": lambda go, rust: pe(sections={".data": bytes(32) + go} | ({".dep-v0": rust} if rust else {})),
    "mach-o": lambda go, rust: mach_o(sections={"__go_buildinfo": go, ".dep-v0": rust}),
    "universal": lambda go, rust: universal(*[mach_o(sections={"__go_buildinfo": go, ".dep-v0": rust})] * 2),
}


@pytest.mark.parametrize("kind", BINARIES)
def test_go_modules_are_read_in_each_binary_format(made, kind):
    lines = ["mod example.com/app v1.4.0", "dep example.com/old v1.0.0", "=> example.com/new v1.1.0"]
    info = go_build_info(*lines, "dep example.com/patched v2.0.0", "=> ../p (devel)", toolchain="go1.26.0-X:nodwarf5")
    created = made({"app": BINARIES[kind](info, b"")})
    assert (entry(created, "app").version, entry(created, "app").purl) == (
        "v1.4.0",
        "pkg:golang/example.com/app@v1.4.0",
    )
    assert {name: module.purl for name, module in built_in(created, "app").items()} == {
        "stdlib": "pkg:golang/stdlib@1.26.0",
        "example.com/new": "pkg:golang/example.com/new@v1.1.0",
        "example.com/patched": None,
    }
    assert "patched was replaced by a local folder" in notices(created)


@pytest.mark.parametrize("kind", BINARIES)
def test_crates_are_read_in_each_binary_format(made, kind):
    crates = [{"name": source, "version": "1.0.1", "source": source} for source in ("registry", "git", "local")]
    crates.append({"name": "public", "version": "1.0.1"})
    record = json.dumps({"packages": [{"name": "app", "version": "0.3.0", "source": "local", "root": True}, *crates]})
    created = made({"app": BINARIES[kind](b"", zlib.compress(record.encode()))})
    assert (entry(created, "app").version, entry(created, "app").purl) == ("0.3.0", None)
    purls = {name: crate.purl for name, crate in built_in(created, "app").items()}
    assert purls == {"public": "pkg:cargo/public@1.0.1", "registry": None, "git": None, "local": None}


def test_a_go_program_without_its_record_and_a_damaged_file_are_reported(made):
    files = {"a": elf(sections={".note.go.buildid": b"Go"}), "b": mach_o("x")[:60], "c.exe": pe()[:100]}
    found = notices(made(files))
    assert "a: its Go modules are not listed" in found
    assert (
        "b: the program's dependencies cannot be read" in found
        and "c.exe: the program's dependencies cannot be read" in found
    )


def test_the_package_note_gives_the_version(made):
    note = b'FDO\0{"type":"deb","os":"debian","name":"systemd","version":"252.1-1"}\0'
    found = entry(made({"udevd": elf(sections={".note.package": bytes(12) + note})}), "udevd")
    assert (found.version, found.purl) == ("252.1-1", "pkg:deb/debian/systemd@252.1-1?arch=source#udevd")


def test_a_windows_program_has_its_own_version_and_needs_one_system(made):
    about = {
        "FileVersion": "4, 4, 6, 0",
        "CompanyName": "Larch a@example.com",
        "LegalCopyright": "Copyright 2020 Larch",
    }
    imports = ["KERNEL32.dll", "api-ms-win-crt-heap-l1-1-0.dll", "VCRUNTIME140_1.dll", "Helper.DLL", "absent.dll"]
    created = made({"app.exe": pe(imports, about), "helper.dll": pe()})
    app = entry(created, "app.exe")
    assert (app.version, app.creators[0].name, app.copyright) == ("4.4.6.0", "Larch", "Copyright 2020 Larch")
    assert needs(created, "app.exe") == {
        "Windows NT": "6.0",
        "Microsoft Visual C++ Runtime": "14.0",
        "helper.dll": entry(created, "helper.dll").version,
        "absent.dll": None,
    }


def test_a_real_assembly_gives_its_version_and_its_framework(made):
    pythonnet = importlib.metadata.distribution("pythonnet")
    assembly = next(file for file in pythonnet.files if file.name == "Python.Runtime.dll")
    created = made({assembly.name: assembly.read_binary()}, "bsi-2.1")
    assert entry(created, assembly.name).version == f"{pythonnet.version}.0"
    assert needs(created, assembly.name) == {".NET Standard": "2.0"}


def test_the_core_assembly_shows_which_dotnet_is_needed():
    user = Program(platform=WINDOWS, minimum_versions={"System.Runtime.dll": "8.0.0.0"})
    runtime = system_of("System.Linq.dll", user)
    assert (runtime.implementation.name, runtime.minimum_version) == (".NET", "8.0")
    assert system_of("Newtonsoft.Json.dll", user) is None


def test_another_companys_dll_does_not_take_its_packages_licence(made):
    files = {"w/own.dll": pe(version={"CompanyName": "Pat"}), "w/runtime.dll": pe(version={"CompanyName": "Larch Inc"})}
    created = made({"w.whl": zipped({"w-1.dist-info/METADATA": metadata("w", "1", "License: MIT")} | files)})
    assert (license_of(created, "own.dll")[0], license_of(created, "runtime.dll")) == ("MIT", None)


def test_a_companys_dll_in_a_package_without_a_creator_is_asked_about_at_once(tmp_path):
    manifest = "Metadata-Version: 2.4\nName: w\nVersion: 1\nLicense: MIT\n"
    files = {"w-1.dist-info/METADATA": manifest, "w/runtime.dll": pe(version={"CompanyName": "Larch Inc"})}
    write_all(tmp_path, {"w.whl": zipped(files)})
    keys = {gap.match: gap.keys for gap in sbomfit.create(tmp_path, "bsi-2.1").gaps}
    assert keys["w.whl!/w/runtime.dll"] == ["creator", "license"]


def test_deps_json_gives_the_packages_that_have_a_shipped_file(made):
    target = {
        "A/1.0.0": {"runtime": {"lib/net8.0/A.Core.dll": {}}},
        "Analyzer/2.0.0": {},
        "B/1.0.0": {"runtime": {"B.dll": {}}},
    }
    record = {
        "runtimeTarget": {"name": "t"},
        "targets": {"t": target},
        "libraries": {key: {"type": "package"} for key in target},
    }
    created = made({"app.deps.json": json.dumps(record), "A.Core.dll": pe()})
    assert [found.purl for found in created.sbom.entries if found.purl] == ["pkg:nuget/A@1.0.0"]
    assert list(targets(created, "A", "contains")) == ["A.Core.dll"]


def test_a_mach_o_file_needs_libraries_by_their_install_names(made):
    app = mach_o(
        needed=["/usr/lib/libSystem.B.dylib", "/System/Library/Frameworks/A.framework/A", "@rpath/libz.1.dylib"]
    )
    created = made({"app": universal(app, app), "libz.1.2.dylib": mach_o("@rpath/libz.1.dylib")})
    assert needs(created, "app") == {"macOS": "11.0", "libz.1.2.dylib": "1.2.3"}


def licensed(name):
    return f"<url>https://example.com/</url><licenses><license><name>{name}</name></license></licenses>"


CLASSES = [
    "com/acme/app/Main",
    "shaded/org/larch/csv/Reader",
    "org/larch/fonts/Glyph",
    "net/other/a/A",
    "net/other/b/B",
]
SHADED = {f"{name}.class": java_class(mark=number) for number, name in enumerate(CLASSES)} | {
    "META-INF/maven/org.larch/csv/pom.xml": pom("org.larch", "csv", "2.0", licensed("EPL-2.0")),
    "META-INF/maven/org.larch.pdf/fonts/pom.xml": pom("org.larch.pdf", "fonts", "3.0", licensed("ISC")),
    "META-INF/versions/21/net/other/a/C.class": java_class(21),
}
FAT_JAR = {"lib/app-1.0.jar": jar("com.acme:app:1.0", licensed("MIT"), files=SHADED)}


@pytest.mark.parametrize("command", ["create", "fix"])
def test_each_class_of_a_shaded_jar_belongs_to_its_library_or_is_asked_about(made, tmp_path, command):
    result = made(FAT_JAR, "bsi-2.1")
    if command == "fix":
        source = listing("pkg:maven/com.acme/app@1.0", "pkg:maven/org.larch/csv@2.0")
        result = sbomfit.fix(source, "bsi-2.1", artifacts=tmp_path / "dist")
        assert not sbomfit.fix(result.sbom, "bsi-2.1", artifacts=tmp_path / "dist").changed
    assert set(built_in(result, "app")) == {"csv", "fonts"}
    found = [(license_of(result, f"{name}.class") or [None])[0] for name in ("Main", "Reader", "Glyph", "A")]
    assert found == ["MIT", "EPL-2.0", "ISC", None]
    (gap,) = (gap for gap in result.gaps if "!/" in gap.match)
    assert (gap.match.removeprefix("lib/"), len(gap.covers), entry(result, "OpenJDK").version) == (
        "app-{version}.jar!/*net/other/*",
        3,
        "8",
    )
    assert run("verify", saved(tmp_path, "s.json", result), "--artifacts", tmp_path / "dist").exit_code == 0

    facts = write_all(tmp_path, {"f.toml": f'[[component]]\nmatch = "{gap.match}"\nlicense = "Zlib"'}) / "f.toml"
    if command == "fix":
        answered = sbomfit.fix(source, "bsi-2.1", artifacts=tmp_path / "dist", facts=facts)
    else:
        answered = made(FAT_JAR, facts=facts)
    assert [license_of(answered, f"{name}.class")[0] for name in ("C", "Main")] == ["Zlib", "MIT"]


def test_a_jar_does_not_take_the_identity_of_a_library_in_it(made):
    inner = {name: content for name, content in SHADED.items() if "fonts" not in name} | {"META-INF/LICENSE": MIT}
    created = made({"tool.jar": jar(files=inner), "my-csv-tool-7.0.jar": jar(files=inner), "renamed.jar": jar("g:a:1")})
    jars = {
        found.filename: (found.purl, found.distribution_licenses)
        for found in created.sbom.entries
        if found.archive == "archive"
    }
    assert jars == {"tool.jar": (None, ()), "my-csv-tool-7.0.jar": (None, ()), "renamed.jar": ("pkg:maven/g/a@1", ())}


@pytest.mark.parametrize(("standard", "options"), [("telco-1.1", {}), ("bsi-2.1", {"list_contents": False})])
def test_without_contents_a_package_stands_for_its_files(made, tmp_path, standard, options):
    tool = elf(["libz.so.1"], sections={".go.buildinfo": go_build_info("dep example.com/lib v1.0.0")})
    wheel = zipped({"w-1.dist-info/METADATA": metadata("w", "1"), "w/tool": tool})
    created = made(FAT_JAR | {"copy/app-1.0.jar": FAT_JAR["lib/app-1.0.jar"], "w.whl": wheel}, standard, **options)
    assert {found.filename for found in created.sbom.entries} == {None, "app-1.0.jar", "w.whl"}
    assert "example.com/lib" in built_in(created, "w") and "libz.so.1" in needs(created, "w")
    assert run("verify", saved(tmp_path, "s.json", created), "--artifacts", tmp_path / "dist").exit_code == 0


SOURCES = ["../node_modules/a/index.js", "../node_modules/a/node_modules/@s/b/lib/x.js", "../src/own.js"]
MAP = json.dumps({"version": 3, "sources": SOURCES, "sourcesContent": ['"sources": ["node_modules/c/x.js"]']})
ENCODED_MAP = base64.b64encode(MAP.encode()).decode()
INPUTS = {path: {"bytesInOutput": 9} for path in SOURCES} | {"node_modules/shaken/x.js": {"bytesInOutput": 0}}
BUNDLES = {
    "map": {"dist/app.js": "a()", "dist/app.js.map": MAP},
    "inline map": {"dist/app.js": f"a()\n//# sourceMappingURL=data:application/json;base64,{ENCODED_MAP}"},
    "metafile": {"dist/app.js": "a()", "build/meta.json": json.dumps({"outputs": {"out/app.js": {"inputs": INPUTS}}})},
    "esbuild": {"dist/app.js": "".join(f"// {path}\na()\n" for path in SOURCES) + "// see node_modules/c/x.js"},
    "webpack": {"dist/app.js": "".join(f'/***/ "{path}":\na()\n' for path in SOURCES)},
}


@pytest.mark.parametrize("kind", BUNDLES)
def test_a_bundles_packages_get_their_versions_from_the_evidence(tmp_path, kind):
    folders = {"node_modules/a": "1.0.0", "node_modules/a/node_modules/@s/b": "2.0.0", "node_modules/@s/b": "3.0.0"}
    lock = {"packages": {folder: {"version": version, "license": "MIT"} for folder, version in folders.items()}}
    write_all(tmp_path, BUNDLES[kind] | {"build/package-lock.json": json.dumps(lock)})
    created = sbomfit.create(tmp_path / "dist", evidence=tmp_path / "build")
    purls = {module.purl for module in built_in(created, "app.js").values()}
    assert purls == {"pkg:npm/a@1.0.0", "pkg:npm/%40s/b@2.0.0"} and license_of(created, "a") == ("MIT", False)


def test_the_root_manifest_describes_the_product(made):
    root = {"name": "shop", "version": "3.0.0", "engines": {"node": ">=20"}, "dependencies": {"a": "^1.0.0"}}
    created = made({"package.json": json.dumps(root), "app.js": "// node_modules/.pnpm/a@1.2.0/node_modules/a/x.js\n"})
    assert created.sbom.primaries[0].version == "3.0.0"
    assert needs(created, "shop").items() >= {"a": "1.2.0", "Node.js": "20"}.items()


def test_packages_without_a_domain_are_one_jars_own(made):
    classes = {f"tool/{name}/{name}.class": java_class(mark=ord(name)) for name in "ABCDE"}
    created = made({"tool-1.jar": jar("org.x:y:1", licensed("MIT"), files=classes)})
    assert {license_of(created, f"{name}.class")[0] for name in "ABCDE"} == {"MIT"}


@pytest.mark.parametrize(("name", "license"), [("example.com/app", ("MIT", True)), ("suite", None)])
def test_a_program_of_the_products_own_module_takes_the_products_licence(tmp_path, name, license):
    (tmp_path / "server").write_bytes(next(iter(BINARIES.values()))(go_build_info("mod example.com/app (devel)"), b""))
    facts = with_settings(sbomfit.load_facts(), [f"product.name={name}", "product.license=MIT"])
    assert license_of(sbomfit.create(tmp_path, "bsi-2.1", facts=facts, record_all=True), "server") == license
