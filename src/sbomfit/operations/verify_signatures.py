"""Saying, for each signer, whether a signature is intact and whether the user trusts its key."""

import os
from pathlib import Path

from sbomfit.errors import ReadError, UsageError
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.model.results.signatures import Signatures, Trust
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePath, FilePaths, SbomOrPath, as_paths, as_sbom, refuse_empty
from sbomfit.signing import detached, jsf, locate, trust
from sbomfit.signing.claims import Claim, reading, strict_json
from sbomfit.signing.keyless import Keyless
from sbomfit.signing.keys import KeyPath, load_certificates, load_public


def verify_signatures(
    document: SbomOrPath | bytes,
    keys: FilePaths = (),
    *,
    authorities: FilePaths = (),
    signature: str | os.PathLike[str] | None = None,
    certificate: KeyPath | None = None,
    jsf_property: str = "signature",
    identity: str | None = None,
    issuer: str | None = None,
    trusted_root: FilePath | None = None,
) -> Signatures:
    """Say for each signer whether the signature is intact, and whether you trust its key.

    Args:
        document: An `Sbom`, the path of one, or bytes: any JSON with JSF signatures, or any file with `signature`.
        keys: Files with the public keys or certificates that you trust.
        authorities: Files with the certificate authorities that you trust.
        signature: A detached signature's file. For a path, by default that path plus `.sig` or `.sigstore.json`.
        certificate: The signer's certificate, for a signature that comes without one.
        jsf_property: The JSON key under which a signature stands, for bytes.
        identity: The email address or workflow URL whose keyless Sigstore signatures you trust. It needs the extra
            `sbomfit[sigstore]`.
        issuer: The URL of the OIDC provider that vouches for `identity`.
        trusted_root: A Sigstore `trusted_root.json`. By default the public one that sigstore-python has.

    Returns:
        The verdict, and each signer's.

    Raises:
        ReadError: The document, a key or the signature cannot be read.
        UsageError: `identity` comes without `issuer`, or with `authorities`.
    """
    refuse_empty(
        signature=signature, certificate=certificate, identity=identity, issuer=issuer, trusted_root=trusted_root
    )
    if not isinstance(document, Sbom | bytes):
        document = as_sbom(document, "document")
        signature = signature or signature_beside(document, document.path or "")
    named = [load_public(path) for path in as_paths(keys, "keys")]
    roots = [found for path in as_paths(authorities, "authorities") for found in load_certificates(path)]
    if bool(identity) != bool(issuer) or (trusted_root and not identity):
        raise UsageError("a keyless signature needs both --identity and --issuer")
    if identity and roots:
        raise UsageError("--ca would trust any identity; name a private Sigstore with --trusted-root")
    keyless = Keyless(identity, issuer, trusted_root) if identity and issuer else None
    try:
        if isinstance(document, Sbom):
            claims = locate.claims_in(document)
        else:
            is_json = document.lstrip().startswith((b"{", b"["))
            claims = _in_json(document, jsf_property) if is_json or not signature else []
    except RecursionError:
        claims = [Claim("jsf", fault="the document is nested too deeply")]
    if signature:
        try:
            content = document.content if isinstance(document, Sbom) else document
            claims += detached.claims_of(Path(signature).read_bytes(), content)
        except OSError as error:
            raise ReadError(f"{os.fspath(signature)}: {error.strerror}") from None
    path = load_certificates(certificate) if certificate else []
    for claim in claims:
        if claim.key is None and not claim.fault:
            with reading(claim):
                claim.offer(path)
    signers = trust.evaluate(claims, trust.Anchors(named, roots, keyless))
    trusted = (claim for claim, signer in zip(claims, signers, strict=True) if signer.status is Trust.TRUSTED)
    return Signatures.of(signers, {key: name for claim in trusted for key, name in claim.subjects.items()})


def signature_beside(sbom: Sbom, path: str) -> str | None:
    """Return the detached signature that lies beside the SBOM's file, if there is one."""
    names = () if sbom.member else (f"{path}.sig", f"{path}.sigstore.json")
    return next(filter(os.path.isfile, names), None)


def _in_json(data: bytes, name: str) -> list[Claim]:
    with reading(whole := Claim("jsf")):
        ((value, _),) = strict_json(to_utf8(data))
        return list(jsf.claims_in(value, name))
    return [whole]
