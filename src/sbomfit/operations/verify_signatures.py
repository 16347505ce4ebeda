"""Saying, for each signer, whether a signature is intact and whether the user trusts its key."""

import os
from pathlib import Path

from sbomfit.errors import ReadError
from sbomfit.formats.decoding import to_utf8
from sbomfit.formats.tree import node, text
from sbomfit.model.sbom import Sbom
from sbomfit.model.signatures import Signatures, Trust
from sbomfit.operations.arguments import FilePaths, SbomOrPath, as_paths, as_sbom
from sbomfit.signing import detached, jsf, locate, trust
from sbomfit.signing.claims import Claim, reading, strict_json
from sbomfit.signing.keys import KeyPath, load_certificates, load_public


def verify_signatures(
    document: SbomOrPath | bytes,
    keys: FilePaths = (),
    *,
    authorities: FilePaths = (),
    signature: str | os.PathLike[str] | None = None,
    certificate: KeyPath | None = None,
    jsf_property: str = "signature",
) -> Signatures:
    """Say for each signer whether the signature is intact, and whether you trust its key.

    Args:
        document: An `Sbom`, the path of one, or the bytes of any JSON with JSF signatures.
        keys: Files with the public keys or certificates that you trust.
        authorities: Files with the certificate authorities that you trust.
        signature: A detached signature's file. For a path, by default that path plus `.sig`.
        certificate: The signer's certificate, for a signature that comes without one.
        jsf_property: The JSON key under which a signature stands, for bytes.

    Returns:
        The verdict, and each signer's.

    Raises:
        ReadError: The document, a key or the signature cannot be read.
    """
    if not isinstance(document, Sbom | bytes):
        document = as_sbom(document, "document")
        signature = signature or signature_beside(document, document.path or "")
    named = [load_public(path) for path in as_paths(keys, "keys")]
    roots = [found for path in as_paths(authorities, "authorities") for found in load_certificates(path)]
    try:
        claims, subjects = (
            locate.claims_in(document) if isinstance(document, Sbom) else (_in_json(document, jsf_property), [])
        )
    except RecursionError:
        claims, subjects = [Claim("jsf", fault="the document is nested too deeply")], []
    if signature:
        try:
            content = document.content if isinstance(document, Sbom) else document
            claims.append(detached.claim_of(Path(signature).read_bytes(), content))
        except OSError as error:
            raise ReadError(f"{os.fspath(signature)}: {error.strerror}") from None
    path = load_certificates(certificate) if certificate else []
    for claim in claims:
        if claim.key is None and not claim.fault:
            with reading(claim):
                claim.offer(path)
    signers = trust.judge(claims, named, roots)
    if not any(signer.form == "dsse" and signer.status is Trust.TRUSTED for signer in signers):
        subjects = []
    digests = ((text(node(subject.get("digest")).get("sha256")), text(subject.get("name"))) for subject in subjects)
    return Signatures.of(signers, {d.lower(): name or "" for d, name in digests if d})


def signature_beside(sbom: Sbom, path: str) -> str | None:
    """Return the detached signature that lies beside the SBOM's file, if there is one."""
    return f"{path}.sig" if not sbom.member and os.path.isfile(f"{path}.sig") else None  # noqa: PTH113 (never raises)


def _in_json(data: bytes, name: str) -> list[Claim]:
    with reading(whole := Claim("jsf")):
        ((value, _),) = strict_json(to_utf8(data))
        return list(jsf.claims_in(value, name))
    return [whole]
