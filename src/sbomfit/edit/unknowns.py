"""Marking missing values as unknown. The SBOM's author answers for that, so it needs `--declare-unknowns`."""

from typing import Any

from sbomfit.edit.draft import Draft
from sbomfit.model.component import DISTRIBUTION, Component, Link
from sbomfit.model.results.provenance import Provenance, Source
from sbomfit.model.values import UNKNOWN, is_absent, is_value

_ASKED_FOR = Provenance(Source.UNKNOWN, "--declare-unknowns")
# These fields are stated as unknown by a mark on the component. The others get a placeholder as their value.
_FIELDS_WITH_MARK = ("hash", "creator", "supplier", "license", "version", "identifier")


def declare_unknowns(draft: Draft) -> None:
    """State each missing field of each component as unknown, wherever one of the standards accepts that."""
    for component in draft.components:
        for field in _FIELDS_WITH_MARK:
            if field not in component.stated_unknown:
                marks = (*component.stated_unknown, field)
                _set_if_it_helps(draft, component, f"component-{field}", "stated_unknown", marks)
        if is_absent(component.copyright):
            _set_if_it_helps(draft, component, "component-copyright", "copyright", UNKNOWN)
        if not any(link.kind == DISTRIBUTION and is_value(link.url) for link in component.links):
            links = (Link(DISTRIBUTION, UNKNOWN), *component.links)
            _set_if_it_helps(draft, component, "component-download-location", "links", links)


def _set_if_it_helps(draft: Draft, component: Component, rule_id: str, attribute: str, value: Any) -> None:
    """Set `attribute` of `component` to `value`, if the component then passes `rule_id` under one more standard."""
    if draft.helps(component, rule_id, **{attribute: value}):
        draft.set(component, attribute, value, _ASKED_FOR, rule_id.removeprefix("component-"))
