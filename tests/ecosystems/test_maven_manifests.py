"""Jars and poms are read as Java and Maven read them."""

import pytest
from builders import MIT, jar, java_class, pom, write_all, zipped

import sbomfit
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.maven import Maven
from sbomfit.ecosystems.maven.pom import Pom
from sbomfit.ecosystems.maven.pom_package import license_names

OWN_FOLDER = "META-INF/maven/com.acme/shop"
PARENT = "<parent><groupId>com.acme</groupId><artifactId>base</artifactId><version>7</version></parent>"


def licenses(*names):
    return f"<licenses>{''.join(f'<license><name>{name}</name></license>' for name in names)}</licenses>"


def read(filename="shop-1.0.jar", manifest=b"", files=None):
    files = {"META-INF/MANIFEST.MF": manifest, **(files or {})}
    return Maven().read_package(filename, ManifestFiles(files, names=list(files)))


@pytest.mark.parametrize(
    "manifest",
    [
        pytest.param(b"Implementation-Vendor: Gr\xc3\r\n \xbcn\r\n", id="folded-inside-a-character"),
        pytest.param("implementation-vendor: Grün\n".encode(), id="lower-case"),
        pytest.param("A: b\rImplementation-Vendor: Gr\r ün\r\rImplementation-Vendor: Other".encode(), id="cr"),
    ],
)
def test_a_header_is_read_in_each_form_that_java_accepts(manifest):
    assert read(manifest=manifest).creator.party.name == "Grün"


@pytest.mark.parametrize(
    ("filename", "stated", "name", "version"),
    [
        ("store-2.1-api-1.0.2.Final.jar", "1.0.2.Final", "store-2.1-api", "1.0.2.Final"),
        ("moss-3.3.3-jdk8.jar", "3.3.3", "moss", "3.3.3"),
        ("moss-3.3.3-natives-linux.jar", "build 5", "moss", "3.3.3"),
        ("moss-1.0-SNAPSHOT.jar", "1.0", "moss", "1.0-SNAPSHOT"),
        ("moss-1.0-rc1.jar", "1.0", "moss", "1.0-rc1"),
        ("moss-1.5.5-11.jar", "1.5.5", "moss", "1.5.5-11"),
        ("moss-1.5.5-11.jar", "11", "moss", "1.5.5-11"),
    ],
)
def test_the_manifest_shows_where_the_version_is_in_a_filename(filename, stated, name, version):
    package = read(filename, f"Implementation-Version: {stated}".encode())
    assert (package.id.name, package.id.version) == (name, version)


def test_a_placeholder_in_the_manifest_is_no_version():
    assert read("a.jar", b"Implementation-Title: a\nImplementation-Version: ${project.version}").id.version is None


@pytest.mark.parametrize("line", [b"version = 2.0", b"version:2.0", b"a=b\rversion=2\\.0", b"version=${revision}"])
def test_pom_properties_are_read_as_java_reads_them(line):
    in_pom = "2.0" if b"$" in line else "9"
    files = {f"{OWN_FOLDER}/pom.properties": line, f"{OWN_FOLDER}/pom.xml": pom("com.acme", "shop", in_pom).encode()}
    assert read("shop.jar", files=files).id.version == "2.0"


@pytest.mark.parametrize(
    "content",
    [
        pytest.param(b'<project xsi:schemaLocation="a b"><version>7</version></project>', id="undeclared-prefix"),
        pytest.param(b'<project xmlns:xsi="a" xsi:b="c"><m2e:x/><version>7</version></project>', id="one-declared"),
        pytest.param(b"<project><name>Bj\xf8rn</name><version>7</version></project>", id="latin-1"),
        pytest.param(f"<project>{PARENT}<version>${{parent.version}}</version></project>".encode(), id="old-property"),
    ],
)
def test_a_pom_that_maven_accepts_is_read(content):
    assert Pom(content).value("version") == "7"


@pytest.mark.parametrize(("own", "names"), [("<licenses/>", ["MIT"]), ("<licenses><license/></licenses>", [])])
def test_a_list_is_inherited_unless_it_has_an_entry(own, names):
    parent = pom("com.acme", "base", "7", licenses("MIT")).encode()
    child = Pom(pom("com.acme", "shop", "1.0", PARENT + own).encode(), lambda *_: parent)
    assert license_names(child) == names


@pytest.mark.parametrize(
    ("filename", "qualifiers"),
    [("shop-1.0.hpi", {"type": "hpi"}), ("shop.jpi", {"type": "hpi"}), ("shop-1.0.JAR", {}), ("shop-1.0", {})],
)
def test_a_java_archive_is_known_by_its_content(filename, qualifiers):
    package = read(filename, files={f"{OWN_FOLDER}/pom.properties": b"version=1.0", "com/acme/A.class": b""})
    assert (package.id.name, package.id.version, package.qualifiers) == ("shop", "1.0", qualifiers)


def test_a_signed_zip_file_without_classes_is_no_java_archive():
    assert read("phone-1.0.apk", files={f"{OWN_FOLDER}/pom.properties": b"version=1.0"}) is None


@pytest.mark.parametrize(
    ("stated", "filename", "expression"),
    [
        pytest.param([], "LICENSE-MIT.txt", "MIT", id="named-after-the-licence"),
        pytest.param([], "shop-LICENSE", "MIT", id="named-after-the-jar"),
        pytest.param(["An MIT-like one"], "LICENSE", "MIT", id="vague-name"),
        pytest.param(["https://example.com/shop/LICENSE"], "LICENSE", "MIT", id="name-points-to-the-file"),
        pytest.param([], "QuickFloat-LICENSE", None, id="other-project-first"),
        pytest.param([], "LICENSE-quickfloat.md", None, id="other-project-last"),
        pytest.param(["Acme Subscription Terms"], "LICENSE", None, id="own-terms"),
    ],
)
def test_a_jar_takes_only_its_own_licence_file(stated, filename, expression):
    own_pom = pom("com.acme", "shop", "1.0", licenses(*stated))
    files = {f"{OWN_FOLDER}/pom.xml": own_pom.encode(), f"META-INF/{filename}": MIT.encode()}
    assert read(files=files).licensing.expression == expression


def created(tmp_path, name, files):
    write_all(tmp_path, files)
    result = sbomfit.create(tmp_path / "dist", "bsi-2.1", evidence=[tmp_path / "repo"])
    return next(entry for entry in result.sbom.entries if entry.name == name)


@pytest.mark.parametrize(
    ("artifact", "version", "suffix"), [("r2dbc-spi", "1.0", "jar"), ("shop", "Hoxton.SR1", "jar"), ("ui", "1", "aar")]
)
def test_an_archive_is_found_by_its_hash_whatever_its_coordinates(tmp_path, artifact, version, suffix):
    content = zipped({"A.class": java_class()})
    stem = f"repo/com/acme/{artifact}/{version}/{artifact}-{version}"
    files = {
        f"{stem}.pom": pom("com.acme", artifact, version),
        f"{stem}.{suffix}": content,
        f"dist/{artifact}-{version}.{suffix}": content,
    }
    assert created(tmp_path, artifact, files).purl.startswith(f"pkg:maven/com.acme/{artifact}@{version}")


@pytest.mark.parametrize(("other", "expression"), [("ISC", "MIT OR ISC"), ("Zlib", "MIT AND ISC")])
def test_a_parent_pom_shows_that_the_same_licences_are_a_choice(tmp_path, other, expression):
    files = {
        "repo/com/acme/base/7/base-7.pom": pom("com.acme", "base", "7", licenses("MIT", other)),
        "dist/shop-1.0.jar": jar("com.acme:shop:1.0", PARENT, "Bundle-License: MIT, ISC"),
    }
    assert [entry.text for entry in created(tmp_path, "shop", files).distribution_licenses] == [expression]
