"""`--evidence` and `--local-caches`. The layouts are those that the tools write, cut down to one package."""

import base64
import hashlib
import json
import os
import sys

import pytest
from builders import ELF, MIT, elf, go_build_info, jar, metadata, npm, pom, tarred, write_all, zipped
from support import entry, license_of, listing, part, product, run, saved
from systems import IS_WINDOWS

import sbomfit

GO, CARGO, MAVEN = "pkg:golang/example.com/Big/lib@v1.2.0", "pkg:cargo/lib@1.2.0", "pkg:maven/org.acme/lib@1.2.0"
NPM, NUGET, PYPI = "pkg:npm/lib@1.2.0", "pkg:nuget/lib@1.2.0", "pkg:pypi/lib@1.2.0"
CRATE = '[package]\nname = "lib"\nversion = "1.2.0"\nlicense = "MIT"\n'
MANIFEST = json.dumps({"name": "lib", "version": "1.2.0", "license": "MIT"})
NUSPEC = '<package><metadata><id>Lib</id><version>1.2.0</version><license type="expression">MIT</license></metadata></package>'  # noqa: E501
CHILD = "<parent><groupId>org.acme</groupId><artifactId>top</artifactId><version>7</version></parent>"
PARENT = pom(
    "org.acme",
    "top",
    "7",
    "<properties><terms>MIT</terms></properties><licenses><license><name>${terms}</name></license></licenses>"
    "<organization><name>Acme</name><url>https://example.com/</url></organization>",
)
REPOSITORY = {
    "m2/org/acme/lib/1.2.0/lib-1.2.0.pom": pom("org.acme", "lib", "1.2.0", CHILD),
    "m2/org/acme/top/7/top-7.pom": PARENT,
}
TARBALL = npm("lib", "1.2.0", license="MIT")
INTEGRITY = f"sha512-{base64.b64encode(hashlib.sha512(TARBALL).digest()).decode()}"


def npm_cache():
    def spread(digest):
        return f"{digest.hexdigest()[:2]}/{digest.hexdigest()[2:4]}/{digest.hexdigest()[4:]}"

    key = "make-fetch-happen:request-cache:https://example.com/npm/lib/-/lib-1.2.0.tgz"
    line = "\n0\t" + json.dumps({"key": key, "integrity": INTEGRITY})
    cache = "AppData/Local/npm-cache" if IS_WINDOWS else ".npm"
    return {
        f"{cache}/_cacache/index-v5/{spread(hashlib.sha256(key.encode()))}": line,
        f"{cache}/_cacache/content-v2/sha512/{spread(hashlib.sha512(TARBALL))}": TARBALL,
    }


STORES = {
    "go vendor": (
        GO,
        {"vendor/modules.txt": "# example.com/Big/lib v1.2.0\n", "vendor/example.com/Big/lib/LICENSE": MIT},
    ),
    "go replaced": (GO, {"v/modules.txt": "# a.org/x v1 => example.com/Big/lib v1.2.0\n", "v/a.org/x/LICENSE": MIT}),
    "go unpacked": (
        GO,
        {
            "mod/example.com/!big/lib@v1.2.0/LICENSE": MIT,
            "mod/example.com/!big/lib@v1.2.0/go.mod": "module example.com/Big/lib",
        },
    ),
    "go zipped": (
        GO,
        {
            "go/pkg/mod/cache/download/example.com/!big/lib/@v/v1.2.0.zip": zipped(
                {"example.com/Big/lib@v1.2.0/LICENSE": MIT}
            )
        },
    ),
    "cargo vendor": (CARGO, {"vendor/lib/Cargo.toml": CRATE, "vendor/lib/.cargo-checksum.json": "{}"}),
    "cargo sources": (
        CARGO,
        {".cargo/registry/src/r/lib-1.2.0/Cargo.toml": CRATE, ".cargo/registry/src/r/lib-1.2.0/.cargo-ok": ""},
    ),
    "cargo cache": (CARGO, {".cargo/registry/cache/r/lib-1.2.0.crate": tarred({"lib-1.2.0/Cargo.toml": CRATE})}),
    "maven": (MAVEN, {name.replace("m2", ".m2/repository"): text for name, text in REPOSITORY.items()}),
    "gradle": (
        MAVEN,
        {
            ".gradle/caches/modules-2/files-2.1/org.acme/lib/1.2.0/ab/lib-1.2.0.pom": pom(
                "org.acme", "lib", "1.2.0", CHILD
            ),
            ".gradle/caches/modules-2/files-2.1/org.acme/top/7/cd/top-7.pom": PARENT,
        },
    ),
    "nuget": (NUGET, {".nuget/packages/lib/1.2.0/lib.nuspec": NUSPEC}),
    "node_modules": (NPM, {"node_modules/a/node_modules/lib/package.json": MANIFEST}),
    "pnpm": (NPM, {"node_modules/.pnpm/lib@1.2.0/node_modules/lib/package.json": MANIFEST}),
    "npm cache": (NPM, npm_cache()),
    "tarball": (NPM, {"lib-1.2.0.tgz": TARBALL}),
    "environment": (PYPI, {"site/lib-1.2.0.dist-info/METADATA": metadata("lib", "1.2.0", "License: MIT")}),
    "sbom": (PYPI, {"other.json": product(part("app"), part("lib", "1.2.0", purl=PYPI)).content}),
}
LOCAL = ("go zipped", "cargo sources", "cargo cache", "maven", "gradle", "nuget", "npm cache")


def notices(result):
    return "\n".join(notice.message for notice in result.notices)


@pytest.mark.parametrize("kind", STORES)
def test_a_store_is_found_at_any_depth_and_describes_only_the_exact_version(tmp_path, kind):
    purl, files = STORES[kind]
    write_all(tmp_path / "deep/down", files)
    fixed = sbomfit.fix(listing(purl), "bsi-2.1", evidence=tmp_path)
    assert license_of(fixed, "lib") == ("MIT", False) and fixed.sbom.component_count == 1
    assert {repair.source for repair in fixed.repairs if repair.field == "license"} == {"evidence"}
    other = sbomfit.fix(listing(purl.replace("1.2.0", "1.2.1")), "bsi-2.1", evidence=tmp_path)
    assert license_of(other, "lib") is None and "describes no component" in notices(other)


@pytest.mark.parametrize("kind", LOCAL)
def test_local_caches_are_read_only_on_request(tmp_path, monkeypatch, kind):
    purl, files = STORES[kind]
    monkeypatch.setattr(os, "environ", {"HOME": str(write_all(tmp_path, files)), "USERPROFILE": str(tmp_path)})
    assert license_of(sbomfit.fix(listing(purl), "bsi-2.1"), "lib") is None
    assert license_of(sbomfit.fix(listing(purl), "bsi-2.1", local_caches=True), "lib") == ("MIT", False)


def test_the_go_cache_is_found_where_go_env_has_put_it(tmp_path, monkeypatch):
    folders = {"win32": "AppData/Roaming", "darwin": "Library/Application Support"}
    settings = folders.get(sys.platform, ".config") + "/go/env"
    purl, files = STORES["go unpacked"]
    write_all(tmp_path, files | {settings: f"GOMODCACHE={tmp_path / 'mod'}\n"})
    monkeypatch.setattr(os, "environ", {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path)})
    assert license_of(sbomfit.fix(listing(purl), "bsi-2.1", local_caches=True), "lib") == ("MIT", False)


def test_a_cache_is_not_listed(tmp_path, monkeypatch):
    write_all(tmp_path, REPOSITORY | {f"m2/zz/g{n}/a/1/a-1.pom": "" for n in range(50)})
    listed, scandir = [], os.scandir
    monkeypatch.setattr(os, "scandir", lambda path: listed.append(path) or scandir(path))
    assert license_of(sbomfit.fix(listing(MAVEN), "bsi-2.1", evidence=tmp_path), "lib")
    assert len(listed) < 10


def test_a_name_from_an_sbom_cannot_lead_out_of_a_store(tmp_path):
    write_all(
        tmp_path, {"node_modules/a/package.json": "{}", "lib/package.json": MANIFEST.replace('"lib"', '"../lib"')}
    )
    fixed = sbomfit.fix(listing("pkg:npm/%2E%2E/lib@1.2.0"), "bsi-2.1", evidence=tmp_path / "node_modules")
    assert license_of(fixed, "lib") is None


def test_bad_evidence_is_named(tmp_path):
    write_all(tmp_path, {"node_modules/lib/package.json": "{", "package-lock.json": "["})
    found = notices(sbomfit.fix(listing(NPM), "bsi-2.1", evidence=tmp_path))
    assert "for lib 1.2.0 cannot be read" in found and "package-lock.json: it is not used" in found
    with pytest.raises(sbomfit.UsageError, match="absent"):
        sbomfit.fix(listing(NPM), "bsi-2.1", evidence=tmp_path / "absent")


@pytest.mark.parametrize("filename", ["lib-1.2.0.jar", "renamed.jar"])
def test_a_jar_without_metadata_is_identified_by_its_hash(tmp_path, filename):
    bare = jar(files={"a.txt": "a"})
    write_all(tmp_path, REPOSITORY | {"m2/org/acme/lib/1.2.0/lib-1.2.0.jar": bare, f"dist/{filename}": bare})
    write_all(tmp_path, {"dist/other/lib-1.2.0.jar": jar(files={"a.txt": "b"})})
    created = sbomfit.create(tmp_path / "dist", evidence=tmp_path / "m2")
    (known,) = (found for found in created.sbom.entries if found.purl)
    assert (known.purl, known.filename, known.creators[0].name) == (MAVEN, filename, "Acme")


def test_a_file_is_described_by_the_package_that_holds_the_same(tmp_path):
    held = zipped({"w-2.0.dist-info/METADATA": metadata("w", "2.0", "License: MIT"), "w/tool": ELF})
    write_all(tmp_path, {"evidence/w-2.0-py3-none-any.whl": held, "dist/renamed": ELF, "dist/tool": ELF[:-1] + b"x"})
    write_all(
        tmp_path, {"evidence/p/lib/1.2.0/lib.nuspec": NUSPEC, "evidence/p/lib/1.2.0/lib/net8/Lib.Core.dll": elf()}
    )
    write_all(tmp_path, {"dist/Lib.Core.dll": elf()})
    created = sbomfit.create(tmp_path / "dist", evidence=tmp_path / "evidence")
    assert (entry(created, "renamed").version, license_of(created, "renamed")) == ("2.0", ("MIT", True))
    assert (license_of(created, "Lib.Core.dll"), license_of(created, "tool")) == (("MIT", True), None)


def test_a_lock_file_gives_the_download_without_credentials_and_never_as_the_hash_of_unpacked_files(tmp_path):
    locked = {"version": "1.2.0", "resolved": "https://me:secret@example.com/lib.tgz", "integrity": INTEGRITY}
    write_all(tmp_path, {"package-lock.json": json.dumps({"packages": {"node_modules/lib": locked}})})
    write_all(tmp_path, {"dist/node_modules/lib/package.json": MANIFEST})
    lock, digest = tmp_path / "package-lock.json", hashlib.sha512(TARBALL).hexdigest()
    packed = entry(sbomfit.fix(listing(NPM), "bsi-2.1", evidence=lock), "lib")
    assert (packed.link("distribution").url, packed.deployable_hashes[0].value) == (
        "https://example.com/lib.tgz",
        digest,
    )
    unpacked = entry(sbomfit.create(tmp_path / "dist", evidence=lock), "lib")
    assert (unpacked.deployable_hashes, unpacked.link("source-distribution").hashes[0].value) == ((), digest)


def test_a_python_lock_file_gives_the_source_and_the_only_wheel(tmp_path):
    files = [f'{{ url = "https://example.com/lib.{end}", hash = "sha256:{n * 64}" }}' for n, end in ("as", "bw")]
    lock = f'[[package]]\nname = "lib"\nversion = "1.2.0"\nsdist = {files[0]}\nwheels = [{files[1]}]\n'
    found = entry(sbomfit.fix(listing(PYPI), "bsi-2.1", evidence=write_all(tmp_path, {"uv.lock": lock})), "lib")
    assert {link.kind: link.hashes[0].value[0] for link in found.links} == {
        "source-distribution": "a",
        "distribution": "b",
    }


def test_fix_marks_a_programs_modules_as_merged_and_finds_the_program_itself(tmp_path):
    info = go_build_info(
        "mod example.com/app (devel)", "dep example.com/Big/lib v1.2.0", "dep example.com/unlisted v2.0.0"
    )
    write_all(tmp_path, {"dist/app": elf(["libz.so.1"], sections={".go.buildinfo": info})} | STORES["go vendor"][1])
    source = saved(tmp_path, "s.json", listing("pkg:golang/example.com/app@v1.0.0", GO))
    options = {"artifacts": tmp_path / "dist", "evidence": tmp_path / "vendor"}
    fixed = sbomfit.fix(source, "bsi-2.1", **options)
    assert entry(fixed, "app").filename == "app" and license_of(fixed, "lib") == ("MIT", False)
    needed = {edge.target.name: edge.target.declared_kind for edge in fixed.sbom.edges if edge.source.name == "app"}
    assert needed == dict.fromkeys(("lib", "stdlib", "example.com/unlisted"), "merged") | {"libz.so.1": "identified"}
    assert not any("file" in gap.keys for gap in fixed.gaps if gap.match != "[product]")
    assert not sbomfit.fix(fixed.sbom, "bsi-2.1", **options).changed
    line = ("fix", source, "-s", "bsi-2.1", "--dry-run", "--evidence", options["evidence"])
    assert "1 inferred" in run(*line).stdout and "inferred" not in run(*line, "--no-inference").stdout


@pytest.mark.parametrize(
    "fields",
    [
        {"properties": [{"name": "syft:location:0:path", "value": "/b/lib-1.jar"}]},
        {"properties": [{"name": "aquasecurity:trivy:FilePath", "value": "b/lib-1.jar"}]},
        {"evidence": {"occurrences": [{"location": "/build/dist/b/lib-1.jar"}]}},
    ],
)
def test_a_recorded_location_tells_two_files_apart(tmp_path, fields):
    jars = {f"dist/{folder}/lib-1.jar": jar(files={"a.txt": folder}) for folder in "ab"}
    fixed = sbomfit.fix(listing("pkg:maven/g/lib@1", **fields), "bsi-2.1", artifacts=write_all(tmp_path, jars) / "dist")
    assert entry(fixed, "lib").hashes[0].value == hashlib.sha256(jars["dist/b/lib-1.jar"]).hexdigest()


DOWNLOAD = "https://example.com/is-4.6.0.tgz"
RESOLUTION = f"{{integrity: {INTEGRITY}, tarball: '{DOWNLOAD}'}}"


@pytest.mark.parametrize(
    ("name", "content"),
    [
        (
            "yarn.lock",
            f'"@a/is@^4", "@a/is@4":\n  version "4.6.0"\n  resolved "{DOWNLOAD}#3c7c"\n  integrity {INTEGRITY}\n',
        ),
        (
            "yarn.lock",
            f'"b@npm:@a/is@4":\r\n  version "4.6.0"\r\n  resolved "{DOWNLOAD}"\r\n  integrity {INTEGRITY}\r\n',
        ),
        ("pnpm-lock.yaml", f"packages:\n  '@a/is@4.6.0':\n    resolution: {RESOLUTION}"),
        ("pnpm-lock.yaml", f"packages:\n  /@a/is/4.6.0_b@1:\n    resolution: {RESOLUTION}"),
    ],
    ids=["yarn", "yarn alias", "pnpm 9", "pnpm 5"],
)
def test_yarn_and_pnpm_give_the_download_and_its_hash(tmp_path, name, content):
    (tmp_path / name).write_bytes(content.encode())
    fixed = sbomfit.fix(listing("pkg:npm/%40a/is@4.6.0"), "bsi-2.1", evidence=tmp_path)
    (link,) = entry(fixed, "is").links
    assert (link.url, link.hashes[0].value) == (DOWNLOAD, hashlib.sha512(TARBALL).hexdigest())
