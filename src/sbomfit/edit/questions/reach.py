"""Working out which components an entry of the facts file will reach on the next run."""

from functools import cached_property

from sbomfit.edit.hints import Hints, hint_key
from sbomfit.identity.patterns import ALL_FILES_LOOSE, FileRoles, Matcher
from sbomfit.model.component import Component, Role
from sbomfit.model.sbom import Sbom


class Reach:
    """Matches patterns against the written SBOM in the same way as the next run will match them against its draft.

    Attributes:
        stand_ins: A temporary component for each file that may hold unlisted code, by its path.
        future_files: Those of the `stand_ins` that `kind = "file"` turns into components without a package.
    """

    def __init__(self, sbom: Sbom, hints: Hints) -> None:
        self._sbom = sbom
        self._roles = hints.roles
        self.stand_ins: dict[str, Component] = {}
        self._keys_of: dict[str | None, set[str]] = {}
        for file in [*hints.open_files, *hints.settled_files]:
            self.stand_ins[file.path] = Component(name=file.path.rpartition("/")[2], purpose="file", path=file.path)
            self._keys_of.setdefault(file.path, set()).add(file.key)
        self.future_files = [self.stand_ins[file.path] for file in hints.open_files if file.needs_own_values]

    def of_values(self, pattern: str) -> list[Component]:
        """Return the components that would take a value, such as a licence, from an entry with `match = pattern`."""
        pattern = pattern.strip()  # as the readers of facts files do
        matches = dict.fromkeys(component for matcher in self._matchers for component in matcher.find(pattern))
        # An entry that only records a file of unknown type takes no values.
        return [match for match in matches if match.role is not Role.FILE_LISTING or not match.path]

    def of_open_files(self, key: str, pattern: str) -> list[Component]:
        """Return the `stand_ins` that an answer for `key`, such as `contents`, settles, and what else it changes."""
        matches = [file for file in self._stand_in_matcher.find(pattern.strip()) if key in self._keys_of[file.path]]
        if key == "accept_unopened":
            return matches
        paths = {file.path for file in matches}
        others = [component for component in self.of_values(pattern) if component.path not in paths]
        return matches + others

    def has_usable_id(self, component: Component) -> bool:
        """Return whether the next run will know `component` by the id that it has in the written SBOM."""
        return bool(component.ref) and (self._roles.ids is None or component.ref in self._roles.ids)

    @cached_property
    def _stand_in_matcher(self) -> Matcher:
        return Matcher(self.stand_ins.values(), ALL_FILES_LOOSE)

    @cached_property
    def _matchers(self) -> list[Matcher]:
        """A matcher for each time that facts are matched, and for each answer that changes what is listed."""
        future_paths = {file.path for file in self.future_files}
        keys = {entry: hint_key(entry) for entry in self._sbom.entries if entry.path not in future_paths}
        added = {entry for entry, key in keys.items() if key in self._roles.added}
        owned = {entry for entry, key in keys.items() if key in self._roles.owned}
        folder_patterns = self._roles.folder_patterns
        roles = FileRoles(
            loose=(added - owned).union(self.future_files),
            owned=owned,
            owned_match_by_name=self._roles.owned_match_by_name,
            declared={entry for entry, key in keys.items() if key in self._roles.declared},
            folder_patterns={entry: folder_patterns[key] for entry, key in keys.items() if key in folder_patterns},
        )
        matchers = [Matcher(keys, roles)]
        if self.future_files:
            matchers.append(Matcher([*keys, *self.future_files], roles))
        # The facts are also applied to the input, before the shipped files are read.
        if added or owned:
            matchers.append(Matcher(entry for entry in keys if entry not in added))
        return matchers
