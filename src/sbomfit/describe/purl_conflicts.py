"""Step 8: compare a listed package's purl with the shipped package. Scanners find nothing under a wrong purl."""

from collections.abc import Mapping

from sbomfit.ecosystems import ecosystem_for
from sbomfit.edit.draft import Draft, label
from sbomfit.facts import Values
from sbomfit.identity.packages import has_version, is_other_package
from sbomfit.inventory import Inventory
from sbomfit.inventory.items import Item
from sbomfit.inventory.metadata.values import Metadata
from sbomfit.model.component import Component
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.purl import Purl
from sbomfit.model.results.notices import NoticeKind
from sbomfit.model.results.provenance import Sourced
from sbomfit.model.results.severity import Severity


def settle_purl_conflicts(
    draft: Draft, inventory: Inventory, packages: Mapping[Component, Item], applied_facts: Mapping[Component, Values]
) -> None:
    """Correct or report each purl whose namespace or version the shipped package contradicts.

    Only a Maven group is corrected, since generators guess it and a pom states it. A purl from the facts always stays.
    """
    for component, item in packages.items():
        metadata = inventory.metadata.of_packages[item]
        if draft.is_added(component) or not component.purl or not metadata.purl:
            continue
        stated = Purl(component.purl)
        package_id = metadata.package.id
        # A purl of another package is reported where the fields are filled in.
        if stated.type != package_id.ecosystem or is_other_package(stated, package_id):
            continue
        has_other_namespace = stated.package != Purl(metadata.purl.value).package and stated.subpath is None
        is_from_facts = "purl" in applied_facts.get(component, {})
        if has_other_namespace and ecosystem_for(stated.type).namespace_is_group and not is_from_facts:
            _correct_namespace(draft, component, metadata.purl, item)
        elif has_other_namespace or _has_other_version(component, stated, metadata):
            message = (
                f"{label(component)} keeps the purl {component.purl}, though {item.path} is {metadata.purl.value}; "
                "a scanner may look up the wrong package. Set `purl` in the facts file"
            )
            draft.notify(Severity.WARNING, NoticeKind.CONFLICT, message)


def _has_other_version(component: Component, stated: Purl, metadata: Metadata) -> bool:
    """Return whether only the purl has a wrong version. A wrong version of the component has its own warning."""
    package_id = metadata.package.id
    if not stated.version or not has_version(package_id, component.version or ""):
        return False
    return not has_version(package_id, stated.version)


def _correct_namespace(draft: Draft, component: Component, purl: Sourced[str], item: Item) -> None:
    """Replace the namespace in the component's purl and group by that of `purl`, and keep the rest of its purl."""
    old = component.purl or ""
    up_to_name = Purl(purl.value).unqualified.rpartition("/")[0]
    from_name_on = old[Purl(old).unqualified.rindex("/") :]
    new = up_to_name + from_name_on
    others = [identifier for identifier in component.identifiers if identifier != Identifier(Scheme.PURL, old)]
    draft.set(component, "identifiers", (Identifier(Scheme.PURL, new), *others), purl.provenance, "purl")
    if component.group:
        draft.set(component, "group", Purl(new).namespace, purl.provenance)
    draft.notify(Severity.NOTE, NoticeKind.REPLACED, f"{label(component)} had the purl {old}, but {item.path} is {new}")
