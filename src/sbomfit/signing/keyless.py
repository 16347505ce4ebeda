"""Sigstore's keyless signatures, verified offline by sigstore-python: certificate, identity and transparency log."""

import logging
import os

import msgspec

from sbomfit.errors import ReadError, UsageError
from sbomfit.signing.claims import Claim
from sbomfit.signing.keys import KeyPath


class Keyless:
    """Verifies keyless signatures, and trusts one identity at one OIDC issuer.

    Creating it raises `UsageError` without sigstore-python, and `ReadError` if the trusted root cannot be read.
    """

    def __init__(self, identity: str, issuer: str, trusted_root: KeyPath | None) -> None:
        try:
            from sigstore.models import TrustedRoot
            from sigstore.verify import Verifier, policy
        except ImportError:
            raise UsageError("--identity needs sigstore-python: pip install 'sbomfit[sigstore]'") from None
        logger = logging.getLogger("sigstore")
        if not logger.handlers:
            logger.addHandler(logging.NullHandler())  # or sigstore warns on stderr that it is offline
        self.identity = identity
        self._policy = policy.Identity(identity=identity, issuer=issuer)
        try:
            if trusted_root:
                self._verifier = Verifier(trusted_root=TrustedRoot.from_file(os.fspath(trusted_root)))
            else:
                self._verifier = Verifier.production(offline=True)
        except Exception as error:  # sigstore, pydantic and the file system each raise their own errors
            cause = error.strerror if isinstance(error, OSError) else "it is not a Sigstore trusted_root.json"
            raise ReadError(f"{trusted_root or 'the cache of sigstore-python'}: {cause}") from None

    def why_not_trusted(self, claim: Claim) -> str | None:
        """Return why the keyless signature `claim` is not trusted, or `None` if it is trusted.

        It is trusted if its Sigstore bundle shows the expected identity and issuer, and an entry in the transparency
        log.
        """
        from sigstore.models import Bundle

        if not claim.bundle or "verificationMaterial" not in claim.bundle:
            return "it is intact, but --identity needs a Sigstore bundle; cosign writes one with --new-bundle-format"
        try:
            bundle = Bundle.from_json(msgspec.json.encode(claim.bundle))
            # A DSSE envelope holds what was signed, so there is no separate message to pass.
            if claim.message is None:
                self._verifier.verify_dsse(bundle, self._policy)
            else:
                self._verifier.verify_artifact(claim.message, bundle, self._policy)
        except Exception as error:  # whatever a malformed bundle raises, it is not trusted
            first_line = str(error).partition("\n")[0]
            return f"it is intact, but Sigstore's checks fail: {first_line}"
        return None
