"""Choosing `match` patterns that reach exactly the components asked about, now and in the product's next release."""

from collections.abc import Callable, Iterator, Mapping, Sequence, Set

from sbomfit.edit.questions.file_families import extension_of
from sbomfit.identity.patterns import ID_PREFIX, LIST_SEPARATOR, NO_SUBFOLDERS
from sbomfit.identity.release_parts import has_digest, with_placeholders
from sbomfit.model.component import Component
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.sbom import Sbom
from sbomfit.model.syntax import parse_timestamp

_MAX_LIST_LENGTH = 30_000
"""In characters. A spreadsheet's cell holds 32,767."""


class PatternChooser:
    """Tries patterns from the most natural to the most specific, and takes the first that reaches no other component.

    A pattern that has the product's version, a time or a hash in it is tried only after those that do not.
    """

    def __init__(
        self, sbom: Sbom, reach: Callable[[str], list[Component]], has_usable_id: Callable[[Component], bool]
    ) -> None:
        """`reach` returns the components that a pattern applies to."""
        self._reach = reach
        self._has_usable_id = has_usable_id
        versions = [product.version for product in sbom.primaries if is_version(product.version)]
        self._product_version = versions[0] if versions and not parse_timestamp(versions[0] or "") else None

    def for_one(self, component: Component, duplicates: Set[Component] = frozenset(), needs_file: bool = False) -> str:
        """Return a pattern for `component` alone, or the closest one if nothing tells it from another component.

        The pattern may also reach `duplicates`. `needs_file` says that the user is asked for the component's file,
        which may give it a version.
        """
        reaching: list[tuple[int, str]] = []
        for pattern in self._own_patterns(component, needs_file):
            reached = self._reach(pattern)
            if component not in reached:
                continue
            if all(other is component or other in duplicates for other in reached):
                return pattern
            reaching.append((len(reached), pattern))
        if reaching:
            return min(reaching, key=lambda pair: pair[0])[1]
        return component.path or component.name or component.ref or "*"

    def for_packages(self, members: Sequence[Component], pattern: str) -> dict[Component, str]:
        """Return the pattern for each package of a family. `pattern` reaches exactly these `members` today."""
        names, at_sign, version = pattern.rpartition("@")
        if not at_sign or pattern.startswith("pkg:") or not self._changes_with_release(version):
            return dict.fromkeys(members, pattern)
        wanted = set(members)
        if set(self._reach(names)) == wanted:
            return dict.fromkeys(members, names)
        return self.for_list(members)

    def for_list(self, members: Sequence[Component]) -> dict[Component, str]:
        """Return a pattern that names each of `members`, such as `a | b`. Very many members need several such lists."""
        wanted = set(members)
        return _joined({member: self.for_one(member, wanted) for member in members})

    def for_files(self, members: Sequence[Component], proposals: Sequence[str]) -> dict[Component, str]:
        """Return the pattern for each file of a family: one of `proposals` if exact, or else a list of others."""
        wanted = set(members)
        patterns: dict[Component, str] = {}
        tried = set()
        for member in members:
            for pattern in self._shared_patterns(member, proposals):
                if member in patterns:
                    break
                if pattern not in tried:
                    tried.add(pattern)
                    reached = self._reach(pattern)
                    if wanted.issuperset(reached):
                        patterns.update({file: pattern for file in reached if file not in patterns})
            if member not in patterns:
                patterns[member] = self.for_one(member, wanted)
        return _joined({member: patterns[member] for member in members})

    def _shared_patterns(self, file: Component, proposals: Sequence[str]) -> Iterator[str]:
        """Yield patterns for `file` and its neighbours, widest first."""
        path = file.path or file.name or ""
        folder, slash, filename = path.rpartition("/")
        extension = extension_of(filename)
        # A generator's file has no recorded path, so only a folder in its name can be matched.
        patterns = list(proposals) if file.path else []
        if slash:
            patterns.append(f"{folder}/*")
        if slash and extension:
            patterns.append(f"{folder}/*{extension}")
        for pattern in dict.fromkeys(patterns):
            lasting = self._lasting(pattern)
            yield lasting
            if "*" in pattern and not pattern.endswith(NO_SUBFOLDERS):
                yield lasting + NO_SUBFOLDERS
        yield self._lasting(path)

    def _own_patterns(self, component: Component, needs_file: bool) -> Iterator[str]:
        """Yield the patterns that may reach only `component`: first those that a new release leaves intact."""
        paths = [component.path, f"./{component.path}", component.path + NO_SUBFOLDERS] if component.path else []
        lasting_paths = list(map(self._lasting, paths))
        # The name of a copied library without a version would also reach the copy that the next release adds.
        if component.purpose == "file" or not is_version(component.version):
            yield from lasting_paths
        is_pinned = is_version(component.version) and not self._changes_with_release(component.version or "")
        purl = _package_purl(component)
        if purl:
            is_passing = purl.version is not None and self._changes_with_release(purl.version)
            yield _without_version(purl) if is_passing else purl.unqualified
        names = _names(component)
        if is_pinned:
            yield from (f"{name}@{component.version}" for name in names if self._lasting(name) == name)
        elif is_version(component.version):
            yield from lasting_paths
        if not is_pinned or names != list(map(self._lasting, names)):
            yield from map(self._lasting, names)
        yield from lasting_paths
        if not is_version(component.version) and not needs_file:
            yield from (f"{name}@" for name in names)
        yield from self._passing_patterns(component, paths)

    def _passing_patterns(self, component: Component, paths: Sequence[str]) -> Iterator[str]:
        """Yield the patterns for `component` that may no longer match in the next release."""
        yield from paths
        purl = _package_purl(component)
        if purl:
            yield purl.unqualified
        for name in _names(component):
            if component.version and not parse_timestamp(component.version):
                yield f"{name}@{component.version}"
            yield name
        if self._has_usable_id(component):
            yield component.ref or ""
            yield f"{ID_PREFIX}{component.ref}"

    def _lasting(self, path: str) -> str:
        return with_placeholders(path, self._product_version)

    def _changes_with_release(self, version: str) -> bool:
        """Return whether `version` is the product's own, a time, or a hash."""
        product_version = self._product_version or ""
        is_products = version.removeprefix("v") == product_version.removeprefix("v")
        is_bare_digest = "." not in version and has_digest(version)
        return is_products or is_bare_digest or parse_timestamp(version) is not None


def _package_purl(component: Component) -> Purl | None:
    """Return the purl of `component`, unless it has none or that of a file in a package."""
    if not (component.purl or "").startswith("pkg:"):
        return None
    purl = Purl(component.purl)
    return purl if purl.subpath is None else None


def _without_version(purl: Purl) -> str:
    up_to_name, _, name_and_version = purl.unqualified.rpartition("/")
    return f"{up_to_name}/{name_and_version.partition('@')[0]}"


def _names(component: Component) -> list[str]:
    if not component.name:
        return []
    return [component.name, f"{component.group}/{component.name}"] if component.group else [component.name]


def _joined(patterns: Mapping[Component, str]) -> dict[Component, str]:
    """Return `patterns` with the different ones joined into as few lists as possible, such as `a.so | b.so`."""
    separator = f" {LIST_SEPARATOR} "
    lists: list[list[str]] = [[]]
    length = 0
    for pattern in dict.fromkeys(patterns.values()):
        if LIST_SEPARATOR in pattern:  # a name with this character would be split, so it stays an entry of its own
            continue
        length += len(pattern) + len(separator)
        if length > _MAX_LIST_LENGTH:
            lists.append([])
            length = len(pattern)
        lists[-1].append(pattern)
    list_of: dict[str, str] = {}
    for alternatives in lists:
        list_of.update(dict.fromkeys(alternatives, separator.join(alternatives)))
    return {component: list_of.get(pattern, pattern) for component, pattern in patterns.items()}
