"""The text report of `verify`: signatures, and the comparison with a delivery."""

from collections.abc import Iterator

from sbomfit.model.results.signatures import Signatures, Signer, Trust
from sbomfit.model.values import count
from sbomfit.operations.verify_delivery import Comparison
from sbomfit.reports.terminal import SHOWN, clipped, coloured, first_lines, omitted_line, plain

FORM_NAMES = {"jsf": "JSF", "xmldsig": "XML", "detached": "detached", "dsse": "DSSE"}

_VERDICTS = {
    Trust.TRUSTED: "is signed by a key that you trust",
    Trust.UNTRUSTED: "is intact, but not signed by a key that you trust",
    Trust.UNVERIFIED: "has a signature that none of your keys can verify",
    Trust.PARTIAL: "is signed only in part",
    Trust.INVALID: "has an invalid signature",
    Trust.UNSIGNED: "is unsigned",
}
_MEANINGS = {Trust.TRUSTED: "good", Trust.INVALID: "error"}


def signatures_lines(signatures: Signatures, name: str, verbose: bool) -> Iterator[str]:
    """Yield the verdict on the signatures of the SBOM `name`, then each signer and each attested artifact."""
    meaning = "good" if signatures.trusted else "error"
    yield f"{plain(name)} {coloured(_VERDICTS[signatures.status], meaning)}"

    signers = sorted(signatures.signers, key=lambda signer: bool(signer.only))  # signers of the whole SBOM first
    shown = signers if verbose else signers[:SHOWN]
    yield from map(_signer_line, shown)
    yield from omitted_line(len(signers), verbose)

    for digest, artifact in signatures.artifacts.items():
        with_algorithm = digest if ":" in digest else f"sha256:{digest}"
        yield f"  about      {plain(clipped(artifact, 100))} {plain(clipped(with_algorithm, 140))}"


def _signer_line(signer: Signer) -> str:
    status = coloured(f"{signer.status:<10}", _MEANINGS.get(signer.status, "warning"))
    words = [FORM_NAMES[signer.form], signer.algorithm, signer.fingerprint, signer.subject]
    remarks = [" ".join(filter(None, words))]
    if signer.only:
        remarks.append(f"it covers only {signer.only}")
    if signer.reason:
        remarks.append(signer.reason)
    return f"  {status} {plain(clipped('; '.join(remarks), 400))}"


def comparison_lines(comparison: Comparison, sbom: str, delivery: str, verbose: bool) -> Iterator[str]:
    """Yield whether the delivered files agree with the SBOM, and then the differing, missing and unlisted files.

    `sbom` and `delivery` are the names to show. With `verbose`, matching files and components without a hash are
    listed too.
    """
    counts = (
        f"{len(comparison.matching):,} match, {len(comparison.differing):,} differ, "
        f"{len(comparison.missing):,} missing, {len(comparison.unlisted):,} unlisted"
    )
    if comparison.unexplained:
        counts += f", {len(comparison.unexplained):,} unexplained"
    yield f"{plain(delivery)} {_agreement(comparison)} {plain(sbom)}: {counts}"

    faults = {"differs": comparison.differing, "missing": comparison.missing, "unlisted": comparison.unlisted}
    for label, paths in faults.items():
        yield from first_lines(paths, coloured(f"{label:<9}", "error"), verbose)
    unexplained = [f"{file.path}: {file.reason}" for file in comparison.unexplained]
    yield from first_lines(unexplained, f"{coloured('unexplained', 'warning')} ", verbose)
    for notice in comparison.notices:
        yield f"{coloured('warning', 'warning')}  {plain(notice)}"

    if verbose:
        yield from first_lines(comparison.matching, "matches  ", verbose)
        yield from first_lines(comparison.without_hash, "no hash  ", verbose)
    elif comparison.without_hash:
        unchecked = count(len(comparison.without_hash), "component")
        yield f"{coloured('note', 'note')}     the SBOM has no hash for {unchecked}"


def _agreement(comparison: Comparison) -> str:
    if comparison.agrees:
        return coloured("agrees with", "good")
    if comparison.differing or comparison.missing or comparison.unlisted:
        return coloured("does not agree with", "error")
    return coloured("cannot be compared with", "error")
