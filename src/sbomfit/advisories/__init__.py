"""Reading VEX documents: CycloneDX, CSAF, OpenVEX and SPDX 3."""

import os
from contextlib import suppress
from itertools import chain
from pathlib import Path

import msgspec

from sbomfit.advisories import csaf, cyclonedx, openvex, spdx3
from sbomfit.advisories.statement import Sieve, Statement
from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.formats.loading import envelopes
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax import decoding
from sbomfit.formats.syntax.tree import node
from sbomfit.model.sbom import Sbom

_MAX_LAYERS = 4
"""How many layers are looked at: a Sigstore bundle, its DSSE envelope, the in-toto statement, and the document."""


def read_statements(path: str | os.PathLike[str], sieve: Sieve | None = None) -> list[Statement]:
    """Return the statements in a VEX file.

    Raise `ReadError` if it cannot be read or is not a VEX document. `sieve` is a filter that saves time on large
    CSAF files: most statements about products that the SBOM does not list are then counted rather than returned.
    """
    try:
        return _read(path, sieve)
    except (ValueError, RecursionError) as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None


def _read(path: str | os.PathLike[str], sieve: Sieve | None) -> list[Statement]:
    """Return the statements in a VEX file, read first as JSON and then as an SBOM in any encoding, such as XML.

    Raise `ValueError` if the file is not a VEX document.
    """
    documents = _json_documents(path, sieve)
    if documents:
        return list(chain.from_iterable(documents))
    with suppress(NotAnSbomError):
        statements = _in_sbom(load(path))
        if statements is not None:
            return statements
    raise ValueError("not a VEX document; expected CycloneDX, CSAF, OpenVEX or SPDX 3")


def _json_documents(path: str | os.PathLike[str], sieve: Sieve | None) -> list[list[Statement]]:
    """Return a list of VEX statements for each JSON document in a file, which may have one document on each line.

    Documents that are not VEX are left out. Return `[]` if the file cannot be read as JSON.
    """
    try:
        with Path(path).open("rb") as stream:
            content = decoding.read_limited(stream)
        documents = [_in_json_value(value, sieve) for value in _json_values(content)]
    except (OSError, ReadError):
        return []  # the caller tries `load` next, which names the cause
    return [statements for statements in documents if statements is not None]


def _json_values(content: bytes) -> list[object]:
    if content.startswith(decoding.GZIP_MAGIC):
        content = decoding.gunzip(content)
    data = decoding.to_utf8(content)
    if not data.lstrip().startswith(b"{"):
        return []
    return decoding.parse_json(data)


def _in_json_value(value: object, sieve: Sieve | None) -> list[Statement] | None:
    """Return the statements of a CSAF, OpenVEX or CycloneDX document, or `None` if the JSON `value` is none of
    these.

    Wrappers around the document, such as a Sigstore bundle or an in-toto attestation, are removed first.
    """
    subjects = None
    for _ in range(_MAX_LAYERS):
        if isinstance(value, bytes):
            value = next(iter(_json_values(value)), None)
        tree = node(value)
        if "csaf_version" in node(tree.get("document")):
            return list(csaf.statements(tree, sieve))
        if openvex.head_of(tree):
            return list(openvex.statements(tree, subjects))
        if "bomFormat" in tree:
            return _in_sbom(load(msgspec.json.encode(tree)))
        unwrapped = envelopes.unwrap(tree)
        if not unwrapped:
            return None
        # An OpenVEX statement without products is about the subjects of the attestation around it.
        subjects = tree.get("subject")
        _, value = unwrapped
    return None


def _in_sbom(sbom: Sbom) -> list[Statement] | None:
    if sbom.format.family == "spdx3":
        return list(spdx3.statements(sbom))
    if sbom.format.name == "cyclonedx":
        return list(cyclonedx.statements(sbom))
    return None
