"""The signatures in the report of `verify`."""

from collections.abc import Iterator

from sbomfit.model.signatures import Signatures, Signer, Trust
from sbomfit.reports.terminal import SHOWN, clipped, coloured, plain, the_rest

FORM_NAMES = {"jsf": "JSF", "xmldsig": "XML", "detached": "detached", "dsse": "DSSE"}

_VERDICTS = {
    Trust.TRUSTED: "is signed by a key that you trust",
    Trust.UNTRUSTED: "is intact, but not signed by a key that you trust",
    Trust.UNVERIFIED: "has a signature that none of your keys can verify",
    Trust.PARTIAL: "is signed only in part",
    Trust.INVALID: "has an invalid signature",
    Trust.UNSIGNED: "is unsigned",
}


def signatures_lines(signatures: Signatures, name: str, verbose: bool) -> Iterator[str]:
    yield f"{plain(name)} {coloured(_VERDICTS[signatures.status], 'good' if signatures.trusted else 'error')}"
    signers = sorted(signatures.signers, key=lambda signer: bool(signer.only))
    yield from map(_signer, signers if verbose else signers[:SHOWN])
    yield from the_rest(len(signers), verbose)
    for digest, artifact in signatures.artifacts.items():
        yield f"  about      {plain(clipped(artifact, 100))} sha256:{plain(clipped(digest, 64))}"


def _signer(signer: Signer) -> str:
    meaning = {Trust.TRUSTED: "good", Trust.INVALID: "error"}.get(signer.status, "warning")
    words = [FORM_NAMES[signer.form], signer.algorithm, signer.fingerprint, signer.subject]
    remarks = [signer.only and f"it covers only {signer.only}", signer.reason]
    text = "; ".join(filter(None, [" ".join(filter(None, words)), *remarks]))
    return f"  {coloured(f'{signer.status:<10}', meaning)} {plain(clipped(text, 400))}"
