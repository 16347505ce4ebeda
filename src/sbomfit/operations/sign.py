"""Signing an SBOM, which is otherwise left as it is."""

import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from cryptography import x509
from msgspec import Struct

from sbomfit.errors import ReadError, UsageError, suggest
from sbomfit.formats import envelopes
from sbomfit.formats.tree import Node, to_json
from sbomfit.model.sbom import Sbom
from sbomfit.signing import algorithms, dsse, jsf, keys, locate, xmldsig
from sbomfit.signing.keys import KeyPath

FORMS = ("embedded", "single", "detached", "dsse")


class Signed(Struct, frozen=True):
    """The signed document; for the form `detached`, the signature."""

    content: bytes
    form: str
    """`jsf`, `xmldsig`, `detached` or `dsse`."""
    fingerprint: str

    def __repr__(self) -> str:
        return f"<Signed: {self.form} by {self.fingerprint}>"


def keygen(path: KeyPath, kind: str = "p256", *, passphrase: str | None = None) -> str:
    """Write a private key to `path` and its public key to `path.pub`, never over a file. Returns the fingerprint."""
    return keys.generate(path, kind, passphrase)


def sign(
    sbom: Sbom,
    key: KeyPath,
    *,
    form: str | None = None,
    artifacts: Sequence[str | os.PathLike[str]] = (),
    certificate: KeyPath | None = None,
    passphrase: str | Callable[[], str | None] | None = None,
) -> Signed:
    """By default CycloneDX gets an embedded signature, an attestation a further one, and SPDX a detached one."""
    if form is None:
        is_embeddable = sbom.format.name == "cyclonedx" and not sbom.envelopes
        form = "dsse" if sbom.envelopes[:1] == (envelopes.DSSE,) else "embedded" if is_embeddable else "detached"
    if form not in FORMS:
        raise UsageError(f"unknown form of signature {form!r}; {suggest(form, FORMS)}")
    if artifacts and form != "dsse":
        raise UsageError("--artifact goes with --dsse")
    if certificate and form in ("detached", "dsse"):
        raise UsageError(
            f"a {form} signature has no place for a certificate; hand that over for `verify --certificate`"
        )
    private = keys.load_private(key, passphrase)
    path = keys.load_certificates(certificate) if certificate else []
    try:
        if path and path[0].public_key() != private.public_key():
            raise UsageError(f"{certificate}: its first certificate is not that of {os.fspath(key)}")
        content, written = _sign(sbom, private, form, path, artifacts)
    except (*keys.MALFORMED, RecursionError) as error:
        raise UsageError(f"{sbom.path or '<input>'}: cannot sign: {error}") from None
    return Signed(content, written, keys.fingerprint(private.public_key()))


def _sign(
    sbom: Sbom,
    key: keys.PrivateKey,
    form: str,
    path: list[x509.Certificate],
    artifacts: Sequence[str | os.PathLike[str]],
) -> tuple[bytes, str]:
    if sbom.member:
        raise ValueError("it is a package; sign the SBOM first, and embed it afterwards")
    layers = list(locate.layers(sbom))
    (outermost, wrapper), document = layers[0], layers[-1][1]
    if form == "detached":
        return algorithms.sign(key, sbom.content, as_der=True), form
    if form == "dsse":
        if outermost == envelopes.DSSE and not artifacts:
            return to_json(dsse.sign(wrapper, key)), form
        if sbom.format.encoding != "json":
            raise ValueError("an attestation holds JSON; convert the SBOM first")
        return to_json(dsse.sign(dsse.envelope_for(document, sbom.format, _subjects(sbom, artifacts)), key)), form
    if (
        sbom.format.name != "cyclonedx"
        or sbom.envelopes
        or (sbom.format.number < (1, 4) and isinstance(document, dict))
    ):
        raise ValueError("only plain CycloneDX, as XML or from 1.4 on as JSON, can hold a signature; use --detached")
    if isinstance(document, bytes):
        return xmldsig.sign(document, key, path), "xmldsig"
    return to_json(jsf.sign(document, key, path, single=form == "single")), "jsf"


def sha256_of(path: str | os.PathLike[str]) -> str:
    try:
        with Path(path).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise ReadError(f"{os.fspath(path)}: {error.strerror}") from None


def _subjects(sbom: Sbom, artifacts: Sequence[str | os.PathLike[str]]) -> list[Node]:
    named = [(Path(path).name, sha256_of(path)) for path in artifacts] or [
        (primary.filename or primary.name or "", found.value.lower())
        for primary in sbom.primaries
        for found in dict.fromkeys(primary.deployable_hashes)
        if found.algorithm == "SHA-256"
    ]
    if not named:
        raise ValueError("its primary component has no SHA-256, so name what it is about with --artifact FILE")
    return [{"name": name, "digest": {"sha256": digest}} for name, digest in named]
