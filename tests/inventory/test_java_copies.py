"""Other projects' code in a Java product: the runtime, launchers, classes and native libraries."""

import pytest
from builders import deb, elf, jar, java_class, pe, pom, tarred, write_all
from support import named_edges, run, saved

import sbomfit
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.maven import Maven, runtime

RELEASE = 'JAVA_VERSION="17.0.2"\nMODULES="java.base jdk.net"\n'
SETTINGS = "[Application]\napp.mainclass=com.acme.Meter\n"
OPENJDK = "pkg:generic/openjdk@17.0.2"
JIMAGE = b"\xda\xda\xfe\xca" + bytes(60)


def program(name):
    return elf(soname=name)


def application(release=RELEASE, **more):
    """The files that jpackage writes for Linux."""
    files = {
        "bin/meter": program("launcher"),
        "bin/own-tool": program("own"),
        "lib/libapplauncher.so": program("libapplauncher.so"),
        "lib/app/meter.cfg": SETTINGS,
        "lib/app/meter.jar": jar(files={"com/acme/Meter.class": java_class()}),
        "lib/runtime/release": release,
        "lib/runtime/lib/modules": JIMAGE,
        "lib/runtime/lib/server/libjvm.so": program("libjvm.so"),
        "lib/runtime/lib/jrt-fs.jar": jar(manifest="Implementation-Title: Java Runtime Environment"),
        "lib/runtime/lib/libglass.so": program("libglass.so"),
    }
    return {f"opt/meter/{path}": content for path, content in (files | more).items()}


def as_deb(files, name="meter"):
    return {"a.deb": deb(f"Package: {name}\nVersion: 1.0\nMaintainer: Acme <dev@example.com>\n", files)}


def as_installed(files, name="meter"):
    status = f"Package: {name}\nStatus: install ok installed\nVersion: 1.0\nMaintainer: Acme <dev@example.com>\n"
    listed = "".join(f"/{path}\n" for path in files)
    return files | {"var/lib/dpkg/status": status, f"var/lib/dpkg/info/{name}.list": listed}


def as_archive(files):
    return {"meter.tar.gz": tarred(files)}


def as_folder(files):
    return files


@pytest.fixture
def create(tmp_path):
    def create(files):
        write_all(tmp_path / "dist", files)
        return sbomfit.create(tmp_path / "dist", "bsi-2.1")

    return create


def contents_of(result, name):
    return {target for source, target in named_edges(result.sbom) if source == name}


def named(result, name):
    (component,) = (entry for entry in result.sbom.entries if entry.name == name)
    return component


@pytest.mark.parametrize("form", [as_deb, as_installed, as_archive, as_folder])
def test_a_bundled_runtime_has_its_own_files_and_the_launcher(create, tmp_path, form):
    result = create(form(application()))
    assert named(result, "openjdk").purl == OPENJDK
    assert contents_of(result, "openjdk") == {"meter", "libapplauncher.so", "modules", "libjvm.so", "jrt-fs.jar"}
    assert run("verify", saved(tmp_path, "out.json", result), "--artifacts", tmp_path / "dist").exit_code == 0


@pytest.mark.parametrize(
    ("name", "creators"),
    [("own-tool", ["Acme"]), ("meter.jar", ["Acme"]), ("libjvm.so", ["Builders"]), ("libglass.so", [])],
)
def test_each_file_in_a_vendors_package_gets_its_true_creator_or_none(create, name, creators):
    result = create(as_deb(application(RELEASE + 'IMPLEMENTOR="Builders"\n')))
    assert [creator.name for creator in named(result, name).creators] == creators


@pytest.mark.parametrize("form", [as_deb, as_installed])
@pytest.mark.parametrize("name", ["openjdk-17-jre-headless", "temurin-17-jdk", "java-17-amazon-corretto-jdk"])
def test_the_runtimes_own_package_holds_no_copy(create, form, name):
    result = create(form(application(), name))
    assert OPENJDK not in [entry.purl for entry in result.sbom.entries]
    assert "libjvm.so" in contents_of(result, name)


def test_a_release_file_of_something_else_is_no_runtime(create):
    result = create(as_deb(application('VERSION="3"\n')))
    assert "libjvm.so" in contents_of(result, "meter")


def test_a_launcher_without_a_runtime_is_not_the_vendors(create):
    assert named(create(as_deb(application(""))), "libapplauncher.so").creators == ()


def test_an_image_with_the_applications_modules_is_not_the_runtimes(create):
    result = create(as_deb(application('JAVA_VERSION="17.0.2"\nMODULES="java.base com.acme.meter"\n')))
    assert "modules" not in contents_of(result, "openjdk")
    assert named(result, "modules").creators == ()


@pytest.mark.parametrize(
    ("launcher", "top", "home"),
    [("Meter/Meter.exe", "Meter", "runtime"), ("Contents/MacOS/Meter", "Contents", "runtime/Contents/Home")],
    ids=["windows", "macos"],
)
def test_the_launcher_is_found_on_other_systems(create, launcher, top, home):
    files = {launcher: pe(), f"{top}/app/Meter.cfg": SETTINGS, f"{top}/{home}/release": RELEASE}
    result = create(files | {f"{top}/{home}/bin/server/jvm.dll": pe(needed=["a.dll"])})
    assert contents_of(result, "openjdk") == {launcher.rpartition("/")[2], "jvm.dll"}


def test_a_class_needs_the_shipped_virtual_machine(create):
    assert contents_of(create(application()), "Meter.class") == {"libjvm.so"}


@pytest.mark.parametrize(
    ("text", "name", "expression"),
    [
        pytest.param(
            'GPL\n"CLASSPATH" EXCEPTION', "openjdk", "GPL-2.0-only WITH Classpath-exception-2.0", id="openjdk"
        ),
        pytest.param("GPL", "openjdk", None, id="without-the-exception"),
        pytest.param("Oracle No-Fee Terms and Conditions (NFTC)", "jdk", None, id="oracle"),
    ],
)
def test_a_runtimes_licence_is_from_its_legal_folder(create, monkeypatch, text, name, expression):
    monkeypatch.setattr(runtime, "identify", lambda text: {"GPL-2.0"} if "GPL" in text else set())
    result = create(application(**{"lib/runtime/legal/java.base/LICENSE": text}))
    expected = [expression] if expression else []
    assert [entry.text for entry in named(result, name).distribution_licenses] == expected


@pytest.mark.parametrize(
    ("settings", "expected"),
    [pytest.param("", ["GPL-2.0-only"], id="hotspot"), pytest.param('JVM_VARIANT="Openj9"', [], id="openj9")],
)
def test_the_virtual_machine_does_not_take_the_classpath_exception(create, monkeypatch, settings, expected):
    monkeypatch.setattr(runtime, "identify", lambda text: {"GPL-2.0"})
    result = create(application(RELEASE + settings, **{"lib/runtime/legal/java.base/LICENSE": "Classpath exception"}))
    assert [entry.text for entry in named(result, "libjvm.so").distribution_licenses] == expected
    assert "Classpath" in named(result, "jrt-fs.jar").distribution_licenses[0].text


def foreign_in(paths, libraries=(), manifest="", filename="shop-1.0.jar"):
    """Return the name of the library of each foreign file in the jar of com.acme:shop."""
    files = {"META-INF/MANIFEST.MF": manifest.encode()}
    for group, name in [("com.acme", "shop"), *libraries]:
        files[f"META-INF/maven/{group}/{name}/pom.xml"] = pom(group, name, "1.0").encode()
    manifests = ManifestFiles(files, names=["com/acme/shop/Main.class", *paths])
    foreign = Maven().foreign_files(Maven().read_package(filename, manifests), filename, manifests)
    return {path: library and library.id.name for path, library in foreign.items()}


@pytest.mark.parametrize(
    "path",
    [
        "org/other/A.class",
        "com/acme/shop/shaded/fern/A.class",
        "com/acme/shop/shadow/org/other/A.class",
        "native/linux/libfern.so",
        "win32/fern.dll",
    ],
)
def test_code_outside_the_jars_own_is_of_unknown_origin(path):
    assert foreign_in([path]) == {path: None}


@pytest.mark.parametrize(
    "path",
    [
        "com/acme/tools/A.class",
        "io/shop/A.class",
        "com/acme/shop/shadow/maps/A.class",
        "META-INF/versions/11/module-info.class",
        "native/linux/libshopjni.so",
        "com/acme/shop/linux/libfast.so",
    ],
)
def test_the_jars_own_code_is_not_foreign(path):
    assert foreign_in([path]) == {}


@pytest.mark.parametrize("path", ["org/fern/linux/libdispatch.so", "META-INF/native/libfern_x64.so"])
def test_a_native_library_goes_with_its_shaded_library(path):
    assert foreign_in(["org/fern/A.class", path], [("org.fern", "fern")])[path] == "fern"


def test_one_pattern_covers_only_the_relocated_library():
    assert Maven().foreign_file_pattern("com/acme/shaded/org/fern/a/A.class") == "*com/acme/shaded/org/fern/*"


def test_spring_boots_loader_is_a_library_with_its_own_classes(create):
    classes = {
        "org/springframework/boot/loader/launch/JarLauncher.class": java_class(mark=1),
        "BOOT-INF/classes/com/acme/Main.class": java_class(mark=2),
    }
    manifest = "Start-Class: com.acme.Main\nSpring-Boot-Version: 3.3.4"
    result = create({"shop-1.0.jar": jar("com.acme:shop:1.0", manifest=manifest, files=classes)})
    assert named(result, "spring-boot-loader").purl == "pkg:maven/org.springframework.boot/spring-boot-loader@3.3.4"
    assert contents_of(result, "spring-boot-loader") == {"JarLauncher.class"}
    assert "Main.class" in contents_of(result, "shop")


def test_a_java_package_that_several_jars_carry_is_one_question(create):
    def with_copy(name):
        paths = [f"com/acme/{name}/Main.class", "com/acme/shaded/fern/A.class", "com/acme/shaded/fern_core/B.class"]
        classes = {path: java_class(mark=number) for number, path in enumerate(paths)}
        return jar(f"com.acme:{name}:1.0", files=classes)

    result = create({"shop-1.0.jar": with_copy("shop"), "till-1.0.jar": with_copy("till")})
    assert [gap.match for gap in result.gaps if "shaded" in gap.match] == ["*!/*com/acme/shaded/fern*/*"]
