"""The text report of `verify`: signatures, and the comparison with a delivery."""

from collections.abc import Iterator

from sbomfit.model.results.signatures import Signatures, Signer, Trust
from sbomfit.model.values import count
from sbomfit.operations.verify_delivery import Comparison
from sbomfit.reports.terminal import SHOWN, clipped, coloured, plain, some, the_rest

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
        named = digest if ":" in digest else f"sha256:{digest}"
        yield f"  about      {plain(clipped(artifact, 100))} {plain(clipped(named, 140))}"


def _signer(signer: Signer) -> str:
    meaning = {Trust.TRUSTED: "good", Trust.INVALID: "error"}.get(signer.status, "warning")
    words = [FORM_NAMES[signer.form], signer.algorithm, signer.fingerprint, signer.subject]
    remarks = [signer.only and f"it covers only {signer.only}", signer.reason]
    text = "; ".join(filter(None, [" ".join(filter(None, words)), *remarks]))
    return f"  {coloured(f'{signer.status:<10}', meaning)} {plain(clipped(text, 400))}"


def comparison_lines(comparison: Comparison, sbom: str, delivery: str, verbose: bool) -> Iterator[str]:
    faults = {"differs": comparison.differing, "missing": comparison.missing, "unlisted": comparison.unlisted}
    if comparison.agrees:
        verdict = coloured("agrees with", "good")
    else:
        verdict = coloured("does not agree with" if any(faults.values()) else "cannot be compared with", "error")
    tally = f"{len(comparison.matching):,} match, {len(faults['differs']):,} differ, {len(faults['missing']):,} missing"
    yield f"{plain(delivery)} {verdict} {plain(sbom)}: {tally}, {len(faults['unlisted']):,} unlisted"
    for word, paths in faults.items():
        yield from some(paths, coloured(f"{word:<9}", "error"), verbose)
    yield from (f"{coloured('warning', 'warning')}  {plain(notice)}" for notice in comparison.notices)
    if verbose:
        yield from (f"matches  {plain(path)}" for path in comparison.matching)
        yield from (f"no hash  {plain(name)}" for name in comparison.without_hash)
    elif comparison.without_hash:
        unchecked = count(len(comparison.without_hash), "component")
        yield f"{coloured('note', 'note')}     the SBOM has no hash for {unchecked}"
