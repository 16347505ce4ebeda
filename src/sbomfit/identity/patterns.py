"""Finding components by a pattern, which users write in facts files, in policies and on the command line."""

import re
from collections.abc import Container, Iterable, Mapping
from functools import cached_property
from itertools import chain

from msgspec import Struct, field

from sbomfit.errors import UsageError
from sbomfit.identity.registry import all_ecosystems, ecosystem_for
from sbomfit.identity.release_parts import leading_path, split_at_placeholder
from sbomfit.identity.text_index import TextIndex, wildcard
from sbomfit.model.component import Component, Role
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl

LIST_SEPARATOR = "|"
NO_SUBFOLDERS = " (no subfolders)"
"""After a path, this keeps `*` from crossing folders."""
ID_PREFIX = "id:"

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
    all versions, and `name@` only a component without a version. A path may have `{version}` and `{hash}` in it, and
    ` (no subfolders)` after it. Several patterns are joined with `|`.
    """

    def __init__(self, components: Iterable[Component], files: FileRoles = UNKNOWN_ROLES) -> None:
        self.components: list[Component] = []
        self._files = files
        self._by_ref: dict[str | None, Component] = {}
        self._by_name = TextIndex()
        self._by_exact_path = TextIndex()
        self._by_folder_pattern = TextIndex()
        self._unowned_files_by_path = TextIndex()
        self._by_package = TextIndex()
        self._not_yet_by_package: list[Component] = []
        self._names_below_root: set[str] = set()
        self._filled_heads: dict[str, list[str]] = {}
        for component in components:
            self.add(component)

    def add(self, component: Component) -> None:
        """Add `component` to the indexes, so that later patterns can match it."""
        self.components.append(component)
        self._filled_heads.clear()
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
        """Return the components that `pattern` matches.

        A name or path may itself have `|` or `{version}` in it, so the pattern is first tried as it is.
        """
        matches = self._find_plain(pattern)
        if matches:
            return matches
        if LIST_SEPARATOR in pattern:
            alternatives = filter(None, map(str.strip, pattern.split(LIST_SEPARATOR)))
            return _all_in(map(self.find, alternatives))
        if pattern.startswith(ID_PREFIX):
            component = self._by_ref.get(pattern.removeprefix(ID_PREFIX))
            return [component] if component else []
        if pattern.endswith(NO_SUBFOLDERS):
            return _all_in(map(self._directly_on_path, self._filled_in(pattern.removesuffix(NO_SUBFOLDERS))))
        return _all_in(self._find_plain(filled) for filled in self._filled_in(pattern) if filled != pattern)

    def _find_plain(self, pattern: str) -> list[Component]:
        """Return the components that `pattern` matches as a purl, name, name@version or id, or else as a path.

        Packages, and files that belong to no package, are preferred: a package's files are returned only if none of
        those match. Files for which `FileRoles.folder_patterns` has exactly this `pattern` are always added.
        """
        candidates = self._with_identifier(pattern) or self._on_path(pattern)
        preferred = [component for component in candidates if self._is_package_or_loose(component)]
        in_folder = self._by_folder_pattern.exactly(pattern)
        matches = preferred or candidates
        if in_folder:
            return _without_duplicates(matches + in_folder)
        return matches

    def search(self, pattern: str) -> list[Component]:
        """Return the matches of `find`, plus the components that have `pattern` as an alias or as their purl's name."""
        matches = self.find(pattern)
        if pattern.startswith("pkg:"):
            return matches
        by_other_name = self._by_other_name.look_up(pattern.lower())
        return _without_duplicates(matches + by_other_name)

    def _add_paths(self, component: Component, is_owned: bool) -> None:
        """Index the component by its path. A file that a package owns (`is_owned`) is not indexed for wildcards."""
        folder_pattern = self._files.folder_patterns.get(component)
        if folder_pattern:
            self._by_folder_pattern.add(folder_pattern, component)
        if not component.path:
            return
        self._by_exact_path.add(component.path, component)
        if component.purpose == "file" and not is_owned:
            self._unowned_files_by_path.add(component.path, component)
            self._names_below_root.update(component.path.split("/")[1:])

    def _add_names(self, component: Component) -> None:
        if not component.name:
            return
        name = component.name.lower()
        self._by_name.add(name, component)
        if component.group:
            self._by_name.add(f"{component.group.lower()}/{name}", component)

    def _package_index(self) -> TextIndex:
        """Return the components, keyed by their purl without its version. Purls are parsed only once needed."""
        for component in self._not_yet_by_package:
            purl = Purl(component.purl)
            is_file_in_package = purl.subpath is not None and component.purpose == "file"
            # A file may carry its package's purl with a subpath, but a pattern for the package does not mean the file.
            if component.purl and not is_file_in_package:
                self._by_package.add(purl.package, component)
        self._not_yet_by_package.clear()
        return self._by_package

    @cached_property
    def _by_other_name(self) -> TextIndex:
        """The components by the names in their purls, by their aliases, and by group:name."""
        index = TextIndex()
        for components in self._package_index().by_text.values():
            for name in _names_in_purl(Purl(components[0].purl)):
                for component in components:
                    index.add(name, component)
        for component in _all_in(self._by_name.by_text.values()):
            for name in _other_names(component):
                index.add(name.lower(), component)
        return index

    def _is_package_or_loose(self, component: Component) -> bool:
        return component.purpose != "file" or component in self._files.loose

    def _with_identifier(self, pattern: str) -> list[Component]:
        """Return the components that have `pattern` as their purl, name, name@version or id.

        If there are none, other spellings of the name are tried, such as `a_b` for `a-b` on PyPI.
        """
        if pattern.startswith("pkg:"):
            return self._with_purl(Purl(pattern))
        named = self._by_name.look_up(pattern.lower()) or self._with_name_and_version(pattern)
        if named:
            return named
        if pattern in self._by_ref:
            return [self._by_ref[pattern]]
        return self._with_normalized_name(pattern)

    def _with_purl(self, purl: Purl) -> list[Component]:
        """Return the components that match the package in the pattern `purl`, and its version if it has one.

        The name `*` with an `upstream` qualifier matches the packages that were built from that source package.
        """
        matches = self._package_index().look_up(purl.package)
        if purl.version is not None:
            version = wildcard(purl.version)
            matches = [component for component in matches if version.fullmatch(_version_in_purl(component))]
        source_package = purl.qualifiers.get("upstream")
        if purl.name == "*" and source_package:
            matches = [component for component in matches if _source_package(component) == source_package]
        return list(matches)

    def _with_name_and_version(self, pattern: str) -> list[Component]:
        name, _, version = pattern.rpartition("@")
        named = self._by_name.look_up(name.lower())
        if not version:
            return [component for component in named if not is_version(component.version)]
        return [component for component in named if component.version == version]

    def _with_normalized_name(self, name: str) -> list[Component]:
        """Return the packages whose purl has another spelling of this name, as `typing_extensions` has on PyPI."""
        if "@" in name:
            return []
        matches = []
        for ecosystem in all_ecosystems():
            if ecosystem.purl_normalizes_name:
                purl = Purl(f"pkg:{ecosystem.purl_type}/{name}")
                matches += self._package_index().exactly(purl.package)
        return matches

    def _on_path(self, pattern: str) -> list[Component]:
        """Return the files whose path matches `pattern`. A trailing `/` means all files in that folder.

        The pattern is tried from the root of the delivery first. If nothing matches, it is tried below every folder.
        """
        if pattern.endswith("/"):
            pattern += "*"
        path = _LEADING_ROOT.sub("", pattern)
        from_root = self._from_root(path, crosses_folders=True)
        first_name = path.partition("/")[0]
        # The last test only saves a search through all paths.
        if from_root or ("*" not in first_name and first_name not in self._names_below_root):
            return from_root
        return self._unowned_files_by_path.look_up(f"*/{path}")

    def _from_root(self, path: str, crosses_folders: bool) -> list[Component]:
        if "*" in path:
            return self._unowned_files_by_path.look_up(path, crosses_folders)
        return self._by_exact_path.exactly(path)

    def _directly_on_path(self, pattern: str) -> list[Component]:
        """Return the files whose whole path matches `pattern`, in which `*` does not cross folders."""
        if pattern.endswith("/"):
            pattern += "*"
        matches = self._from_root(_LEADING_ROOT.sub("", pattern), crosses_folders=False)
        # A generator records no path, but may give it as a file's name.
        named = self._by_name.look_up(pattern.lower(), crosses_folders=False) if "/" in pattern else []
        named = [file for file in named if file.purpose == "file" and not file.path and file.role is Role.COMPONENT]
        return matches + named + self._by_folder_pattern.exactly(pattern)

    def _filled_in(self, pattern: str) -> list[str]:
        """Return `pattern` with its placeholders replaced, once for each path or name that fits them."""
        parts = split_at_placeholder(pattern)
        if parts is None:
            return [pattern]
        head, rest = parts
        if head not in self._filled_heads:
            self._filled_heads[head] = self._heads_like(head)
        # A placeholder that the path itself has is not replaced again.
        heads = [filled for filled in self._filled_heads[head] if not split_at_placeholder(filled)]
        return [whole for filled in heads for whole in self._filled_in(filled + rest)]

    def _heads_like(self, head: str) -> list[str]:
        """Return the paths, names and leading folders of them that fit `head`, a pattern with placeholders."""
        heads: dict[str, None] = {}
        root = "./" if head.startswith("./") else ""
        for index, prefix, wanted in ((self._by_name, "", head.lower()), (self._by_exact_path, root, head)):
            literal_start, expression = leading_path(wanted.removeprefix(prefix))
            for text in index.texts_starting_with(literal_start):
                fitting = expression.match(text)
                if fitting:
                    heads[prefix + fitting[0]] = None
        return list(heads)


def only_match(components: Iterable[Component], pattern: str) -> Component:
    """Return the one component that a pattern matches. Raise `UsageError` if it matches none, or several."""
    matches = Matcher(components).find(pattern)
    if len(matches) != 1:
        raise UsageError(
            f"{pattern!r} matches {len(matches) or 'no'} components; give a name, purl or id that matches exactly one"
        )
    return matches[0]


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


def _all_in(lists: Iterable[list[Component]]) -> list[Component]:
    return _without_duplicates(chain.from_iterable(lists))


def _without_duplicates(components: Iterable[Component]) -> list[Component]:
    return list(dict.fromkeys(components))
