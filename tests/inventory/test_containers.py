"""Container images: their platforms, their layers, and the files beside them."""

import gzip
import hashlib
import io
import json
import shutil
import subprocess
import tarfile

import pytest
from builders import MIT, elf, write_all
from support import run, saved

import sbomfit
from sbomfit.inventory.scan import limits

TAR = "application/vnd.oci.image.layer.v1.tar"
CONFIG = "application/vnd.oci.image.config.v1+json"
NOISE = hashlib.shake_128(b"noise").digest(3000)
FERN = json.dumps({"name": "fern", "version": "1.2.0", "license": "MIT"})


class HardLink(str):
    """The name that a hard link leads to."""


class Symlink(str):
    """The path that a symbolic link leads to."""


def script(word):
    return f"#!/bin/sh\necho {word}\n"


def tar(files):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w") as archive:
        for name, content in files.items():
            info = tarfile.TarInfo(name)
            if isinstance(content, HardLink | Symlink):
                info.type = tarfile.LNKTYPE if isinstance(content, HardLink) else tarfile.SYMTYPE
                info.linkname = content
                archive.addfile(info)
                continue
            data = content.encode() if isinstance(content, str) else content
            info.size = len(data)
            archive.addfile(info, io.BytesIO(data))
    return buffer.getvalue()


class Layout:
    """Builds the files of an OCI layout. `blob`, `manifest` and `index` return a descriptor."""

    def __init__(self):
        self.files = {"oci-layout": '{"imageLayoutVersion": "1.0.0"}'}

    def blob(self, media_type, content):
        digest = hashlib.sha256(content).hexdigest()
        self.files[f"blobs/sha256/{digest}"] = content
        return {"mediaType": media_type, "digest": f"sha256:{digest}"}

    def manifest(self, *layers, config_type=CONFIG):
        """Each layer is a descriptor, or its files."""
        descriptors = [layer if "digest" in layer else self.blob(TAR, tar(layer)) for layer in layers]
        content = json.dumps({"config": self.blob(config_type, b"{}"), "layers": descriptors})
        return self.blob("application/vnd.oci.image.manifest.v1+json", content.encode())

    def index(self, *manifests):
        return self.blob("application/vnd.oci.image.index.v1+json", json.dumps({"manifests": manifests}).encode())

    def finish(self, *manifests):
        return self.files | {"index.json": json.dumps({"manifests": manifests})}


def image_of(*platforms):
    layout = Layout()
    return layout.finish(*(layout.manifest(*layers) for layers in platforms))


def path_of(descriptor):
    return "blobs/" + descriptor["digest"].replace(":", "/")


def under(folder, files):
    return {f"{folder}/{name}": content for name, content in files.items()}


def alpine(arch="x86_64", release="3.19.0", **packages):
    """Each package is the names of those that it needs."""
    files = {"etc/os-release": f"ID=alpine\nVERSION_ID={release}\n", "lib/apk/db/installed": ""}
    for name, needs in packages.items():
        files["lib/apk/db/installed"] += f"P:{name}\nV:1.0-r0\nA:{arch}\nL:MIT\nD:{needs}\nF:bin\nR:{name}\n\n"
        files[f"bin/{name}"] = script(f"{name} {arch}")
    return files


def verified(tmp_path, created, delivery):
    return run("verify", saved(tmp_path, "sbom.json", created), "--artifacts", delivery).exit_code


@pytest.fixture(params=["folder", "tar"])
def create(request, tmp_path):
    """Returns the SBOM of these files, after `verify` has agreed with it."""

    def create_and_verify(files, must_agree=True, **options):
        if request.param == "tar":
            delivery = write_all(tmp_path, {"image.tar": tar(files)}) / "image.tar"
        else:
            delivery = write_all(tmp_path / "dist", files)
        created = sbomfit.create(delivery, **options)
        if must_agree:
            assert verified(tmp_path, created, delivery) == 0
        return created

    return create_and_verify


def paths(created):
    return sorted(entry.path for entry in created.sbom.entries if entry.path)


def reasons(created):
    return " ".join(file.reason for file in created.unexplained)


def purls(created, name):
    return [entry.purl for entry in created.sbom.entries if entry.name == name and entry.purl]


def needs(created, component):
    return [edge.target for edge in created.sbom.edges if edge.source is component and edge.relation == "dependsOn"]


def test_each_platform_is_listed_once_though_manifest_json_names_only_one(create):
    layout = Layout()
    first = layout.blob(TAR, tar({"bin/run": script("amd64")}))
    nested = layout.index(layout.manifest(first), layout.manifest({"bin/run": script("arm64")}))
    created = create(layout.finish(nested) | {"manifest.json": json.dumps([{"Layers": [path_of(first)]}])})
    assert paths(created) == ["bin/run", "bin/run"]
    assert not created.unexplained


def test_each_of_several_layouts_is_read(create):
    files = under("web", image_of([{"bin/web": script("web")}])) | under("db", image_of([{"bin/db": script("db")}]))
    assert paths(create(files)) == ["bin/db", "bin/web"]


def test_images_that_share_a_layer_verify(create):
    base = alpine(fern="")
    assert not create(image_of([base], [base, {"bin/more": script("more")}])).unexplained


def test_attestations_and_platforms_that_were_not_saved_cause_no_question(create):
    layout = Layout()
    attestation = layout.manifest(layout.blob("application/vnd.in-toto+json", b'{"_type": "statement"}'))
    not_saved = {"digest": "sha256:" + "0" * 64}
    created = create(layout.finish(layout.manifest({"run": script("run")}), attestation, not_saved), all_files=True)
    assert paths(created) == ["run"]
    assert not created.unexplained


def test_the_blob_of_an_artifact_is_a_file_like_any_other(create):
    layout = Layout()
    blob = layout.blob("application/octet-stream", script("tool").encode())
    created = create(layout.finish(layout.manifest(blob, config_type="application/vnd.oci.empty.v1+json")))
    assert paths(created) == [path_of(blob)]
    assert not created.unexplained


@pytest.mark.parametrize("manifest", [None, b"{ cut", NOISE], ids=["missing", "no JSON", "binary"])
def test_an_image_whose_manifest_cannot_be_read_is_unexplained(create, manifest):
    layout = Layout()
    descriptor = layout.blob("manifest", manifest) if manifest else {"digest": "sha256:00"}
    assert "read only in part" in reasons(create(layout.finish(descriptor), must_agree=False))


def test_files_beside_a_layout_are_listed_and_accounted_for(create):
    beside = {"install.sh": script("install"), "firmware.dat": NOISE, "node_modules/fern/package.json": FERN}
    created = create(under("images", image_of([{"bin/web": script("web")}])) | beside)
    assert paths(created) == ["bin/web", "firmware.dat", "install.sh"]
    assert [file.path for file in created.unexplained] == ["firmware.dat"]
    assert purls(created, "fern") == ["pkg:npm/fern@1.2.0"]


def test_a_package_json_beside_a_layout_describes_the_product(tmp_path):
    delivery = write_all(tmp_path, under("images", image_of([{"run": script("run")}])) | {"package.json": FERN})
    assert sbomfit.create(delivery).sbom.primaries[0].version == "1.2.0"


def test_a_licence_file_beside_an_image_does_not_speak_for_the_files_in_it(create):
    created = create(image_of([{"bin/web": script("web")}]) | {"bin/LICENSE": MIT, "bin/setup": script("setup")})
    assert [entry.path for entry in created.sbom.entries if entry.path and entry.original_licenses] == ["bin/setup"]


def test_verify_notices_a_script_that_was_added_beside_an_image(tmp_path):
    delivery = write_all(tmp_path / "dist", image_of([{"run": script("run")}]))
    created = sbomfit.create(delivery)
    write_all(delivery, {"run": script("run")})
    assert verified(tmp_path, created, delivery) == 1


def test_verify_notices_a_change_in_one_platform(tmp_path):
    amd64 = [{"run": script("amd64")}]
    created = sbomfit.create(write_all(tmp_path / "old", image_of(amd64, [{"run": script("arm64")}])))
    assert verified(tmp_path, created, write_all(tmp_path / "new", image_of(amd64, [*amd64, {"x": "y"}]))) == 1


def test_a_blob_that_nothing_refers_to_is_accounted_for(create):
    layout = Layout()
    archive = path_of(layout.blob(TAR, tar({"old": script("old")})))
    noise = path_of(layout.blob(TAR, NOISE))
    created = create(layout.finish(layout.manifest({"run": script("run")})))
    assert f"{archive}!/old" in paths(created)
    assert [file.path for file in created.unexplained] == [noise]


@pytest.mark.parametrize(
    "empty", [bytes(1024), bytes(10240), gzip.compress(bytes(1024))], ids=["two blocks", "one record", "gzip"]
)
def test_layers_may_have_any_name_and_may_be_empty(create, empty):
    layers = {"a/b/c/first.layer": tar({"run": script("run")}), "nothing.layer": empty}
    created = create(layers | {"manifest.json": json.dumps([{"Layers": [f"./{name}" for name in layers]}])})
    assert paths(created) == ["run"]
    assert not created.unexplained


@pytest.mark.parametrize(
    ("media_type", "content", "reason"),
    [
        pytest.param(f"{TAR}+gzip+encrypted", NOISE, "encrypted layer", id="encrypted"),
        pytest.param("application/vnd.acme.layer", NOISE, "application/vnd.acme.layer", id="unknown type"),
        pytest.param(TAR, b"404 not found", "no tar archive", id="text"),
        pytest.param(TAR, gzip.compress(bytes(1 << 17) + NOISE), "no tar archive", id="only its start is empty"),
    ],
)
def test_a_layer_that_is_no_archive_is_unopened(create, media_type, content, reason):
    layout = Layout()
    layer = layout.blob(media_type, content)
    created = create(layout.finish(layout.manifest({"run": script("run")}, layer)))
    assert [file.path for file in created.unexplained] == [path_of(layer)]
    assert reason in reasons(created)
    assert "unopened" in {notice.kind for notice in created.notices}
    assert created.sbom.primaries[0].contents == "unknown"


def test_a_foreign_layer_is_unopened(create):
    foreign = {"mediaType": "application/vnd.docker.image.rootfs.foreign.diff.tar.gzip", "digest": "sha256:00"}
    assert "blobs/sha256/00 is missing" in reasons(create(image_of([foreign, {"run": script("run")}])))


@pytest.mark.parametrize("content", [None, gzip.compress(tar({"new": NOISE}))[:-100]], ids=["missing", "cut"])
def test_verify_notices_an_added_layer_that_cannot_be_read(tmp_path, content):
    first = {"run": script("run")}
    created = sbomfit.create(write_all(tmp_path / "old", image_of([first])))
    layout = Layout()
    added = layout.blob(TAR, content) if content else {"digest": "sha256:00"}
    assert verified(tmp_path, created, write_all(tmp_path / "new", layout.finish(layout.manifest(first, added)))) == 1


def test_a_whiteout_with_content_is_delivered(create):
    assert paths(create(image_of([{".wh.run": script("run"), ".wh.other": ""}]))) == [".wh.run"]


@pytest.mark.parametrize("limit", ["MAX_LAYERS", "MAX_LAYER_MEMBERS"])
def test_a_layer_cannot_be_named_without_end(tmp_path, monkeypatch, limit):
    monkeypatch.setattr(limits, limit, 2)
    write_all(tmp_path, {"image.tar": tar(image_of([{"run": script("run")}] * 3))})
    assert "more than 2" in reasons(sbomfit.create(tmp_path / "image.tar"))


@pytest.mark.parametrize("order", [1, -1], ids=["store first", "links first"])
def test_a_package_whose_files_are_hard_links_into_a_store_is_listed(create, order):
    store = {"store/01": FERN, "store/02": "exports.fern = 1;\n"}
    links = under("node_modules/fern", {"package.json": HardLink("store/01"), "index.js": HardLink("store/02")})
    created = create(image_of([dict([*store.items(), *links.items()][::order])]))
    assert purls(created, "fern") == ["pkg:npm/fern@1.2.0"]
    assert paths(created) == ["node_modules/fern/index.js"]
    assert not created.unexplained


@pytest.mark.parametrize(
    "files",
    [
        pytest.param({"a": "print(1)", "b": HardLink("a"), "run.py": HardLink("b")}, id="a link to a link"),
        pytest.param({"LICENSE": "print(1)", "run.py": HardLink("LICENSE")}, id="a link to a manifest"),
    ],
)
def test_the_name_of_a_hard_link_makes_a_script_of_a_text(create, files):
    assert paths(create(image_of([files]))) == ["run.py"]


def test_a_hard_link_to_a_file_of_a_lower_layer_is_a_copy_of_it(create):
    lower = {"bin/box": script("box"), "etc/motd": "hello"}
    created = create(image_of([lower, {"bin/ls": HardLink("bin/box"), "etc/issue": HardLink("etc/motd")}]))
    assert paths(created) == ["bin/box", "bin/ls"]
    assert not created.unexplained


@pytest.mark.parametrize("target", ["store/01", "nowhere"], ids=["passed over in a lower layer", "missing"])
def test_a_hard_link_that_cannot_be_read_is_unexplained(create, target):
    created = create(image_of([{"store/01": "print(1)"}, {"run.py": HardLink(target)}]), must_agree=False)
    assert f"run.py is a hard link to {target}" in reasons(created)


def test_a_package_is_listed_once_with_the_release_that_the_image_ends_with(create):
    created = create(image_of([alpine(fern=""), {"etc/os-release": "ID=alpine\nVERSION_ID=3.19.1\n"}]))
    assert purls(created, "fern") == ["pkg:apk/alpine/fern@1.0-r0?arch=x86_64&distro=alpine-3.19.1"]


def test_a_package_is_listed_once_if_a_later_layer_deletes_os_release(create):
    created = create(image_of([alpine(fern=""), {"etc/.wh.os-release": ""}]))
    assert purls(created, "fern") == ["pkg:apk/alpine/fern@1.0-r0?arch=x86_64&distro=alpine-3.19.0"]


def test_a_package_depends_on_those_of_its_own_platform(create):
    created = create(image_of(*([alpine(arch, fern="moss", moss="")] for arch in ("x86_64", "aarch64"))))
    ferns = [entry for entry in created.sbom.entries if entry.name == "fern" and entry.purl]
    assert len(ferns) == 2
    for fern in ferns:
        assert [target.purl for target in needs(created, fern)] == [fern.purl.replace("fern", "moss")]


def test_a_program_needs_the_library_of_its_own_platform(create):
    def system(machine):
        program = elf(needed=["libz.so"], machine=machine)
        return [
            {f"bin/{machine}": program, f"lib/z{machine}": elf(machine=machine), "lib/libz.so": Symlink(f"z{machine}")}
        ]

    created = create(image_of(system(62), system(183)))
    for machine in (62, 183):
        (program,) = (entry for entry in created.sbom.entries if entry.path == f"bin/{machine}")
        assert [target.path for target in needs(created, program)] == [f"lib/z{machine}"]


def test_a_source_map_describes_the_bundle_of_its_own_platform(create):
    def system(package):
        source_map = {"version": 3, "sources": [f"node_modules/{package}/index.js"], "mappings": ""}
        return [{"app.js": f"run('{package}');\n", "app.js.map": json.dumps(source_map)}]

    created = create(image_of(system("fern"), system("moss")))
    built_in = {edge.target.name: edge.source for edge in created.sbom.edges if edge.source.path == "app.js"}
    assert built_in["fern"] is not built_in["moss"]


def test_a_script_beside_an_image_does_not_use_its_shell(create):
    created = create(image_of([{"bin/sh": elf()}]) | {"install.sh": script("install")})
    (installer,) = (entry for entry in created.sbom.entries if entry.path == "install.sh")
    assert [target.name for target in needs(created, installer)] == ["Bourne Shell"]


def test_a_damaged_package_database_is_unexplained(create):
    created = create(image_of([{"var/lib/rpm/rpmdb.sqlite": b"SQLite format 3\0" + NOISE, "run": script("run")}]))
    assert "package database that could not be read" in reasons(created)


def test_a_package_database_over_the_limit_is_unexplained(create, monkeypatch):
    monkeypatch.setattr("sbomfit.ecosystems.apk.Apk.manifest_bytes", {"/apk/db/installed": 1 << 17})
    created = create(image_of([{"lib/apk/db/installed": "P:fern\nV:1\n" + "\n" * (1 << 18), "run": script("run")}]))
    assert [file.path for file in created.unexplained] == ["lib/apk/db"]


@pytest.mark.skipif(not (shutil.which("umoci") and shutil.which("skopeo")), reason="needs umoci and skopeo")
@pytest.mark.parametrize("transport", ["oci", "oci-archive", "docker-archive"])
def test_what_umoci_and_skopeo_write_causes_no_question(tmp_path, transport):
    write_all(tmp_path, {"root/run": script("run"), "root/old": script("old")})
    commands = [
        "umoci init --layout built",
        "umoci new --image built:v1",
        "umoci insert --rootless --image built:v1 root /",
        "umoci insert --rootless --image built:v1 --whiteout /old",
        f"skopeo --insecure-policy copy oci:built:v1 {transport}:shipped",
    ]
    for command in commands:
        subprocess.run(command.split(), cwd=tmp_path, check=True, capture_output=True)
    created = sbomfit.create(tmp_path / "shipped")
    assert paths(created) == ["layer-1!/old", "run"]
    assert not created.unexplained
    assert verified(tmp_path, created, tmp_path / "shipped") == 0


def test_the_cache_that_ldconfig_leaves_in_an_image_is_data(create):
    cache = b"glibc-ld.so.auxcache-2.0" + bytes(8) + NOISE
    assert not create(image_of([{"var/cache/ldconfig/aux-cache": cache, "run": script("run")}])).unexplained
