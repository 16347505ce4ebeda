"""The name and version in the filename of a jar without a pom: `NAME-VERSION.jar` or `NAME-VERSION-CLASSIFIER.jar`."""

import re

from sbomfit.ecosystems.base.package import PackageId
from sbomfit.ecosystems.maven.coordinates import maven_id, stem_of
from sbomfit.ecosystems.maven.shading import FAT_JAR_SUFFIX

_NAME_AND_VERSION = re.compile(r"(?P<name>.+?)-(?P<version>\d[\w.+-]*)")
_USUAL_CLASSIFIER = re.compile(r"-(?:natives?|linux|windows|win|osx|macos|mac|sources|javadoc|tests)(?:-.*)?$")
# What continues a version, as in `1.0-rc1` or `1.5.5-11`. A manifest often leaves that out.
_REST_OF_VERSION = re.compile(
    r"\d|(?:[abmr]\d|alpha|beta|milestone|rc|cr|ea|pre|preview|dev|snapshot|final|ga|sp|release|incubating|jre|android)"
    r"(?![a-z])",
    re.IGNORECASE,
)


def id_from_filename(filename: str, stated_version: str | None) -> PackageId | None:
    """Return the name and version in `filename`, or `None` if it has no version.

    `stated_version` is from the jar's manifest. It shows where the version is if the name has a number too.

    >>> id_from_filename("jpa-2.1-api-1.0.2.jar", "1.0.2").name, id_from_filename("gl-3.3-linux.jar", None).version
    ('jpa-2.1-api', '3.3')
    """
    stem = FAT_JAR_SUFFIX.sub("", stem_of(filename))
    if stated_version and stated_version[0].isdigit():
        name, is_found, rest = f"{stem}-".rpartition(f"-{stated_version}-")
        # In `zstd-1.5.5-11`, a stated `11` is only the end of the version.
        is_inside_version = re.search(r"-\d[\d.]*$", name) and "." not in stated_version
        if name and is_found and not is_inside_version and not _REST_OF_VERSION.match(rest):
            return maven_id(None, name, stated_version)
    match = _NAME_AND_VERSION.fullmatch(stem)
    if not match:
        return None
    return maven_id(None, match["name"], _USUAL_CLASSIFIER.sub("", match["version"]))
