"""Reading VEX documents: CycloneDX, CSAF 2.0 and OpenVEX."""

import os
from pathlib import Path

from sbomfit.advisories import csaf, cyclonedx, openvex
from sbomfit.advisories.statement import Statement
from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.formats import decoding, envelopes
from sbomfit.formats.load import load
from sbomfit.formats.tree import node


def read_statements(path: str | os.PathLike[str]) -> list[Statement]:
    try:
        return _read(path)
    except (ValueError, RecursionError) as error:
        raise ReadError(f"{os.fspath(path)}: {error}") from None


def _read(path: str | os.PathLike[str]) -> list[Statement]:
    try:
        if (sbom := load(path)).format.name == "cyclonedx":
            return list(cyclonedx.statements(sbom))
        content: object = None
    except NotAnSbomError:
        content = Path(path).read_bytes()
    for _ in range(4):  # as many wrappers as a Sigstore bundle has
        if isinstance(content, bytes):
            data = decoding.to_utf8(decoding.gunzip(content) if content.startswith(decoding.GZIP_MAGIC) else content)
            content = decoding.parse_json(data)[0] if data.lstrip().startswith(b"{") else None
        if "csaf_version" in node((tree := node(content)).get("document")):
            return list(csaf.statements(tree))
        if openvex.head_of(tree):
            return list(openvex.statements(tree))
        content = (envelopes.unwrap(tree) or (None, None))[1]
    raise ValueError("not a VEX document; expected CycloneDX, CSAF 2.0 or OpenVEX")
