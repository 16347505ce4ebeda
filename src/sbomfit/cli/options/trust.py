"""The options of the commands that verify signatures."""

import click

from sbomfit.cli.console import options
from sbomfit.model.sbom import Sbom
from sbomfit.model.signatures import Signatures

trust_options = options(
    click.option(
        "--key", "keys", metavar="FILE", multiple=True, help="A public key or certificate that you trust. Repeatable."
    ),
    click.option(
        "--ca", "authorities", metavar="FILE", multiple=True, help="A certificate authority that you trust. Repeatable."
    ),
    click.option("--signature", metavar="FILE", help="A detached signature. By default the SBOM's name plus .sig."),
    click.option("--certificate", metavar="FILE", help="The signer's certificate, if the signature has none."),
)


def signatures_of(
    sbom: Sbom,
    path: str,
    keys: tuple[str, ...],
    authorities: tuple[str, ...],
    signature: str | None,
    certificate: str | None,
) -> Signatures:
    from sbomfit.operations.verify_signatures import signature_beside, verify_signatures  # imports cryptography

    signature = signature or signature_beside(sbom, path)
    return verify_signatures(sbom, keys, authorities=authorities, signature=signature, certificate=certificate)
