"""How long a component is supported."""

from sbomfit.model.component import Component
from sbomfit.model.placeholders import is_filled_in
from sbomfit.model.results.problem import Problem
from sbomfit.rules import catalog
from sbomfit.rules.base import each_component, lacks
from sbomfit.rules.survey import Survey


@each_component(
    catalog.COMPONENT_SUPPORT_LEVEL,
    "Set `support_level` in your facts file, or state the level in an addendum to the SBOM.",
)
def level(component: Component, survey: Survey) -> Problem | None:
    if is_filled_in(component.support_level):
        return None
    return lacks("support level", component.support_level)


@each_component(
    catalog.COMPONENT_END_OF_SUPPORT,
    "Set `end_of_life` in your facts file, or state the date in an addendum to the SBOM.",
)
def end_date(component: Component, survey: Survey) -> Problem | None:
    if is_filled_in(component.end_of_life):
        return None
    return lacks("end-of-support date", component.end_of_life)
