"""Verifying an SBOM's signatures: whether each signature is intact, and whether the user trusts its key."""

import os
from pathlib import Path

from cryptography import x509

from sbomfit.errors import ReadError, UsageError
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.model.results.signatures import Signatures, Trust
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePath, FilePaths, SbomOrPath, as_paths, refuse_empty
from sbomfit.operations.signable import VexFile, as_signable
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
        document: An `Sbom`, the path of an SBOM or of a VEX document, or bytes. Bytes may be any JSON with JSF
            signatures, or any file if `signature` is given.
        keys: Files with the public keys or certificates that you trust.
        authorities: Files with the certificate authorities that you trust.
        signature: A detached signature's file. For a path, by default that path plus `.sig` or `.sigstore.json`.
        certificate: The signer's certificate, for a signature that comes without one.
        jsf_property: The JSON key under which a signature stands, for bytes.
        identity: The email address or workflow URL whose keyless Sigstore signatures you trust. It needs the extra
            `sbomfit[sigstore]`.
        issuer: The URL of the OIDC provider that vouches for `identity`.
        trusted_root: A Sigstore `trusted_root.json`. By default the public trust root that ships with sigstore-python.

    Returns:
        The overall verdict, and the verdict for each signer.

    Raises:
        ReadError: The document, a key or the signature cannot be read.
        UsageError: `identity` comes without `issuer`, or with `authorities`.
    """
    refuse_empty(
        signature=signature, certificate=certificate, identity=identity, issuer=issuer, trusted_root=trusted_root
    )
    if not isinstance(document, Sbom | bytes):
        loaded = as_signable(document, "document")
        signature = signature or signature_beside(loaded, loaded.path or "")
        document = loaded.content if isinstance(loaded, VexFile) else loaded
    trusted_keys = [load_public(path) for path in as_paths(keys, "keys")]
    roots: list[x509.Certificate] = []
    for path in as_paths(authorities, "authorities"):
        roots += load_certificates(path)
    keyless = _keyless(identity, issuer, trusted_root, has_authorities=bool(roots))
    claims = _embedded_claims(document, jsf_property, has_detached=bool(signature))
    if signature:
        claims += _detached_claims(document, signature)
    if certificate:
        _offer_certificates(claims, load_certificates(certificate))
    signers = trust.evaluate(claims, trust.Anchors(trusted_keys, roots, keyless))
    # Collect the files that attestations vouch for, but only from trusted signers.
    trusted_subjects: dict[str, str] = {}
    for claim, signer in zip(claims, signers, strict=True):
        if signer.status is Trust.TRUSTED:
            trusted_subjects |= claim.subjects
    return Signatures.of(signers, trusted_subjects)


def _keyless(
    identity: str | None, issuer: str | None, trusted_root: FilePath | None, has_authorities: bool
) -> Keyless | None:
    """Return the verifier of keyless signatures, if one is asked for. Raise `UsageError` if the arguments conflict."""
    if not (identity or issuer or trusted_root):
        return None
    if not identity or not issuer:
        raise UsageError("a keyless signature needs both --identity and --issuer")
    if has_authorities:
        raise UsageError(
            "--ca cannot be combined with --identity, as it would trust any identity that the CA certifies; "
            "leave --ca out, and name a private Sigstore instance with --trusted-root"
        )
    return Keyless(identity, issuer, trusted_root)


def _embedded_claims(document: Sbom | bytes, jsf_property: str, has_detached: bool) -> list[Claim]:
    """Return the signatures that are embedded in `document`, not yet checked for trust.

    If there is a detached signature, `document` may be any file, and bytes that are not JSON give an empty list.
    """
    try:
        if isinstance(document, Sbom):
            return locate.claims_in(document)
        is_json = document.lstrip().startswith((b"{", b"["))
        if has_detached and not is_json:
            return []
        return _claims_in_json(document, jsf_property)
    except RecursionError:
        return [Claim("jsf", fault="the document is nested too deeply")]


def _detached_claims(document: Sbom | bytes, signature: str | os.PathLike[str]) -> list[Claim]:
    content = document.content if isinstance(document, Sbom) else document
    try:
        return detached.claims_of(Path(signature).read_bytes(), content)
    except OSError as error:
        raise ReadError(f"{os.fspath(signature)}: {error.strerror}") from None


def _offer_certificates(claims: list[Claim], certificates: list[x509.Certificate]) -> None:
    """Attach the user's `certificates` to each signature in `claims` that has no public key to verify it with."""
    for claim in claims:
        if claim.key is None and not claim.fault:
            with reading(claim):
                claim.offer(certificates)


def signature_beside(sbom: Sbom | VexFile, path: str) -> str | None:
    """Return the detached signature file `<path>.sig` or `<path>.sigstore.json` if one exists, or else `None`.

    An SBOM that was read from inside a package has no such file.
    """
    if isinstance(sbom, Sbom) and sbom.member:
        return None
    for candidate in (f"{path}.sig", f"{path}.sigstore.json"):
        if os.path.isfile(candidate):  # noqa: PTH113 - Path.is_file raises for a name that is too long
            return candidate
    return None


def _claims_in_json(data: bytes, jsf_property: str) -> list[Claim]:
    malformed = Claim("jsf")
    with reading(malformed):
        ((value, _),) = strict_json(to_utf8(data))
        return list(jsf.claims_in(value, jsf_property))
    return [malformed]
