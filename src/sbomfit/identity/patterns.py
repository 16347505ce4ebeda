"""Finding components by a pattern, which users write in facts files, in policies and on the command line."""

import re
from collections.abc import Container, Iterable, Mapping
from functools import cached_property
from itertools import chain

from msgspec import Struct, field

from sbomfit.errors import UsageError
from sbomfit.identity.registry import all_ecosystems, ecosystem_for
from sbomfit.model.component import Component, Role
from sbomfit.model.purl import Purl

_Index = dict[str, list[Component]]

_LEADING_ROOT = re.compile(r"^\.?/")


class FileRoles(Struct, frozen=True, kw_only=True):
    """Tells a `Matcher` which files belong to a package ("owned") and which belong to none ("loose").

    Packages and loose files are matched first. Other files are matched only if that finds nothing, so the pattern
    `curl` means the package curl and not also its file `/usr/bin/curl`.
    """

    loose: Container[Component] = ()
    """The files that belong to no package. A name matches them together with the packages."""
    owned: Container[Component] = ()
    """The files that belong to a package. They match their exact path, but never a pattern for paths."""
    owned_match_by_name: bool = False
    """Whether a file that belongs to a package is also matched by its name, and by name@version."""
    declared: Container[Component] = ()
    """The owned files that the facts give to their package. They never match their name."""
    folder_patterns: Mapping[Component, str] = field(default_factory=dict)
    """For a file in a package, one more pattern that matches it, such as `a.whl!/lib/third_party/z/*`.

    The user's pattern must be exactly this text; the `*` is not expanded.
    """


class _EveryComponent:
    """A container that has all components."""

    def __contains__(self, component: object) -> bool:
        return True


UNKNOWN_ROLES = FileRoles()
"""The default: if a package and files have the same name, only the package is matched."""
ALL_FILES_LOOSE = FileRoles(loose=_EveryComponent())
"""Files are matched together with packages. This is for searches and policies, which must miss nothing."""


class Matcher:
    """Finds components by a pattern.

    A pattern is a purl, a name, name@version, a path or an id. `*` is a wildcard. A purl without a version matches
    all versions.
    """

    def __init__(self, components: Iterable[Component], files: FileRoles = UNKNOWN_ROLES) -> None:
        self.components: list[Component] = []
        self._files = files
        self._by_ref: dict[str | None, Component] = {}
        self._by_name: _Index = {}
        self._by_exact_path: _Index = {}
        self._by_folder_pattern: _Index = {}
        self._unowned_files_by_path: _Index = {}
        self._by_package: _Index = {}
        self._not_yet_by_package: list[Component] = []
        for component in components:
            self.add(component)

    def add(self, component: Component) -> None:
        """Add `component` to the indexes, so that later patterns can match it."""
        self.components.append(component)
        self._by_ref.setdefault(component.ref, component)
        is_owned = component in self._files.owned
        self._add_paths(component, is_owned)
        # A package's file is matched only by its path, unless the caller asked for names too.
        if component in self._files.declared or (is_owned and not self._files.owned_match_by_name):
            return
        is_named_by_path = component.role is Role.FILE_LISTING and component.name == component.path
        if not is_named_by_path:  # otherwise `bin/*` would match this name, and the programs in bin/ would be missed
            self._add_names(component)
        self._not_yet_by_package.append(component)

    def find(self, pattern: str) -> list[Component]:
        """Return the components that `pattern` matches as a purl, name, name@version or id, or else as a path.

        Packages, and files that belong to no package, are preferred: a package's files are returned only if none of
        those match. Files for which `FileRoles.folder_patterns` has exactly this `pattern` are always added.
        """
        candidates = self._with_identifier(pattern) or self._on_path(pattern)
        preferred = [component for component in candidates if self._is_package_or_loose(component)]
        in_folder = self._by_folder_pattern.get(pattern, [])
        matches = preferred or candidates
        if in_folder:
            return _without_duplicates(matches + in_folder)
        return matches

    def search(self, pattern: str) -> list[Component]:
        """Return the matches of `find`, plus the components that have `pattern` as an alias or as their purl's name."""
        matches = self.find(pattern)
        if pattern.startswith("pkg:"):
            return matches
        by_other_name = _look_up(self._by_other_name, pattern.lower())
        return _without_duplicates(matches + by_other_name)

    def _add_paths(self, component: Component, is_owned: bool) -> None:
        """Index the component by its path. A file that a package owns (`is_owned`) is not indexed for wildcards."""
        folder_pattern = self._files.folder_patterns.get(component)
        if folder_pattern:
            self._by_folder_pattern.setdefault(folder_pattern, []).append(component)
        if not component.path:
            return
        self._by_exact_path.setdefault(component.path, []).append(component)
        if component.purpose == "file" and not is_owned:
            self._unowned_files_by_path.setdefault(component.path, []).append(component)

    def _add_names(self, component: Component) -> None:
        if not component.name:
            return
        name = component.name.lower()
        self._by_name.setdefault(name, []).append(component)
        if component.group:
            self._by_name.setdefault(f"{component.group.lower()}/{name}", []).append(component)

    def _package_index(self) -> _Index:
        """Return the components, keyed by their purl without its version. Purls are parsed only once needed."""
        for component in self._not_yet_by_package:
            purl = Purl(component.purl)
            is_file_in_package = purl.subpath is not None and component.purpose == "file"
            # A file may carry its package's purl with a subpath, but a pattern for the package does not mean the file.
            if component.purl and not is_file_in_package:
                self._by_package.setdefault(purl.package, []).append(component)
        self._not_yet_by_package.clear()
        return self._by_package

    @cached_property
    def _by_other_name(self) -> _Index:
        """The components by the names in their purls, by their aliases, and by group:name."""
        index: _Index = {}
        for components in self._package_index().values():
            for name in _names_in_purl(Purl(components[0].purl)):
                index.setdefault(name, []).extend(components)
        for component in _all_in(self._by_name.values()):
            for name in _other_names(component):
                index.setdefault(name.lower(), []).append(component)
        return index

    def _is_package_or_loose(self, component: Component) -> bool:
        return component.purpose != "file" or component in self._files.loose

    def _with_identifier(self, pattern: str) -> list[Component]:
        """Return the components that have `pattern` as their purl, name, name@version or id.

        If there are none, other spellings of the name are tried, such as `a_b` for `a-b` on PyPI.
        """
        if pattern.startswith("pkg:"):
            return self._with_purl(Purl(pattern))
        named = _look_up(self._by_name, pattern.lower()) or self._with_name_and_version(pattern)
        if named:
            return named
        if pattern in self._by_ref:
            return [self._by_ref[pattern]]
        return self._with_normalized_name(pattern)

    def _with_purl(self, purl: Purl) -> list[Component]:
        """Return the components that match the package in the pattern `purl`, and its version if it has one.

        The name `*` with an `upstream` qualifier matches the packages that were built from that source package.
        """
        matches = _look_up(self._package_index(), purl.package)
        if purl.version is not None:
            version = wildcard(purl.version)
            matches = [component for component in matches if version.fullmatch(_version_in_purl(component))]
        source_package = purl.qualifiers.get("upstream")
        if purl.name == "*" and source_package:
            matches = [component for component in matches if _source_package(component) == source_package]
        return list(matches)

    def _with_name_and_version(self, pattern: str) -> list[Component]:
        name, _, version = pattern.rpartition("@")
        named = _look_up(self._by_name, name.lower())
        return [component for component in named if component.version == version]

    def _with_normalized_name(self, name: str) -> list[Component]:
        """Return the packages whose purl has another spelling of this name, as `typing_extensions` has on PyPI."""
        if "@" in name:
            return []
        matches = []
        for ecosystem in all_ecosystems():
            if ecosystem.purl_normalizes_name:
                purl = Purl(f"pkg:{ecosystem.purl_type}/{name}")
                matches += self._package_index().get(purl.package, [])
        return matches

    def _on_path(self, pattern: str) -> list[Component]:
        """Return the files whose path matches `pattern`. A trailing `/` means all files in that folder.

        The pattern is tried from the root of the delivery first. If nothing matches, it is tried below every folder.
        """
        if pattern.endswith("/"):
            pattern += "*"
        path = _LEADING_ROOT.sub("", pattern)
        if "*" not in path and path in self._by_exact_path:
            return self._by_exact_path[path]
        from_root = _look_up(self._unowned_files_by_path, path)
        return from_root or _look_up(self._unowned_files_by_path, f"*/{path}")


def only_match(components: Iterable[Component], pattern: str) -> Component:
    """Return the one component that a pattern matches. Raise `UsageError` if it matches none, or several."""
    matches = Matcher(components).find(pattern)
    if len(matches) != 1:
        raise UsageError(
            f"{pattern!r} matches {len(matches) or 'no'} components; give a name, purl or id that matches exactly one"
        )
    return matches[0]


def wildcard(pattern: str) -> re.Pattern[str]:
    """Return a regular expression for a pattern in which `*` stands for any text."""
    literal_parts = map(re.escape, pattern.split("*"))
    return re.compile(".*".join(literal_parts), re.DOTALL)


def _names_in_purl(purl: Purl) -> list[str]:
    """Return the names, in lower case, by which people may refer to the package in `purl`, such as `group:name`."""
    name = purl.package.rpartition("/")[2]
    namespace = purl.namespace.lower()
    if not namespace:
        return [name]
    names = [f"{namespace}/{name}", f"{namespace}:{name}"]
    if ecosystem_for(purl.type).is_known_without_namespace:
        names.append(name)
    return names


def _other_names(component: Component) -> list[str]:
    if component.group:
        return [*component.aliases, f"{component.group}:{component.name}"]
    return component.aliases


def _version_in_purl(component: Component) -> str:
    return Purl(component.purl).version or component.version or ""


def _source_package(component: Component) -> str:
    """Return the name of the component's source package: its purl's `upstream` qualifier, or else the purl's name."""
    purl = Purl(component.purl)
    name_and_version = purl.qualifiers.get("upstream", purl.name)
    return name_and_version.partition("@")[0]


def _look_up(index: _Index, pattern: str) -> list[Component]:
    """Return the components in `index` whose key matches `pattern`, in which `*` stands for any text."""
    if "*" not in pattern:
        return index.get(pattern, [])
    wanted = wildcard(pattern)
    return _all_in(components for key, components in index.items() if wanted.fullmatch(key))


def _all_in(lists: Iterable[list[Component]]) -> list[Component]:
    return _without_duplicates(chain.from_iterable(lists))


def _without_duplicates(components: Iterable[Component]) -> list[Component]:
    return list(dict.fromkeys(components))
