"""Which pom in a jar is its own, and which library each class belongs to."""

import re
from collections import Counter
from collections.abc import Iterable

from sbomfit.evidence.package import Package

_CLASS_ROOT = re.compile(r"^(?:META-INF/versions/\d+|(?:BOOT|WEB)-INF/classes)/")
_SHARED_ROOTS = r"org/(?:apache(?:/commons)?|eclipse|codehaus)|com/(?:google|sun|github)|io/github|net/(?:sf|java)"
_TOP_DOMAINS = r"com|org|net|edu|gov|info|dev|biz|javax|jakarta|[a-z]{2}"
FAT_JAR = re.compile(r"-(?:jar-with-dependencies|all|shaded|shadow|fat|uber|standalone)\b")
_MAIN_PARTS = ("api", "core")


def java_root(path: str) -> str:
    """Return the leading folders of a class that show whose it is.

    >>> java_root("org/slf4j/spi/A.class"), java_root("org/apache/pdfbox/io/B.class"), java_root("C.class")
    ('org/slf4j', 'org/apache/pdfbox', '')
    """
    found = re.match(rf"(?:(?:{_SHARED_ROOTS}|{_TOP_DOMAINS})/)?[^/]+(?=/)", _CLASS_ROOT.sub("", path))
    return found[0] if found else ""


def own_pom(filename: str, version: str | None, libraries: list[Package], paths: list[str]) -> Package | None:
    """Return the library that the jar is, by its filename; or its only one, if nothing speaks against that.

    `version` is the one that the filename or the manifest gives.
    """

    def is_named(library: Package) -> bool:
        name = re.escape(library.name)
        with_version = rf"(?:^|\.){name}[-_]{re.escape(library.version or '?')}(?![0-9])"
        return bool(
            re.search(with_version, filename) or re.match(rf"{name}(?:-v?\d.*|{FAT_JAR.pattern})?\.\w+$", filename)
        )

    if named := list(filter(is_named, libraries)):
        return max(named, key=lambda library: len(library.name))
    same = [library for library in libraries if version == library.version or (not version and len(libraries) == 1)]
    if len(same) != 1:
        return None
    folders = _class_folders(paths)
    owners = _owners(folders, same)
    is_minor_part = owners and sum(folders[folder] for folder in owners) * 2 < folders.total()
    return None if is_minor_part else same[0]


def class_owners(jar: Package, filename: str, main_class: str, paths: list[str]) -> dict[str, Package | None]:
    """Return, for each folder of classes that is not the jar's own, its library; or `None` if that is unknown."""
    folders = _class_folders(paths)
    roots = {folder: java_root(f"{folder}/") for folder in folders}
    if not (jar.built_in or FAT_JAR.search(filename) or len(set(roots.values())) > 3):
        return {}
    owners = _owners(folders, [*jar.built_in, jar])
    own_roots = {roots[folder] for folder, owner in owners.items() if owner is jar}
    own_roots |= {java_root(main_class.replace(".", "/"))} - {""}
    if not own_roots:  # its classes do not follow its group, as with Woodstox
        unclaimed = Counter(roots[folder] for folder in folders.elements() if folder not in owners)
        own_roots = {root for root, _ in unclaimed.most_common(1)}
    return {
        folder: owners.get(folder)
        for folder in folders
        if owners.get(folder, jar if roots[folder] in {"", *own_roots} else None) is not jar
    }


def _class_folders(paths: Iterable[str]) -> Counter[str]:
    return Counter(path.rpartition("/")[0] for path in paths if path.endswith(".class"))


def _owners(folders: Iterable[str], libraries: list[Package]) -> dict[str, Package]:
    """Return the library of each folder of classes.

    A library is known by its name in the path. Only if that never occurs is it known by its group alone.
    """
    paths = {folder: f"/{folder}/" for folder in folders}
    by_name: dict[str, list[Package]] = {}
    by_group: dict[str, list[Package]] = {}
    for library in libraries:
        groups = {f"/{(library.namespace or '?').replace('-', dash).replace('.', '/')}/" for dash in ("", "/", "_")}
        named = {mark for group in groups for mark in _marks(library, group) if any(mark in p for p in paths.values())}
        for mark in named or groups:
            (by_name if named else by_group).setdefault(mark, []).append(library)
    marks = by_group | by_name
    owners: dict[str, Package] = {}
    for folder, path in paths.items():
        found = marks.get(max((mark for mark in marks if mark in path), key=len, default=""), [])
        found = found if len(found) == 1 else [one for one in found if one.name.rpartition("-")[2] in _MAIN_PARTS]
        owners |= {folder: found[0]} if len(found) == 1 else {}
    return owners


def _marks(library: Package, group: str) -> set[str]:
    """Return the folders that a library's name suggests: `org/apache/commons/csv`, or `org/apache/fontbox`."""
    words, parts = re.split(r"[.-]", library.name.lower()), group.strip("/").split("/")
    rest = [word for word in words if word not in parts and word not in parts[-1]]
    marks = {f"{group}{'/'.join(rest)}/" if rest else group, f"/{'/'.join([*parts[:2], *words])}/"}
    return marks | ({f"/{'/'.join(words)}/"} if len(words) > 1 else set())
