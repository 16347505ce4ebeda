"""Maven's coordinates: group, artifact and version, and the classifier and type of one file."""

from sbomfit.ecosystems.base.package import PackageId

PURL_TYPE = "maven"
ARCHIVE_SUFFIXES = (".jar", ".war", ".ear")


def maven_id(group: str | None, artifact: str, version: str | None) -> PackageId:
    """Return the id of the package with these coordinates."""
    return PackageId(PURL_TYPE, group, artifact, version)


def qualifiers_of(package_id: PackageId, filename: str) -> dict[str, str]:
    """Return the purl qualifiers `classifier` and `type`, taken from `filename`. A plain jar has neither.

    >>> qualifiers_of(maven_id("org.example", "shop", "1.0"), "shop-1.0-linux.war")
    {'classifier': 'linux', 'type': 'war'}
    """
    stem, _, file_type = filename.rpartition(".")
    before_classifier = f"{package_id.name}-{package_id.version}-"
    qualifiers = {}
    if stem.startswith(before_classifier):
        qualifiers["classifier"] = stem.removeprefix(before_classifier)
    qualifiers["type"] = file_type
    return {key: value for key, value in qualifiers.items() if value not in ("", "jar")}
