"""Matching VEX statements to the components of an SBOM, and finding which uses of a component each one covers."""

from collections.abc import Iterator
from typing import NamedTuple

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.advisories.distributors import is_in_own_distribution, may_be_in_same_release
from sbomfit.advisories.products import Match, Products, line_of_fix
from sbomfit.advisories.statement import Impact, Product, Reasons, Statement
from sbomfit.model.component import Component
from sbomfit.model.graph import DEPENDENCY, reachable, successors
from sbomfit.model.graph_paths import Paths, joined
from sbomfit.model.purl import Purl
from sbomfit.model.references import BOM_LINK
from sbomfit.model.sbom import Sbom
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.reach import Reach, reaches


class Claim(Struct, frozen=True):
    """A VEX statement, together with one component of the SBOM that the statement applies to."""

    statement: Statement
    source: str
    """The statement's file."""
    match: Match
    parent: Component | None
    """If set, the claim holds only for the component's use in this parent."""
    path: list[str]
    sbom: Sbom
    """The SBOM that lists the component."""
    is_on_product: bool = False
    """Whether the statement is about the user's product, or about the component as a part of that."""

    @property
    def is_certain(self) -> bool:
        """Whether the statement surely applies to the component, wherever the product uses it.

        A name alone may be another project's too, unless the statement is also about the user's product.
        """
        if self.match.condition or self.match.versions or self.parent:
            return False
        return self.is_on_product or not self.match.is_by_name or not self.match.component.purl

    def replaces(self, other: "Claim") -> bool:
        """Return whether this VEX statement supersedes `other`.

        It must be later, apply under every parent component and condition under which `other` applies, and match the
        component at least as reliably.
        """
        time = self.statement.time
        other_time = other.statement.time
        if not time or not other_time or time <= other_time:
            return False
        if self.parent not in (None, other.parent):
            return False
        if self.match.is_by_name and not other.match.is_by_name:
            return False
        return self.match.condition in (None, other.match.condition)


class _Scope(NamedTuple):
    """The uses and versions of a component for which a VEX statement holds."""

    parent: Component | None = None
    """`None` means for every use of the component."""
    versions: str | None = None
    """The versions that the statement is limited to, if the SBOM does not show whether the component has one."""
    condition: str | None = None
    """What has to be true of the parent, but is not shown by the SBOM."""


class LinkedSbom:
    """An SBOM to which VEX statements are applied: the product's SBOM, or an SBOM that it links to.

    `root` is the product's SBOM. For that SBOM itself, `root` is `self`.
    """

    def __init__(self, reach: Reach, root: "LinkedSbom | None" = None) -> None:
        self.reach = reach
        self.root = root or self
        self.sbom = reach.document.sbom
        self.products = Products(self.sbom)
        self._dependencies = successors(self.sbom.edges, DEPENDENCY)
        self._paths_from: dict[Component, Paths] = {}
        self._reachable_without: dict[Component, set[Component]] = {}

    def claims(self, statement: Statement, source: str) -> Iterator[Claim]:
        """Yield a `Claim` for each component that the VEX `statement` is about and that the product uses.

        A statement that is limited to a parent component gives one claim for each matching parent. `source` is the
        statement's file.
        """
        for match in self.products.matches(statement.product):
            component = match.component
            # A linked SBOM may list components that the product does not use.
            if component not in self.reach:
                continue
            if statement.impact is Impact.FIXED:
                line = line_of_fix(statement.product, component)
                if line:  # "fixed in 2.13" does not clear 2.13.8
                    match = replace(match, condition=f"it has the patch release of version {line} that brought the fix")
            for parent, versions, condition in self._scopes(statement, component):
                narrowed = replace(match, versions=match.versions or versions, condition=match.condition or condition)
                path = self._path(component, parent)
                yield Claim(statement, source, narrowed, parent, path, self.sbom, self._is_on_product(statement))

    def claims_before_fix(self, fix: Statement, source: str) -> Iterator[Claim]:
        """Yield an `affected` claim for each component that is older than the version that the statement `fix` names.

        Linux distributors often publish only the fixed version. Nothing is yielded if the statement is limited to a
        product that the SBOM does not list, unless that is the distribution that the component comes from.
        """
        is_in_listed_product = all(map(self._is_listed, fix.within))
        if not is_in_listed_product and not is_in_own_distribution(fix):
            return
        for match in self.products.before(fix.product):
            applies = is_in_listed_product or may_be_in_same_release(fix, match.component)
            if applies and match.component in self.reach:
                statement = replace(fix, impact=Impact.AFFECTED, reasons=Reasons())
                yield Claim(statement, source, match, None, self._path(match.component, None), self.sbom)

    def _is_on_product(self, statement: Statement) -> bool:
        """Return whether a statement names the user's product, or points into the SBOM of that product."""
        outermost = statement.within[-1] if statement.within else statement.product
        matches = self.root.products.matches(outermost)
        if outermost.ref and outermost.ref.startswith(BOM_LINK):
            return bool(matches)
        return any(match.component in self.root.sbom.primaries for match in matches)

    def _is_listed(self, product: Product) -> bool:
        return bool(self.products.matches(product) or self.root.products.matches(product))

    def _scopes(self, statement: Statement, component: Component) -> list[_Scope]:
        """Return the uses of `component` for which the VEX `statement` holds: all, or those inside certain parents.

        The list is empty if the statement is limited to a product that does not contain the component.
        """
        if not statement.within:
            return [_Scope()]
        parents_by_level = [self._parents(product, component) for product in statement.within]
        if not all(parents_by_level):
            return _scopes_in_unlisted_product(statement)
        scopes = []
        for parent in parents_by_level[0]:
            if statement.impact.is_open or not parent.condition:  # only a certain match clears a component
                limiting_parent = self._limiting_parent(parent.component, component)
                scopes.append(_Scope(limiting_parent, parent.versions, parent.condition))
        return scopes

    def _parents(self, product: Product, component: Component) -> list[Match]:
        """Return the components that match the VEX statement's `product` and that contain `component`.

        If this SBOM has none, the matching primary components of the root SBOM are returned.
        """
        parents = [match for match in self.products.matches(product) if self._contains(match.component, component)]
        if parents:
            return parents
        return [match for match in self.root.products.matches(product) if match.component in self.root.sbom.primaries]

    def _contains(self, parent: Component, component: Component) -> bool:
        return parent in self.sbom.primaries or component in self._below(parent)

    def _below(self, parent: Component) -> Paths:
        if parent not in self._paths_from:
            self._paths_from[parent] = Paths(self._dependencies, [parent])
        return self._paths_from[parent]

    def _limiting_parent(self, parent: Component, component: Component) -> Component | None:
        """Return `parent` if the product also depends on `component` by a path that avoids `parent`; otherwise `None`.

        A VEX statement about the component inside `parent` then covers only that use, and not every use.
        """
        if parent in self.reach.starts or parent not in self.reach.paths:
            return None
        if parent not in self._reachable_without:
            self._reachable_without[parent] = reachable(self.reach.starts, self._dependencies, known={parent})
        if component in self._reachable_without[parent]:
            return parent
        return None

    def _path(self, component: Component, parent: Component | None) -> list[str]:
        """Return the names that lead from the product to the component, through `parent` if there is one."""
        if not parent:
            return self.reach.path_to(component)
        below_parent = self._below(parent).to(component)[1:]
        return joined(self.reach.path_to(parent), below_parent)


def linked_sboms(chain: Chain) -> list[LinkedSbom]:
    """Return the product's SBOM, and then each SBOM that it links to."""
    first_reach, *later_reaches = reaches(chain)
    root = LinkedSbom(first_reach)
    return [root, *(LinkedSbom(reach, root) for reach in later_reaches)]


def _scopes_in_unlisted_product(statement: Statement) -> list[_Scope]:
    """Return the uses of a component that a VEX `statement` covers, if the SBOM lacks the product that it names.

    Usually there are none. The exception is a Linux distributor's statement on its own package, because an image's SBOM
    seldom lists the distribution under the name that the distributor uses.
    """
    if not is_in_own_distribution(statement):
        return []
    # A version in the purl identifies the distributor's build, so the statement holds for every use.
    if Purl(statement.product.purl).version:
        return [_Scope()]
    # Without a version, a possible vulnerability is still reported, but nothing is cleared.
    if statement.impact.is_open:
        return [_Scope(versions=f"that of {statement.within[-1]}")]
    return []
