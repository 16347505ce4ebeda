"""Reading VEX documents: CycloneDX, CSAF, OpenVEX and SPDX 3."""

import os
from contextlib import suppress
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


def read_statements(path: str | os.PathLike[str], sieve: Sieve | None = None) -> list[Statement]:
    try:
        return _read(path, sieve)
    except (ValueError, RecursionError) as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None


def _read(path: str | os.PathLike[str], sieve: Sieve | None) -> list[Statement]:
    """Return the statements in a file. A file may have several documents, one on each line."""
    try:
        with Path(path).open("rb") as stream:
            content = decoding.read_limited(stream)
        found = [statements for value in _values(content) if (statements := _in_value(value, sieve)) is not None]
    except (OSError, ReadError):
        found = []  # `load` names the cause
    if found:
        return [statement for statements in found for statement in statements]
    with suppress(NotAnSbomError):
        if (statements := _in_sbom(load(path))) is not None:
            return statements
    raise ValueError("not a VEX document; expected CycloneDX, CSAF, OpenVEX or SPDX 3")


def _values(content: bytes) -> list[object]:
    data = decoding.to_utf8(decoding.gunzip(content) if content.startswith(decoding.GZIP_MAGIC) else content)
    return decoding.parse_json(data) if data.lstrip().startswith(b"{") else []


def _in_value(value: object, sieve: Sieve | None) -> list[Statement] | None:
    subjects = None
    for _ in range(4):  # as many wrappers as a Sigstore bundle has
        tree = node(next(iter(_values(value)), None) if isinstance(value, bytes) else value)
        if "csaf_version" in node(tree.get("document")):
            return list(csaf.statements(tree, sieve))
        if openvex.head_of(tree):
            return list(openvex.statements(tree, subjects))
        if "bomFormat" in tree:
            return _in_sbom(load(msgspec.json.encode(tree)))
        subjects, value = tree.get("subject"), (envelopes.unwrap(tree) or (None, None))[1]
    return None


def _in_sbom(sbom: Sbom) -> list[Statement] | None:
    if sbom.format.family == "spdx3":
        return list(spdx3.statements(sbom))
    return list(cyclonedx.statements(sbom)) if sbom.format.name == "cyclonedx" else None
