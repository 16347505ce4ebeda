"""What the payload of a DSSE envelope says: its type, its predicate and its subjects."""

import re

from sbomfit.formats.syntax.tree import Node, node, nodes, text
from sbomfit.model.hashes import STRONG, digest
from sbomfit.model.sbom import Format
from sbomfit.model.subjects import subject_hash, subject_key
from sbomfit.model.values import quote

_IN_TOTO = re.compile(r"application/vnd\.in-toto(?:\.\w+)?\+json")
_MEDIA_TYPES = {
    "cyclonedx": re.compile(r"application/vnd\.cyclonedx(?:\+json|\+xml)?(?: *;.*)?"),
    "spdx": re.compile(r"(?:application/(?:vnd\.)?spdx3?(?:\+\w+)?|text/spdx(?:\+\w+)?)(?: *;.*)?"),
}
_SBOM_PREDICATES = {
    "cyclonedx": re.compile(r"https://cyclonedx\.org/(?:bom|schema)(?:/.*)?"),
    "spdx": re.compile(r"https://spdx\.(?:dev|org)/Document(?:/.*)?"),
}
# With these a signer vouches for the subject itself: as built, as signed or as released.
_VOUCHING_PREDICATES = re.compile(
    r"https://(?:slsa\.dev/provenance|sigstore\.dev/cosign/sign|in-toto\.io/attestation/release)/v[\d.]+"
)


def why_no_sbom_attestation(envelope: Node, statement: Node | None, format: Format) -> str | None:
    """Return why a DSSE `envelope` does not declare its payload to be an SBOM of this `format`, or `None` if it
    does.

    `statement` is the in-toto statement in the envelope, or `None` if the payload is the bare SBOM.
    """
    if statement is None:
        return _why_not(envelope, "payloadType", _MEDIA_TYPES[format.name], f"that of {format}")
    predicate_fault = _why_not(statement, "predicateType", _SBOM_PREDICATES[format.name], f"that of {format}")
    payload_fault = _why_not(envelope, "payloadType", _IN_TOTO, "in-toto's")
    return payload_fault or predicate_fault


def why_not_about(envelope: Node, statement: Node, content: bytes) -> str | None:
    """Return why an in-toto `statement` does not vouch for the file whose bytes are `content`, or `None` if it does.

    The DSSE `envelope` must have in-toto's payload type, a subject must have the file's hash, and the predicate must
    be one that vouches for its subject, such as SLSA provenance.
    """
    payload_fault = _why_not(envelope, "payloadType", _IN_TOTO, "in-toto's")
    if payload_fault:
        return payload_fault
    is_subject = _has_subject(statement, content)
    predicate = text(statement.get("predicateType")) or ""
    if not is_subject:
        if any(pattern.fullmatch(predicate) for pattern in _SBOM_PREDICATES.values()):
            return "it is an attestation that holds its own SBOM; run verify on the attestation file instead"
        return "it is an attestation about another file, or the document was changed"
    if not _VOUCHING_PREDICATES.fullmatch(predicate):
        return (
            f"its predicateType {quote(predicate)} is not supported, so the attestation does not count as a signature"
        )
    return None


def _has_subject(statement: Node, content: bytes) -> bool:
    """Return whether one of the statement's subjects has a strong hash of this content."""
    for key in subjects_of(statement):
        stated = subject_hash(key)
        if stated and stated.algorithm in STRONG and digest(stated.algorithm, content) == stated.value:
            return True
    return False


def subjects_of(statement: Node) -> dict[str, str]:
    """Return the names of the artifacts that an in-toto `statement` is about, keyed by digest (see `subject_key`).

    A statement without subjects gets a placeholder subject without a digest, which no file can match.
    """
    names = {}
    for subject in nodes(statement.get("subject")) or [{}]:
        digests = {algorithm: text(value) or "" for algorithm, value in node(subject.get("digest")).items()}
        names[subject_key(digests)] = text(subject.get("name")) or ""
    return names


def _why_not(parent: Node, key: str, pattern: re.Pattern[str], expected: str) -> str | None:
    """Return an error message if `parent[key]` does not match `pattern`, or else `None`.

    `expected` describes the right value in that message.
    """
    stated = text(parent.get(key)) or ""
    if pattern.fullmatch(stated):
        return None
    return f"its {key} is {quote(stated)}, not {expected}"
