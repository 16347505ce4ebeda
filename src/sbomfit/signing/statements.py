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
    """Return why the signer did not sign this as an SBOM of its format. `statement` is `None` for a bare SBOM."""
    if statement is None:
        return _why_not(envelope, "payloadType", _MEDIA_TYPES[format.name], f"that of {format}")
    predicate = _why_not(statement, "predicateType", _SBOM_PREDICATES[format.name], f"that of {format}")
    return _why_not(envelope, "payloadType", _IN_TOTO, "in-toto's") or predicate


def why_not_about(envelope: Node, statement: Node, content: bytes) -> str | None:
    """Return why the statement does not vouch for a file with this content."""
    if cause := _why_not(envelope, "payloadType", _IN_TOTO, "in-toto's"):
        return cause
    hashes = filter(None, map(subject_hash, subjects_of(statement)))
    is_subject = any(found.algorithm in STRONG and digest(found.algorithm, content) == found.value for found in hashes)
    predicate = text(statement.get("predicateType")) or ""
    if not is_subject and any(pattern.fullmatch(predicate) for pattern in _SBOM_PREDICATES.values()):
        return "it is an attestation that holds its own SBOM; verify that file itself"
    if not is_subject:
        return "it is an attestation about another file, or the document was changed"
    if not _VOUCHING_PREDICATES.fullmatch(predicate):
        return f"its predicateType {quote(predicate)} is not supported, and may not vouch for the file"
    return None


def subjects_of(statement: Node) -> dict[str, str]:
    """Return each subject's name by its `subject_key`. A statement without any has one that cannot be compared."""
    return {
        subject_key({name: text(value) or "" for name, value in node(subject.get("digest")).items()}): (
            text(subject.get("name")) or ""
        )
        for subject in nodes(statement.get("subject")) or [{}]
    }


def _why_not(holder: Node, key: str, pattern: re.Pattern[str], expected: str) -> str | None:
    stated = text(holder.get(key)) or ""
    return None if pattern.fullmatch(stated) else f"its {key} is {quote(stated)}, not {expected}"
