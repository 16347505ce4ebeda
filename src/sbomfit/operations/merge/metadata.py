"""Reporting what the inputs say about themselves, such as their tools and comments, and the merged SBOM does not."""

from collections.abc import Sequence

from sbomfit.edit.draft import show
from sbomfit.formats.writing.origins import Origin
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Sbom

_CAUSE = "the merged SBOM has its own metadata"


def record_lost(origins: Sequence[Origin], written: Sbom, changes: Changes) -> None:
    """Record in `changes` the metadata of each input that is missing from `written`, the merged SBOM as read back."""
    kept = _statements(written)
    for origin in origins:
        for what, values in _statements(origin.sbom).items():
            for value in values:
                if value not in kept[what]:
                    changes.drop(f"{what}: {_CAUSE}", value)
        if origin.sbom.signature and not origin.sbom.envelopes:  # an envelope is reported with its signatures
            changes.drop("signatures of the inputs, which do not hold for the merged SBOM", origin.sbom.signature)


def _statements(sbom: Sbom) -> dict[str, list[str]]:
    """Return what `sbom` says about itself, as texts under the heading that the report gives them."""
    tools = [" ".join(filter(None, (tool.name, tool.version))) for tool in sbom.tools]
    # A document that is named after its product says no more than the primary component, which is kept.
    is_named_after_product = any(sbom.name in _names_for(entry.name, entry.version) for entry in sbom.primaries)
    statements: dict[str, Sequence[str | None]] = {
        "names of the inputs": [] if is_named_after_product else [sbom.name],
        "comments on the inputs": [sbom.comment, sbom.creator_comment],
        "tools of the inputs": tools,
        "SBOM types of the inputs": () if sbom.types_from_prose else sbom.types,
        # The author of an SBOM with entries stays in their marker `sbomfit:author`.
        "authors of inputs that list nothing": [] if sbom.entries else [show(party) for party in sbom.creators],
    }
    return {what: list(filter(None, values)) for what, values in statements.items()}


def _names_for(name: str | None, version: str | None) -> list[str | None]:
    return [name, *(f"{name}{separator}{version}" for separator in " -@")]
