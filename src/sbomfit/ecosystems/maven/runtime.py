"""A Java runtime that is shipped with a product, and the launchers that `jpackage` copies from the JDK."""

import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace

from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.license_texts import identify
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import GENERIC, Creator, Licensing, Package, PackageId
from sbomfit.ecosystems.maven.jpackage import SETTINGS_FILE, launchers_by_runtime
from sbomfit.ecosystems.maven.runtime_files import JVM_LIBRARIES, is_built_by_openjdk
from sbomfit.model.licenses.urls import JAVA_GPL

MANIFESTS = rf"(?:.*/)?release|{SETTINGS_FILE}"
"""A runtime's `release` file, and the settings of each launcher that `jpackage` made."""

_HOMEPAGE = "https://openjdk.org/"
_SUBFOLDERS = ("bin/", "lib/", "jre/", "jmods/", "conf/", "legal/", "include/")
_LICENSE_FILES = ("legal/java.base/LICENSE", "LICENSE")  # since release 9, and before it
_JDK_MODULE_STARTS = ("java.", "jdk.")
_NO_IMPLEMENTOR = ("N/A", "Private Build", "Undefined")

_SETTING = re.compile(r'^(\w+)="?([^"\r\n]*)', re.MULTILINE)
_CLASSPATH_EXCEPTION = re.compile(r"classpath\W+exception", re.IGNORECASE)
_ORACLE_TERMS = re.compile(r"Oracle No-Fee Terms|Oracle Technology Network|Binary Code License|java\.com/\w*license")
_WORD = re.compile(r"[a-z]+")
# A package whose name has only these words is a runtime itself, as `openjdk-17-jre-headless` is and `meter-jre` is not.
_RUNTIME_WORDS = frozenset(
    {"openjdk", "openjre", "jdk", "jre", "java", "msopenjdk", "adoptopenjdk", "temurin", "zulu", "corretto"}
    | {"sapmachine", "semeru", "graalvm", "dragonwell", "liberica"}
    | {"amazon", "bellsoft", "ibm", "oracle", "microsoft", "open", "ca", "ce", "crac", "hotspot", "openj", "zero"}
    | {"headless", "devel", "jmods", "runtime", "default", "base", "full", "lite", "latest", "src", "source", "fx"}
    | {"slowdebug", "fastdebug"}
)


def copies_of_runtimes(files: PackageFiles) -> Iterator[Copy]:
    """Yield each Java runtime among `files`, and each file in a runtime's folder that is of unknown origin."""
    if files.package and _RUNTIME_WORDS.issuperset(_WORD.findall(files.package.id.name.lower())):
        return
    launchers = launchers_by_runtime(files)
    # These are marked even if their runtime is not shipped. Otherwise the runtime's copy takes them.
    for paths in launchers.values():
        yield from (Copy((path,)) for path in paths)
    for home in ["", *(f"{folder}/" for folder in files.folders)]:
        if f"{home}release" in files.manifests.files:
            yield from _copies_at(home, files, launchers.get(home, ()))


def _copies_at(home: str, files: PackageFiles, launchers: Sequence[str]) -> Iterator[Copy]:
    """Yield the runtime in the folder `home`, which is empty or ends with a slash, and the other code in there."""
    release = dict(_SETTING.findall(files.manifests.text(f"{home}release")))
    if not release.get("JAVA_VERSION"):
        return
    subfolders = tuple(home + name for name in _SUBFOLDERS)
    paths = [path for path in files.paths if path.startswith(subfolders)]
    others = [path for path in paths if not _is_of_runtime(posixpath.basename(path), release)]
    if len(others) == len(paths):  # the package only adds files to a runtime that another one installs
        return
    package = _runtime(home, release, files.manifests)
    yield Copy((f"{home}release", *subfolders, *launchers), package, excluded=frozenset(others))
    yield from (Copy((path,)) for path in others)


def _is_of_runtime(filename: str, release: Mapping[str, str]) -> bool:
    """Return whether a file is the runtime's own. `jlink` may have put an application into the file `modules`."""
    if filename == "modules":
        return all(module.startswith(_JDK_MODULE_STARTS) for module in release.get("MODULES", "").split())
    return is_built_by_openjdk(filename)


def _runtime(home: str, release: Mapping[str, str], manifests: ManifestFiles) -> Package:
    """Return the package that a runtime's `release` file and its licence file describe."""
    texts = {path: manifests.text(home + path) for path in _LICENSE_FILES}
    is_commercial = release.get("BUILD_TYPE") == "commercial" or any(map(_ORACLE_TERMS.search, texts.values()))
    if is_commercial:
        return Package(
            PackageId(GENERIC, "oracle", "jdk", release["JAVA_VERSION"]),
            creator=choose_creator((), organization="Oracle Corporation", homepage="https://www.oracle.com/java/"),
            licensing=Licensing(hint="it is Oracle's own build, whose terms depend on the release"),
        )
    return Package(
        PackageId(GENERIC, None, "openjdk", release["JAVA_VERSION"]),
        creator=_creator(release.get("IMPLEMENTOR")),
        licensing=_licensing(texts, release),
        homepage=_HOMEPAGE,
        source_url=url(release.get("SOURCE_REPO")),
    )


def _creator(implementor: str | None) -> Creator | None:
    """Return who built the runtime, with OpenJDK's page. `jlink` does not say who that was."""
    organization = None if implementor in _NO_IMPLEMENTOR else implementor
    creator = choose_creator((), organization=organization, homepage=_HOMEPAGE)
    return replace(creator, is_inferred=True) if creator else None


def _licensing(texts: Mapping[str, str], release: Mapping[str, str]) -> Licensing:
    """Return OpenJDK's licence if one of `texts` has it. It is inferred, since single files have other terms."""
    for path, text in texts.items():
        if _CLASSPATH_EXCEPTION.search(text) and "GPL-2.0" in identify(text):
            licensing = Licensing(JAVA_GPL, f"the text of {path}", is_from_text=True, is_inferred=True)
            return replace(licensing, of_files=_terms_of_virtual_machine(release))
    return Licensing(hint=f"OpenJDK is under {JAVA_GPL}, but this runtime does not have that text")


def _terms_of_virtual_machine(release: Mapping[str, str]) -> tuple[tuple[str, str | None], ...]:
    """Return each filename of the virtual machine with its licence, which is not that of the class library.

    The Classpath exception applies only to sources whose header says so, and HotSpot's do not. OpenJ9 is another
    project, with terms of its own.
    """
    is_openj9 = any("openj9" in f"{key}={value}".lower() for key, value in release.items())
    expression = None if is_openj9 else "GPL-2.0-only"
    return tuple((filename, expression) for filename in JVM_LIBRARIES)
