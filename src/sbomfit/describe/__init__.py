"""Writing what was found in the shipped files into an SBOM.

`fix` runs `describe` on the user's SBOM, and `create` runs it on an empty SBOM. No step asks which command is running:
all differences between the two commands are in the `Scope`.
"""

from sbomfit.describe.built_in import add_built_in
from sbomfit.describe.completeness import state_completeness
from sbomfit.describe.components import add_components
from sbomfit.describe.declarations import add_declared_libraries, report_unmatched_declarations, roles_of_declared_files
from sbomfit.describe.edges import add_edges
from sbomfit.describe.edges.imports import suggest_reading_imports
from sbomfit.describe.edges.product import connect_product
from sbomfit.describe.fields import describing_items, fill_fields, mark_as_executable
from sbomfit.describe.for_checkers import fill_suppliers, repeat_hashes_in_references
from sbomfit.describe.for_scanners import add_operating_systems, fill_for_scanners
from sbomfit.describe.inheritance import file_roles, inherit
from sbomfit.describe.layout import choose_layout
from sbomfit.describe.listed.found import found_components
from sbomfit.describe.listed.not_found import report_contradicted_facts, report_not_found
from sbomfit.describe.matching import match_components
from sbomfit.describe.parts import describe_parts
from sbomfit.describe.placement import represented_items
from sbomfit.describe.preparation import Preparation
from sbomfit.describe.problems import report_inventory
from sbomfit.describe.purl_conflicts import settle_purl_conflicts
from sbomfit.describe.question_hints import note_copies, note_for_questions
from sbomfit.describe.scope import Scope
from sbomfit.describe.unexplained import find_candidates, report_unexplained
from sbomfit.describe.unshipped import fill_from_evidence, report_evidence
from sbomfit.describe.verification_codes import fill_verification_codes
from sbomfit.edit import edges_from_facts, from_facts
from sbomfit.edit.draft import Draft
from sbomfit.edit.normalize import fill_from_other_fields, normalize_components
from sbomfit.edit.unknowns import declare_unknowns
from sbomfit.facts import Facts
from sbomfit.inventory import Inventory
from sbomfit.inventory.evidence.sources import Evidence
from sbomfit.model.component import Component, Role


def describe(
    draft: Draft, inventory: Inventory, evidence: Evidence, facts: Facts, preparation: Preparation, scope: Scope
) -> None:
    """Complete the SBOM in `draft` from the shipped files, the build's caches and lock files, and the user's facts.

    This matches components to shipped files, adds missing components and dependencies, fills in fields, applies the
    user's facts, and states which lists are complete. Problems become notices on `draft`. `preparation` is the result
    of `prepare`, which must have run on the same draft.
    """
    report_inventory(draft, inventory, scope)
    report_unmatched_declarations(draft, inventory)
    was_empty = not draft.sbom.entries

    # Step 7
    matches = match_components(_entries_to_match(draft), draft.sbom.edges, inventory, preparation.named_files)
    found = found_components(draft.sbom, inventory, matches)
    from_facts.apply_kinds_of_families(draft, facts, found)

    # Step 8
    layout = choose_layout(draft, inventory, matches, scope)
    candidates = find_candidates(draft, inventory, layout, facts)
    unknown_files = roles_of_declared_files(inventory) | candidates.roles_of_unknown_files()
    placement = add_components(draft, inventory, matches, layout, unknown_files, scope)
    packages = describing_items(placement.items, matches, inventory)
    for component, item in placement.items.items():
        fill_fields(draft, component, item, packages.get(component), inventory)
        if unknown_files.get(item) is Role.COMPONENT:
            mark_as_executable(draft, component, item)
    settle_purl_conflicts(draft, inventory, packages, preparation.applied_facts)
    fill_for_scanners(draft, inventory, packages)
    represented = represented_items(placement, inventory)
    built_in = add_built_in(draft, inventory, placement, represented, scope)
    add_declared_libraries(draft, inventory, represented, placement.items)
    claims = add_edges(draft, inventory, packages, represented, scope, placement)
    fill_from_evidence(draft, built_in.described.union(placement.items), evidence)
    report_evidence(draft, evidence)
    normalize_components(draft, [added for added in draft.edits.added if added.purpose != "file" or added.links])

    # Step 9. The files have brought new components and purls, which more of the facts now match.
    # `prepare` chose no product for an empty SBOM, since the scanned folder or file might become the product.
    if was_empty and scope.adds_missing:
        from_facts.choose_product(draft, facts)
    package_files = [*placement.package_files, *built_in.package_files]
    roles = file_roles(draft, inventory, placement.items, package_files, scope)
    delivered = found.union(placement.items, built_in.described)
    assigned = from_facts.apply_to_components(
        draft, facts, roles, preparation.applied_facts, candidates.unmatched_facts, delivered
    )
    fill_from_other_fields(draft)
    fill_suppliers(draft, assigned)
    package_files += describe_parts(draft, placement.items)
    inherit(draft, inventory, placement.items, package_files, preparation.original_packages, assigned)
    edges_from_facts.apply_edges(draft, assigned)
    connect_product(draft, assigned, preparation.product_had_edges)
    if scope.adds_missing:
        add_operating_systems(draft, inventory, placement)
    fill_verification_codes(draft, inventory, placement.items)
    if scope.repeats_hashes:
        repeat_hashes_in_references(draft, assigned)

    # Step 10. The questions are found afterwards, in the written SBOM.
    state_completeness(draft, assigned, claims)
    suggest_reading_imports(draft, inventory, placement.items)
    report_unexplained(draft, inventory, candidates, placement, assigned, scope)
    report_not_found(draft, inventory, delivered, placement.items, assigned)
    report_contradicted_facts(draft, delivered, placement.items, assigned)
    if scope.declares_unknowns:
        declare_unknowns(draft)
    note_for_questions(draft, roles, placement.items, layout.locations)
    note_copies(draft, inventory, placement.items)


def find_listed(draft: Draft, inventory: Inventory, preparation: Preparation) -> set[Component]:
    """Return the entries of the SBOM in `draft` that are in the delivery, and change nothing."""
    matches = match_components(_entries_to_match(draft), draft.sbom.edges, inventory, preparation.named_files)
    return found_components(draft.sbom, inventory, matches)


def _entries_to_match(draft: Draft) -> list[Component]:
    """Return the SBOM entries to look for among the shipped files.

    These are all components, and the files that an earlier run listed with only a path and hashes.
    """
    recorded = [entry for entry in draft.sbom.entries if entry.role is Role.FILE_LISTING and entry.path]
    return draft.components + recorded
