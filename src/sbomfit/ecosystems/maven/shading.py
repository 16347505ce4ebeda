"""Shaded (fat) jars: finding the jar's own pom among the embedded poms, and the classes of other libraries."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence

from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.maven.class_owners import owners_of_folders

FAT_JAR_SUFFIX = re.compile(r"-(?:jar-with-dependencies|all|shaded|shadow|fat|uber|standalone)\b")

_MAX_ROOTS_OF_ONE_PROJECT = 3

_CLASS_PATH_PREFIX = re.compile(r"^(?:META-INF/versions/\d+|(?:BOOT|WEB)-INF/classes)/")
_ROOTS_OF_MANY_PROJECTS = (
    r"org/(?:apache(?:/commons)?|eclipse|codehaus)|com/(?:google|sun|github)|io/github|net/(?:sf|java)"
)
_TOP_LEVEL_DOMAINS = r"com|org|net|edu|gov|info|dev|biz|javax|jakarta|[a-z]{2}"
_JAVA_ROOT = re.compile(rf"(?:(?:{_ROOTS_OF_MANY_PROJECTS}|{_TOP_LEVEL_DOMAINS})/)?[^/]+(?=/)")


def java_root(path: str) -> str:
    """Return the root package of the class at `path`: the leading folders that identify its project.

    >>> java_root("org/slf4j/spi/A.class"), java_root("org/apache/pdfbox/io/B.class"), java_root("C.class")
    ('org/slf4j', 'org/apache/pdfbox', '')
    """
    match = _JAVA_ROOT.match(_CLASS_PATH_PREFIX.sub("", path))
    return match[0] if match else ""


def own_artifact(
    filename: str, version: str | None, artifacts: Sequence[Package], paths: Iterable[str]
) -> Package | None:
    """Return the one of the embedded `artifacts` that describes the jar itself, or `None` if that is unclear.

    An artifact that `filename` names is chosen first. Otherwise the only artifact with the jar's `version` is chosen,
    unless most classes among `paths` belong to something else.
    """
    named = [artifact for artifact in artifacts if _is_named_in(filename, artifact.id)]
    if named:
        return max(named, key=lambda artifact: len(artifact.id.name))

    candidates = artifacts
    # A jar's only pom needs no matching version if the jar's version is unknown.
    if version or len(artifacts) > 1:
        candidates = [artifact for artifact in artifacts if artifact.id.version == version]
    if len(candidates) != 1 or _is_minor_part(candidates[0], paths):
        return None
    return candidates[0]


def foreign_classes(jar: Package, filename: str, main_class: str, paths: Sequence[str]) -> dict[str, Package | None]:
    """Map each class among `paths` that was copied (shaded) into `jar` to its library, or to `None` if unknown."""
    foreign_folders = _foreign_folders(jar, filename, main_class, _count_classes(paths))
    if not foreign_folders:
        return {}
    library_of = {}
    for path in paths:
        folder = path.rpartition("/")[0]
        if folder in foreign_folders and path.endswith(".class"):
            library_of[path] = foreign_folders[folder]
    return library_of


def _is_named_in(filename: str, artifact: PackageId) -> bool:
    name = re.escape(artifact.name)
    version = re.escape(artifact.version or "?")
    name_and_version = rf"(?:^|\.){name}[-_]{version}(?![0-9])"  # also after a group: org.example.shop-1.0.jar
    name_and_any_ending = rf"{name}(?:-v?\d.*|{FAT_JAR_SUFFIX.pattern})?\.\w+$"  # shop.jar, shop-2.jar, shop-all.jar
    return bool(re.search(name_and_version, filename) or re.match(name_and_any_ending, filename))


def _is_minor_part(artifact: Package, paths: Iterable[str]) -> bool:
    """Return whether some of the classes among `paths` belong to `artifact`, but fewer than half of them."""
    class_counts = _count_classes(paths)
    own_count = sum(class_counts[folder] for folder in owners_of_folders(class_counts, [artifact]))
    return 0 < own_count < class_counts.total() / 2


def _count_classes(paths: Iterable[str]) -> Counter[str]:
    """Return the number of classes in each folder."""
    return Counter(path.rpartition("/")[0] for path in paths if path.endswith(".class"))


def _foreign_folders(
    jar: Package, filename: str, main_class: str, class_counts: Counter[str]
) -> dict[str, Package | None]:
    """Map each folder of classes that is not the jar's own code to its library, or to `None` if that is unknown.

    The result is empty unless libraries seem to be bundled in `jar`: it has other libraries' poms (`built_in`), many
    root packages (such as `org/example`), or a filename such as `app-all.jar`. A folder that matches no library counts
    as the jar's own if it lies in one of the jar's root packages.
    """
    root_of = {folder: java_root(f"{folder}/") for folder in class_counts}
    has_many_roots = len(set(root_of.values())) > _MAX_ROOTS_OF_ONE_PROJECT
    if not (jar.built_in or has_many_roots or FAT_JAR_SUFFIX.search(filename)):
        return {}

    owner_of = owners_of_folders(class_counts, [*jar.built_in, jar])
    own_roots = _evident_roots(jar, main_class, owner_of)
    if not own_roots:  # its classes do not follow its group, as with Woodstox
        own_roots = _largest_root_without_owner(class_counts, owner_of)

    foreign: dict[str, Package | None] = {}
    for folder, root in root_of.items():
        owner = owner_of.get(folder)
        if owner is jar:
            continue
        # No library matches, and the classes are in no root package or in one of the jar's own.
        if owner is None and (not root or root in own_roots):
            continue
        foreign[folder] = owner
    return foreign


def _evident_roots(jar: Package, main_class: str, owner_of: Mapping[str, Package]) -> set[str]:
    """Return the root packages, such as `org/example`, that match the coordinates or the main class of `jar`."""
    roots = {java_root(f"{folder}/") for folder, owner in owner_of.items() if owner is jar}
    main_root = java_root(main_class.replace(".", "/"))
    if main_root:
        roots.add(main_root)
    return roots


def _largest_root_without_owner(class_counts: Counter[str], owner_of: Mapping[str, Package]) -> set[str]:
    """Guess a jar's own root package: the one with the most classes that belong to no known library.

    The result is a set with that one root, or an empty set if every class has an owner.
    """
    counts_by_root: Counter[str] = Counter()
    for folder, count in class_counts.items():
        if folder not in owner_of:
            counts_by_root[java_root(f"{folder}/")] += count
    return {root for root, _ in counts_by_root.most_common(1)}
