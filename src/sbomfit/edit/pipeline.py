"""The one pipeline of `fix` and `create`. `create` runs it on an empty SBOM.

The two commands differ in one step: how components and shipped files are paired. Whatever is learned from a file after
that is learned by both.
"""

import logging
from collections.abc import Mapping
from typing import Protocol

from msgspec import Struct

from sbomfit.edit import dependencies, from_evidence, from_facts, inheritance, normalize, unknowns
from sbomfit.edit.built_in import BuiltIn
from sbomfit.edit.contents import Contents
from sbomfit.edit.draft import Draft
from sbomfit.edit.outside import Outside
from sbomfit.edit.requirements import Requirements
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.environment import Environment
from sbomfit.evidence.facts import Facts, Values
from sbomfit.evidence.unshipped import Unshipped
from sbomfit.model.component import Component
from sbomfit.standards.table import Standard

log = logging.getLogger(__name__)


class Pairing(Protocol):
    def __call__(
        self, draft: Draft, parts: Contents, facts: Mapping[Component, Values], /
    ) -> dict[Component, Artifact]:
        """Return the shipped file of each component, after adding and describing the components that need it."""


class Settings(Struct, frozen=True, kw_only=True):
    facts: Facts
    declare_unknowns: bool = False
    must_open: bool = False
    """A standard that the user named asks for the contents of archives."""
    evidence: Unshipped
    add_modules: bool = True
    """Add the modules that are built into shipped programs. Those that are listed are marked as merged anyway."""
    environment: Environment | None = None
    resolve_fully: bool = False
    """Also follow the dependencies of the environment's packages."""


def run(draft: Draft, pair: Pairing, settings: Settings) -> None:
    """Complete the draft from the document itself, the shipped files and the facts."""
    facts, parts = settings.facts, Contents(draft)
    applied = {} if draft.is_new else _read_document(draft, facts)
    had_edges = draft.is_new or dependencies.has_edges(draft)
    from_facts.apply_known_dependencies(draft, applied)

    artifacts = pair(draft, parts, applied)
    log.debug("%d of %d components have a shipped file", len(artifacts), len(draft.sbom.entries))
    claims = _add_dependencies(draft, artifacts, parts, settings)
    from_evidence.describe_others(draft, artifacts, settings.evidence)

    # The files may have brought new components and purls, which more of the facts now match.
    if draft.is_new:
        normalize.normalize_components(draft)
        from_facts.apply_to_sbom(draft, facts)
    assigned = from_facts.apply_to_components(draft, facts, parts.inheriting, applied)
    normalize.fill_from_other_fields(draft)
    inheritance.pass_on(draft, parts, artifacts)
    parts.report_unopened(assigned, settings.must_open)
    from_facts.apply_edges(draft, assigned)
    if not draft.is_new:
        dependencies.connect_product(draft, assigned, had_edges)
    dependencies.state_completeness(draft, assigned, claims)
    if settings.declare_unknowns:
        unknowns.declare_unknowns(draft)


def _read_document(draft: Draft, facts: Facts) -> dict[Component, Values]:
    """Normalize the listed components and apply their facts, so that both help to find the files. Return the facts."""
    normalize.normalize_components(draft)
    from_facts.apply_to_sbom(draft, facts)
    assigned = facts.assign(draft.sbom)[0]
    for component, values in assigned.items():
        from_facts.apply_to_component(draft, component, values)
    return assigned


def _add_dependencies(
    draft: Draft, artifacts: dict[Component, Artifact], parts: Contents, settings: Settings
) -> dependencies.Claims:
    """Add what the shipped files say they need, and return what that shows of each list's completeness."""
    if not artifacts:
        return {}
    BuiltIn(draft, artifacts, settings.add_modules).add_all(parts)
    if not (draft.is_new or all(map(_lists_what_is_outside, draft.standards))):
        return dependencies.without_runtimes(dependencies.add_declared_edges(draft, artifacts), artifacts)
    outside = Outside(draft, settings.environment, settings.resolve_fully)
    requirements = Requirements(draft, artifacts, outside, parts.top)
    requirements.add_all(parts.inheriting)
    claims = dependencies.add_declared_edges(draft, artifacts, requirements.unlisted if draft.is_new else None)
    outside.finish()
    return claims


def _lists_what_is_outside(standard: Standard) -> bool:
    """Return whether a standard asks only to identify what is needed but not shipped, as BSI 2.1 does."""
    return {"component-archive", "dependency-completeness"} <= {row.check.rule.id for row in standard.requirements}
