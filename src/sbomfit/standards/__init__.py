"""One table for each standard: rule, clause and level."""

from sbomfit.errors import UsageError, suggest
from sbomfit.rules.base import Rule
from sbomfit.rules.policy import RULES as POLICY_RULES
from sbomfit.standards import bsi_1_1, bsi_2_0, bsi_2_1, cisa_2026, eu_cra, fda_2026, framing_3, ntia_2021, telco
from sbomfit.standards.table import Requirement, Standard

STANDARDS = {
    standard.id: standard
    for standard in (
        bsi_1_1.STANDARD,
        bsi_2_0.STANDARD,
        bsi_2_1.STANDARD,
        framing_3.MINIMUM,
        framing_3.RECOMMENDED,
        framing_3.ASPIRATIONAL,
        telco.V1_0,
        telco.V1_1,
        telco.V1_2,
        ntia_2021.STANDARD,
        cisa_2026.STANDARD,
        eu_cra.STANDARD,
        fda_2026.STANDARD,
    )
}
NEWEST = ("bsi-2.1", "framing-3", "telco-1.2", "ntia-2021", "cisa-2026")
RULES = {row.check.rule.id: row.check.rule for standard in STANDARDS.values() for row in standard.requirements}
ALL_RULES = RULES | {rule.id: rule for rule in POLICY_RULES}


def find_standard(standard_id: str) -> Standard:
    """Return the standard with this id, or raise `UsageError`."""
    if standard_id not in STANDARDS:
        raise UsageError(f"unknown standard {standard_id!r}; choose from {', '.join(STANDARDS)}")
    return STANDARDS[standard_id]


def find_rule(rule_id: str) -> Rule:
    """Return the rule with this id, or raise `UsageError`."""
    if rule_id not in ALL_RULES:
        raise UsageError(f"unknown rule {rule_id!r}; {suggest(rule_id, sorted(ALL_RULES))}")
    return ALL_RULES[rule_id]


def uses_of(rule: Rule) -> list[tuple[Standard, Requirement]]:
    """Return a `(standard, requirement)` pair for each requirement, in any standard, that is checked by `rule`."""
    uses = []
    for standard in STANDARDS.values():
        uses += [(standard, row) for row in standard.requirements if row.check.rule is rule]
    return uses
