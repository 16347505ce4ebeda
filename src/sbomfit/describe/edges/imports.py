"""Adding the dependency edges from each script to what it imports, for `--read-imports`."""

from collections.abc import Mapping, Sequence

from sbomfit.describe.completeness import Claim
from sbomfit.describe.edges.providers import Providers
from sbomfit.edit.draft import Draft
from sbomfit.inventory import Inventory
from sbomfit.inventory.dependencies.imports import Imports
from sbomfit.inventory.items import Content, Item, ShippedFile
from sbomfit.inventory.scan.sources import language_of
from sbomfit.model.component import Completeness, Component, Role
from sbomfit.model.graph import DEPENDS_ON, Edge
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.results.severity import Severity
from sbomfit.model.values import count


def add_import_edges(
    draft: Draft,
    inventory: Inventory,
    items: Mapping[Component, Item],
    represented: Sequence[tuple[Component, Item]],
    providers: Providers,
    lists_outside: bool,
) -> dict[Component, Claim]:
    """Link each listed script to what it imports, and return whether its list of dependencies is complete.

    Args:
        draft: The SBOM.
        inventory: The delivery.
        items: The shipped file or package that each component describes.
        represented: Each shipped file and package, paired with the component that describes or covers it.
        providers: Finds the component of a file or an interpreter.
        lists_outside: Whether an interpreter that is not shipped may be added.
    """
    imports = inventory.dependencies.imports
    if not imports:
        return {}
    linker = _Linker(draft, inventory, represented, providers, lists_outside)
    claims = {}
    for component, item in items.items():
        if isinstance(item, ShippedFile) and item in imports and component.role is Role.COMPONENT:
            unlisted = linker.link(component, item, imports[item])
            doubt = imports[item].doubt or unlisted
            claims[component] = _claim(item, doubt)
            if doubt:
                severity = Severity.NOTE if imports[item].is_parsed else Severity.WARNING
                message = f"{item.path}: its list of dependencies may be incomplete: {doubt}"
                draft.notify(severity, NoticeKind.IMPORTS, message)
    return claims


def _claim(file: ShippedFile, doubt: str | None) -> Claim:
    if doubt:
        return Claim(Completeness.UNKNOWN, Provenance(Source.UNKNOWN, doubt))
    return Claim(Completeness.COMPLETE, file.provenance("imports"))


def suggest_reading_imports(draft: Draft, inventory: Inventory, items: Mapping[Component, Item]) -> None:
    """Name `--read-imports` in a note, if it was not given and some scripts' dependencies are stated as unknown."""
    if inventory.dependencies.imports is not None:
        return
    number = 0
    for component, item in items.items():
        is_unknown = component.dependency_completeness is Completeness.UNKNOWN
        if is_unknown and isinstance(item, ShippedFile) and item.content is Content.SCRIPT and language_of(item):
            number += 1
    if number:
        scripts = count(number, "Python or JavaScript file")
        message = f"the dependencies of {scripts} are stated as unknown; --read-imports reads them from the code"
        draft.notify(Severity.NOTE, NoticeKind.IMPORTS, message)


class _Linker:
    """Adds the edges of scripts, and skips those that the SBOM has."""

    def __init__(
        self,
        draft: Draft,
        inventory: Inventory,
        represented: Sequence[tuple[Component, Item]],
        providers: Providers,
        lists_outside: bool,
    ) -> None:
        self._draft = draft
        self._inventory = inventory
        self._providers = providers
        self._lists_outside = lists_outside
        self._component_of = {item: component for component, item in reversed(represented)}
        self._linked = {(edge.source, edge.target) for edge in draft.sbom.edges if edge.relation == DEPENDS_ON}

    def link(self, component: Component, script: ShippedFile, imports: Imports) -> str | None:
        """Add the edges of one script. If the SBOM lacks something that the script needs, return what that is."""
        unlisted = None
        for file in imports.files:
            if not file.traits.executable:
                self._link_data(component, script, file)
            elif not self._link(component, script, self._providers.component_for(file)):
                unlisted = unlisted or f"it imports {file.path}, which the SBOM does not list"
        if self._lists_outside:
            if imports.interpreter:
                self._link(component, script, self._providers.component_for(imports.interpreter))
        elif imports.interpreter or script in self._inventory.dependencies.at_run_time:
            unlisted = unlisted or "it needs its interpreter, which is listed only for BSI 2.1 or with --environment"
        return unlisted

    def _link_data(self, component: Component, script: ShippedFile, file: ShippedFile) -> None:
        """Link a script to a file without code, such as JSON or an empty `__init__.py`, or else to that file's package.

        Such a file needs no component. So the script's own package is not linked in its place.
        """
        target = self._component_of.get(file)
        own_parent = self._inventory.parents.get(script)
        if own_parent is None or target is not self._component_of.get(own_parent):
            self._link(component, script, target)

    def _link(self, component: Component, script: ShippedFile, target: Component | None) -> bool:
        """Add an edge to `target`, and return whether there is such a component."""
        if target is None:
            return False
        if target is not component and (component, target) not in self._linked:
            self._linked.add((component, target))
            self._draft.link(Edge(component, DEPENDS_ON, target), script.provenance("imports"))
        return True
