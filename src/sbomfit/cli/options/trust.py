"""The options of the commands that verify signatures."""

import click
from msgspec import Struct
from msgspec.structs import asdict, astuple, replace

from sbomfit.cli.console import options
from sbomfit.model.results.signatures import Signatures
from sbomfit.model.sbom import Sbom
from sbomfit.operations.signable import VexFile

trust_options = options(
    click.option(
        "--key", "keys", metavar="FILE", multiple=True, help="A public key or certificate that you trust. Repeatable."
    ),
    click.option(
        "--ca", "authorities", metavar="FILE", multiple=True, help="A certificate authority that you trust. Repeatable."
    ),
    click.option("--signature", metavar="FILE", help="A detached signature. By default the SBOM's name plus .sig."),
    click.option("--certificate", metavar="FILE", help="The signer's certificate, if the signature has none."),
    click.option("--identity", metavar="ID", help="The email address or workflow URL of a keyless signer you trust."),
    click.option("--issuer", metavar="URL", help="The OIDC provider that vouches for --identity."),
    click.option("--trusted-root", metavar="FILE", help="A Sigstore trusted_root.json. By default the public one."),
)


class TrustOptions(Struct, frozen=True):
    """The values of --key, --ca and the other signature options. An instance is truthy if any option was given."""

    keys: tuple[str, ...]
    authorities: tuple[str, ...]
    signature: str | None
    certificate: str | None
    identity: str | None
    issuer: str | None
    trusted_root: str | None

    def __bool__(self) -> bool:
        return any(value not in (None, ()) for value in astuple(self))

    @property
    def files(self) -> tuple[str | None, ...]:
        """The files that the options name, with `None` for an option that was not given."""
        return *self.keys, *self.authorities, self.signature, self.certificate, self.trusted_root

    def verify(self, sbom: Sbom | VexFile, path: str) -> Signatures:
        """Verify the signatures of `sbom`, and return the result.

        Without --signature, a detached signature is looked for next to the SBOM's file, `path`.
        """
        from sbomfit.operations.verify_signatures import signature_beside, verify_signatures  # imports cryptography

        signature = self.signature or signature_beside(sbom, path)
        arguments = asdict(replace(self, signature=signature))
        return verify_signatures(sbom.content if isinstance(sbom, VexFile) else sbom, **arguments)
