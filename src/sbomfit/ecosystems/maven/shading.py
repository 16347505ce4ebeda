"""Shaded (fat) jars: finding the jar's own pom among the embedded poms, and the classes of other libraries."""

import re
from collections import Counter
from collections.abc import Iterable, Mapping, Sequence, Set

from sbomfit.ecosystems.base.license_texts import telling_words
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.maven.class_owners import owners_of_folders
from sbomfit.ecosystems.maven.spring_boot import loader_folders

FAT_JAR_SUFFIX = re.compile(r"-(?:jar-with-dependencies|all|shaded|shadow|fat|uber|standalone)\b")

_MAX_ROOTS_OF_ONE_PROJECT = 3

_CLASS_PATH_PREFIX = re.compile(r"^(?:META-INF/versions/\d+|(?:BOOT|WEB)-INF/classes)/")
_ROOTS_OF_MANY_PROJECTS = (
    r"org/(?:apache(?:/commons)?|eclipse|codehaus)|com/(?:google|sun|github)|io/github|net/(?:sf|java)"
)
_TOP_LEVEL_DOMAINS = r"com|org|net|edu|gov|info|dev|biz|javax|jakarta|[a-z]{2}"
_JAVA_ROOT = re.compile(rf"(?:(?:{_ROOTS_OF_MANY_PROJECTS}|{_TOP_LEVEL_DOMAINS})/)?[^/]+(?=/)")
# The folder that a build moves other projects' packages into. `shade` and `shadow` are also ordinary words.
_RELOCATED = re.compile(
    r"(?:[^/]+/)*?(?:shaded|repackaged|relocated|jarjar|(?:shade|shadow)(?=/(?:com|org|net|io)/))/(?=[^/]+/)"
)
_ORGANIZATION = re.compile(r"(?:org/apache|org/eclipse|com/google|com/sun|javax|jakarta)/")
_WORDS_OF_MANY_ARTIFACTS = frozenset({"api", "core", "lib", "java", "jni", "native", "natives", "all", "common"})


def java_root(path: str) -> str:
    """Return the root package of the class at `path`: the leading folders that identify its project.

    >>> java_root("org/slf4j/spi/A.class"), java_root("org/apache/pdfbox/io/B.class"), java_root("C.class")
    ('org/slf4j', 'org/apache/pdfbox', '')
    >>> java_root("org/shop/shaded/org/slf4j/spi/A.class")
    'org/shop/shaded/org/slf4j'
    """
    path = _CLASS_PATH_PREFIX.sub("", path)
    relocated = _RELOCATED.match(path)
    match = _JAVA_ROOT.match(path, relocated.end() if relocated else 0)
    return path[: match.end()] if match else ""


def project_folders(path: str) -> str:
    """Return a pattern for the folders of the project that a class belongs to.

    A project's relocated modules may lie side by side, such as `shaded/vault` and `shaded/vault_core`.

    >>> project_folders("org/slf4j/spi/A.class"), project_folders("org/shop/shaded/vault_core/io/A.class")
    ('org/slf4j', 'org/shop/shaded/vault*')
    """
    root = java_root(path)
    relocated = _RELOCATED.match(f"{root}/")
    if not relocated or "/" in root[relocated.end() :]:
        return root
    project, _, module = root.rpartition("_")
    return f"{project if module in _WORDS_OF_MANY_ARTIFACTS else root}*"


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

    A folder that matches no library is the jar's own if it lies in one of the jar's root packages, such as
    `org/example`, and was not relocated there.
    """
    root_of = {folder: java_root(f"{folder}/") for folder in class_counts}
    owner_of = owners_of_folders(class_counts, [*jar.built_in, jar])
    # A relocated library lies below the jar's own package, and so matches the jar's coordinates too.
    for folder in class_counts:
        if owner_of.get(folder) is jar and _RELOCATED.match(f"{folder}/"):
            del owner_of[folder]
    owner_of.update(loader_folders(jar, class_counts))

    own_roots = _evident_roots(jar, main_class, owner_of)
    if not own_roots:  # its classes do not follow its group, as with Woodstox
        own_roots = _largest_root_without_owner(class_counts, owner_of)
    roots = {root for root in root_of.values() if not _RELOCATED.match(f"{root}/")}
    if not (jar.built_in or len(roots) > _MAX_ROOTS_OF_ONE_PROJECT or FAT_JAR_SUFFIX.search(filename)):
        own_roots |= {root for root in roots if _is_related(root, own_roots, jar)}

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


def _is_related(root: str, own_roots: Set[str], jar: Package) -> bool:
    """Return whether a further `root` package is named after `jar`, or is of the same organisation as its own ones."""
    group_folder = (jar.id.namespace or "").replace(".", "/")
    if is_named_after(root.rpartition("/")[2], jar) or f"{group_folder}/".startswith(f"{root}/"):
        return True
    organization = _ORGANIZATION.match(root)
    return organization is not None and any(own.startswith(organization[0]) for own in own_roots)


def is_named_after(name: str, package: Package) -> bool:
    """Return whether `name` contains a telling word of the package's name, or of the last part of its group."""
    project = (package.id.namespace or "").rpartition(".")[2]
    words = telling_words(f"{project} {package.id.name}") - _WORDS_OF_MANY_ARTIFACTS
    return any(word in name.lower() for word in words)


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
        if folder not in owner_of and not _RELOCATED.match(f"{folder}/"):
            counts_by_root[java_root(f"{folder}/")] += count
    return {root for root, _ in counts_by_root.most_common(1)}
