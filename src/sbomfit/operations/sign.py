"""Generating signing keys, and signing an SBOM without changing its other content."""

import hashlib
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from cryptography import x509

from sbomfit.errors import ReadError, UsageError, suggest
from sbomfit.formats.loading import envelopes
from sbomfit.formats.syntax.tree import Node, to_json
from sbomfit.model.results.json_report import Json, report
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePaths, SbomOrPath, as_path, as_paths, refuse_empty
from sbomfit.operations.document import Document
from sbomfit.operations.signable import VexFile, as_signable
from sbomfit.signing import algorithms, dsse, jsf, keys, locate, xmldsig
from sbomfit.signing.keys import KeyPath

FORMS = ("embedded", "single", "detached", "dsse")


class Signed(Document, frozen=True):
    """A signed document, or a detached signature.

    Attributes:
        content: The bytes to save with `dump`.
        sbom: The signed document as an `Sbom`. A detached signature holds none, and raises `ReadError`.
        form: `jsf`, `xmldsig`, `detached` or `dsse`.
        fingerprint: The fingerprint of the signing key.
    """

    form: str
    fingerprint: str

    def __repr__(self) -> str:
        return f"<Signed: {self.form} by {self.fingerprint}>"

    def to_dict(self, output: str = "-") -> Json:
        """Return the JSON report of `sign`. `output` is the output path to show in the report."""
        return report(output={"path": output}, form=self.form, fingerprint=self.fingerprint)


def keygen(path: KeyPath, kind: str = "p256", *, passphrase: str | None = None) -> str:
    """Write a new key pair. No existing file is replaced.

    Args:
        path: The private key's file. The public key gets the same name plus `.pub`.
        kind: One of the types that `sbomfit keygen --help` lists, such as `p256` or `ed25519`.
        passphrase: Encrypts the private key.

    Returns:
        The key's fingerprint.

    Raises:
        UsageError: The key type is unknown.
        WriteError: A file exists, or cannot be written.
    """
    return keys.generate(as_path(path, "path"), kind, passphrase)


def sign(
    sbom: SbomOrPath | VexFile,
    key: KeyPath,
    *,
    form: str | None = None,
    artifacts: FilePaths = (),
    certificate: KeyPath | None = None,
    passphrase: str | Callable[[], str | None] | None = None,
) -> Signed:
    """Sign an SBOM or a VEX document. Nothing else in it changes, and earlier signatures stay valid.

    Args:
        sbom: An `Sbom`, or the path of an SBOM or of a VEX document.
        key: The private key's file.
        form: `embedded`, `single`, `detached` or `dsse`. By default CycloneDX gets an embedded signature, an
            attestation gets an additional signature, and SPDX, CSAF and OpenVEX get a detached one.
        artifacts: The files that a `dsse` attestation is about. By default the product, by its SHA-256.
        certificate: A file with the key's certificate chain, to embed in the signature.
        passphrase: The private key's passphrase, or a function that asks for it.

    Returns:
        The signed document, or the detached signature.

    Raises:
        ReadError: The SBOM, the key or an artifact cannot be read.
        UsageError: The document cannot take a signature of this form.
    """
    refuse_empty(form=form, certificate=certificate)
    sbom = as_signable(sbom, "sbom")
    key = as_path(key, "key")
    artifacts = as_paths(artifacts, "artifacts")
    if form is None:
        form = _default_form(sbom)
    _check_form(form, has_artifacts=bool(artifacts), has_certificate=bool(certificate))
    private_key = keys.load_private(key, passphrase)
    public_key = private_key.public_key()
    certificates = keys.load_certificates(certificate) if certificate else []
    try:
        if certificates and keys.certified_key(certificates[0]) != public_key:
            raise UsageError(f"{certificate}: its first certificate is not that of the signing key {os.fspath(key)}")
        content, written_form = _sign(sbom, private_key, form, certificates, artifacts)
    except (*keys.MALFORMED, RecursionError) as error:
        raise UsageError(f"{sbom.path or '<input>'}: cannot sign: {error}") from None
    return Signed(content, written_form, keys.fingerprint(public_key))


def _default_form(sbom: Sbom | VexFile) -> str:
    if isinstance(sbom, VexFile):
        return "detached"
    if sbom.envelopes[:1] == (envelopes.DSSE,):
        return "dsse"
    if _is_plain_cyclonedx(sbom):
        return "embedded"
    return "detached"


def _is_plain_cyclonedx(sbom: Sbom) -> bool:
    return sbom.format.name == "cyclonedx" and not sbom.envelopes


def _check_form(form: str, has_artifacts: bool, has_certificate: bool) -> None:
    """Raise `UsageError` if the form of signature is unknown, or does not go with the other arguments."""
    if form not in FORMS:
        raise UsageError(f"unknown form of signature {form!r}; {suggest(form, FORMS)}")
    if has_artifacts and form != "dsse":
        raise UsageError("--artifact goes with --dsse, as it names the subject of an attestation; add --dsse")
    if has_certificate and form in ("detached", "dsse"):
        advice = "send it separately, for use with `verify --certificate`"
        raise UsageError(f"a {form} signature has no place for a certificate; {advice}")


def _sign(
    sbom: Sbom | VexFile,
    key: keys.PrivateKey,
    form: str,
    certificates: list[x509.Certificate],
    artifacts: Sequence[str | os.PathLike[str]],
) -> tuple[bytes, str]:
    """Sign `sbom` in the given `form`, and return the bytes to save with the name of the signature format.

    A detached signature covers the file's bytes. `dsse` wraps the SBOM in an attestation, or adds a signature to an
    existing attestation. The other forms embed the signature in CycloneDX: XMLDSig in XML, and JSF in JSON. Raise
    `ValueError` if the SBOM cannot take that form of signature.
    """
    if isinstance(sbom, VexFile):
        if form != "detached":
            raise ValueError("a CSAF or OpenVEX document can only get a detached signature")
        return algorithms.sign(key, sbom.content, as_der=True), form
    if sbom.member:
        raise ValueError("the input is a package; sign the SBOM first, and embed it afterwards")
    layers = list(locate.layers(sbom))
    outermost_name, outermost = layers[0]
    _, document = layers[-1]
    if form == "detached":
        return algorithms.sign(key, sbom.content, as_der=True), form
    if form == "dsse":
        # Naming artifacts changes what is attested, so that needs a new attestation.
        is_further_signature = outermost_name == envelopes.DSSE and not artifacts
        envelope = outermost if is_further_signature else _new_envelope(sbom, document, artifacts)
        return to_json(dsse.sign(envelope, key)), form
    if not _is_plain_cyclonedx(sbom) or (isinstance(document, dict) and sbom.format.number < (1, 4)):
        raise ValueError(
            "only plain CycloneDX (XML, or JSON from version 1.4 on) can hold an embedded signature; use --detached"
        )
    if isinstance(document, bytes):
        return xmldsig.sign(document, key, certificates), "xmldsig"
    return to_json(jsf.sign(document, key, certificates, single=form == "single")), "jsf"


def _new_envelope(sbom: Sbom, document: Node, artifacts: Sequence[str | os.PathLike[str]]) -> Node:
    if sbom.format.encoding != "json":
        raise ValueError("an attestation can hold only JSON; convert the SBOM to JSON first")
    return dsse.envelope_for(document, sbom.format, _subjects(sbom, artifacts))


def sha256_of(path: str | os.PathLike[str]) -> str:
    """Return a file's SHA-256 in hexadecimal. Raise `ReadError` if the file cannot be read."""
    try:
        with Path(path).open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise ReadError(f"{os.fspath(path)}: {error.strerror}") from None


def _subjects(sbom: Sbom, artifacts: Sequence[str | os.PathLike[str]]) -> list[Node]:
    """Return the name and SHA-256 of each file that an attestation is about: `artifacts`, or the primary components.

    Raise `ValueError` if there are no artifacts and no primary component has a SHA-256.
    """
    if artifacts:
        return [_subject(Path(path).name, sha256_of(path)) for path in artifacts]
    subjects = []
    for primary in sbom.primaries:
        name = primary.filename or primary.name or ""
        for checksum in dict.fromkeys(primary.deployable_hashes):
            if checksum.algorithm == "SHA-256":
                subjects.append(_subject(name, checksum.value.lower()))
    if not subjects:
        raise ValueError("its primary component has no SHA-256, so name the attested file with --artifact FILE")
    return subjects


def _subject(name: str, sha256: str) -> Node:
    return {"name": name, "digest": {"sha256": sha256}}
