"""Suggesting an answer for a listed component that was not found, from what the shipped files show."""

from collections import Counter
from enum import StrEnum

from msgspec import Struct

from sbomfit.ecosystems import ecosystem_for
from sbomfit.identity.packages import PackageKey, name_key, package_key, purl_key, satisfies
from sbomfit.inventory import Inventory
from sbomfit.inventory.account import Cause
from sbomfit.inventory.dependencies.outside import External
from sbomfit.inventory.items import Content, Item, ShippedFile
from sbomfit.model.component import Component
from sbomfit.model.habits.development_marks import development_mark
from sbomfit.model.purl import Purl


class Answer(StrEnum):
    """What the user can say of a component that was not found, as a line of the facts file."""

    BUILT_IN = 'kind = "merged"'
    NEEDED = 'kind = "identified"'
    GROUP = 'kind = "logical"'
    NO_PART = "shipped = false"


class Suggestion(Struct, frozen=True):
    """The answer that the shipped files support, and why."""

    answer: Answer
    reason: str

    def __str__(self) -> str:
        return f"{self.answer}, since {self.reason}"


class Suggester:
    """Suggests answers from one delivery. It indexes what the delivery has and needs, so that each call is quick."""

    def __init__(self, inventory: Inventory) -> None:
        self._inventory = inventory
        self._versions: dict[PackageKey, str | None] = {}
        """The version of each package that is shipped, on its own or built in."""
        for metadata in (*inventory.metadata.of_packages.values(), *inventory.metadata.of_inclusions.values()):
            self._versions.setdefault(package_key(metadata.package.id), metadata.package.id.version)
        self._shipped_ecosystems = Counter(key.ecosystem for key in self._versions)

        self._required_by: dict[PackageKey, list[tuple[Item, str | None]]] = {}
        """For each package that shipped manifests require: the requiring items, each with its version range."""
        self._index_manifests()
        self._needed_by: dict[str, Item] = {}
        """For the name of each library or interpreter that is not shipped: a shipped file that needs it."""
        self._index_run_time_needs()

        self._without_record: dict[Content, ShippedFile] = {}
        """The first bundle, and the first program, that does not say what is built into it."""
        for entry in inventory.unexplained:
            if entry.cause is Cause.NO_RECORD and isinstance(entry.item, ShippedFile):
                self._without_record.setdefault(entry.item.content, entry.item)

    def _index_manifests(self) -> None:
        for item, dependencies in self._inventory.dependencies.declared.items():
            package = self._inventory.owners.packages[item]
            # A pom also names what only the build needs, such as Spring Boot's starters.
            if not package.lists_all_dependencies and not ecosystem_for(package.id.ecosystem).is_distribution:
                continue
            for dependency in dependencies:
                if not dependency.is_conditional:
                    key = name_key(package.id.ecosystem, dependency.names[0])
                    self._required_by.setdefault(key, []).append((item, dependency.version_range))

    def _index_run_time_needs(self) -> None:
        for item, providers in self._inventory.dependencies.at_run_time.items():
            for provider in providers:
                if isinstance(provider, External):
                    self._needed_by.setdefault(provider.name.lower(), item)

    def suggest(self, component: Component, has_dependencies: bool) -> Suggestion:
        """Return the best supported answer for `component`. The first sign that applies decides."""
        purl = Purl(component.purl)
        mark = development_mark(component)
        if mark:
            return Suggestion(Answer.NO_PART, f"the SBOM marks it as {mark}; --shipped-only removes all of those")
        if component.purpose in ("operating-system", "platform"):
            return Suggestion(Answer.NEEDED, "no os-release file in the delivery names it")
        if has_dependencies and not (component.purl or component.version or component.has_file_data):
            return Suggestion(Answer.GROUP, "it has only a name and dependencies")
        holder = self._possible_holder(purl)
        if holder:
            return Suggestion(Answer.BUILT_IN, f"{holder.path} does not say what is built into it")
        shipped_version = self._versions.get(purl_key(purl))
        if shipped_version:
            return Suggestion(Answer.NO_PART, f"version {shipped_version} is shipped instead")
        user = self._user_of(component, purl)
        if user:
            return Suggestion(Answer.NEEDED, f"{user.path} needs it")
        if self._shipped_ecosystems[purl.type]:
            return Suggestion(Answer.NO_PART, f"other {purl.type} packages are shipped, and none of them requires it")
        return Suggestion(Answer.NEEDED, "no shipped file is known to hold it")

    def _possible_holder(self, purl: Purl) -> ShippedFile | None:
        """Return a shipped bundle or program that the package `purl` may be built into, or `None`."""
        ecosystem = ecosystem_for(purl.type)
        if ecosystem.has_bundles:
            return self._without_record.get(Content.BUNDLE)
        if ecosystem.ships_loose_libraries:  # its other packages may be linked statically
            return self._without_record.get(Content.PROGRAM)
        # If other packages of the ecosystem were recognised, this one would have been too.
        if ecosystem.is_distribution or self._shipped_ecosystems[purl.type]:
            return None
        return self._without_record.get(Content.PROGRAM)

    def _user_of(self, component: Component, purl: Purl) -> Item | None:
        """Return a shipped file or package that cannot run without `component`, or `None`."""
        for item, version_range in self._required_by.get(purl_key(purl), ()):
            if satisfies(purl.type, component.version, version_range):
                return item
        return self._needed_by.get((component.name or "").lower())
