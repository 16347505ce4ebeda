"""Maven's coordinates: group, artifact and version, and the classifier and type of one file."""

import re

from sbomfit.ecosystems.base.package import PackageId

PURL_TYPE = "maven"
ARCHIVE_SUFFIXES = (".jar", ".war", ".ear")
# The archives of Jenkins, NiFi, Android, Karaf, NetBeans and JBoss. Files of other kinds have some of these suffixes.
_OTHER_SUFFIXES = (".hpi", ".jpi", ".nar", ".aar", ".kar", ".nbm", ".sar")

_SUFFIX = re.compile(r"\.[A-Za-z]\w*$")
_TYPE_OF_SUFFIX = {"jpi": "hpi"}  # Jenkins renames a plugin when it installs it


def has_java_suffix(filename: str) -> bool:
    """Return whether `filename` ends like an archive that Maven or Gradle builds."""
    return filename.lower().endswith(ARCHIVE_SUFFIXES + _OTHER_SUFFIXES)


def stem_of(filename: str) -> str:
    """Return `filename` without its suffix. An executable jar may have none, as in `shop-1.0`."""
    return _SUFFIX.sub("", filename)


def maven_id(group: str | None, artifact: str, version: str | None) -> PackageId:
    """Return the id of the package with these coordinates."""
    return PackageId(PURL_TYPE, group, artifact, version)


def qualifiers_of(package_id: PackageId, filename: str) -> dict[str, str]:
    """Return the purl qualifiers `classifier` and `type`, taken from `filename`. A plain jar has neither.

    >>> qualifiers_of(maven_id("org.example", "shop", "1.0"), "shop-1.0-linux.war")
    {'classifier': 'linux', 'type': 'war'}
    """
    stem = stem_of(filename)
    before_classifier = f"{package_id.name}-{package_id.version}-"
    qualifiers = {}
    if stem.startswith(before_classifier):
        qualifiers["classifier"] = stem.removeprefix(before_classifier)
    if has_java_suffix(filename):
        suffix = filename.rpartition(".")[2].lower()
        qualifiers["type"] = _TYPE_OF_SUFFIX.get(suffix, suffix)
    return {key: value for key, value in qualifiers.items() if value not in ("", "jar")}
