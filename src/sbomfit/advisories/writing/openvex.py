"""Writing OpenVEX 0.2.0."""

from sbomfit.advisories.statement import Impact
from sbomfit.advisories.writing.publication import (
    Publication,
    Verdict,
    aliases_in,
    by_vulnerability,
    generic_purl,
    identifier_of,
    purl_of,
)
from sbomfit.formats.syntax.tree import Node
from sbomfit.formats.writing.stamp import TOOL, uri_from
from sbomfit.formats.writing.writer import present
from sbomfit.model.component import Component

CONTEXT = "https://openvex.dev/ns/v0.2.0"


def document(publication: Publication) -> Node | None:
    """Return the OpenVEX document, or `None` if there is no verdict: OpenVEX requires at least one statement."""
    product = publication.product()
    author = publication.author_name()
    statements = []
    for verdicts in by_vulnerability(publication.verdicts, identifier_of).values():
        aliases = aliases_in(verdicts)
        statements += [_statement(verdict, aliases, product) for verdict in verdicts]
    if not statements:
        return None
    return {
        "@context": CONTEXT,
        "@id": uri_from([author, publication.timestamp, statements]),
        "author": author,
        "timestamp": publication.timestamp,
        "version": 1,
        "tooling": TOOL.label,
        "statements": statements,
    }


def _statement(verdict: Verdict, aliases: list[str], product: Component) -> Node:
    reasons = verdict.reasons
    is_not_affected = verdict.status is Impact.NOT_AFFECTED
    return present(
        vulnerability=present(name=verdict.vulnerability, aliases=aliases),
        products=_products(verdict, product),
        status=verdict.status,
        justification=reasons.justification,
        impact_statement=reasons.note if is_not_affected else None,
        action_statement=reasons.action,
        status_notes=None if is_not_affected else reasons.note,
    )


def _products(verdict: Verdict, product: Component) -> list[Node]:
    """Return a statement's `products`: the product, with the verdict's component as its subcomponent.

    Trivy seldom recognises the product in an SBOM, and then ignores its subcomponents. So a package that is cleared
    is also named beside the product.
    """
    component = verdict.component
    if component is product:
        return [_named(product)]
    products = [_named(product) | {"subcomponents": [_named(component)]}]
    if not verdict.status.is_open and purl_of(component):
        products.append(_named(component))
    return products


def _named(component: Component) -> Node:
    return {"@id": purl_of(component) or generic_purl(component)}
