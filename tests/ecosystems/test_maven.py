import hashlib
from types import SimpleNamespace

import pytest
from builders import pom, write_all

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import PackageId
from sbomfit.ecosystems.maven import Maven
from sbomfit.ecosystems.maven.repository import GradleCache, MavenRepository
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl

SHADED_JAR = ManifestFiles(
    files={
        "META-INF/maven/com.acme/shop/pom.xml": pom("com.acme", "shop", "1.0").encode(),
        "META-INF/maven/org.slf4j/slf4j-api/pom.xml": pom("org.slf4j", "slf4j-api", "2.0.9").encode(),
    },
    names=["com/acme/shop/Main.class", "org/slf4j/Logger.class", "org/slf4j/notes.txt", "net/other/Tool.class"],
)


def test_a_shaded_jar_is_the_artifact_that_its_filename_names():
    jar = Maven().read_package("shop-1.0.jar", SHADED_JAR)
    assert jar.id == PackageId("maven", "com.acme", "shop", "1.0")
    assert [library.id.name for library in jar.built_in] == ["slf4j-api"]


def test_each_foreign_class_comes_with_its_library_if_that_is_known():
    jar = Maven().read_package("shop-1.0.jar", SHADED_JAR)
    foreign = Maven().foreign_files(jar, "shop-1.0.jar", SHADED_JAR)
    assert foreign == {"org/slf4j/Logger.class": jar.built_in[0], "net/other/Tool.class": None}


@pytest.mark.parametrize(
    ("path", "pattern"),
    [
        pytest.param("org/slf4j/spi/A.class", "*org/slf4j/*", id="class"),
        pytest.param("META-INF/versions/11/org/slf4j/A.class", "*org/slf4j/*", id="multi-release"),
        pytest.param("lib/a.js", None, id="no class"),
    ],
)
def test_one_pattern_covers_the_classes_of_a_library(path, pattern):
    assert Maven().foreign_file_pattern(path) == pattern


@pytest.mark.parametrize(("header", "is_runnable"), [(b"Main-Class: a.Main", True), (b"Created-By: javac", False)])
def test_a_jar_with_a_main_class_is_runnable(header, is_runnable):
    assert Maven().is_runnable(ManifestFiles({"META-INF/MANIFEST.MF": header})) == is_runnable


@pytest.mark.parametrize(
    ("purl", "pattern"), [("pkg:maven/com.acme/shop@1.0?type=war", "pkg:maven/com.acme/*"), ("pkg:maven/shop", None)]
)
def test_a_group_is_a_family(purl, pattern):
    assert Maven().family_pattern(Purl(purl)) == pattern


@pytest.mark.parametrize(
    ("store_class", "jar_folder", "pom_folder"),
    [
        pytest.param(MavenRepository, "com/acme/shop/1.0", "com/acme/shop/1.0", id="maven"),
        pytest.param(GradleCache, "com.acme/shop/1.0/aa", "com.acme/shop/1.0/bb", id="gradle"),
    ],
)
def test_a_renamed_jar_is_found_by_its_hash(tmp_path, store_class, jar_folder, pom_folder):
    content = b"a jar"
    mit = "<licenses><license><name>MIT</name></license></licenses>"
    write_all(tmp_path, {f"{jar_folder}/shop-1.0-linux.jar": content})
    write_all(tmp_path, {f"{pom_folder}/shop-1.0.pom": pom("com.acme", "shop", "1.0", mit)})
    sha256 = Hash("SHA-256", hashlib.sha256(content).hexdigest())
    shipped = SimpleNamespace(filename="app.jar", size=len(content), hashes=(sha256,))

    package = store_class(tmp_path).holder_of(shipped)

    assert package.id == PackageId("maven", "com.acme", "shop", "1.0")
    assert package.qualifiers == {"classifier": "linux"}
    assert package.licensing.expression == "MIT"
