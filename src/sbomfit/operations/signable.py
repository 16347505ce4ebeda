"""What `sign` and `verify` accept: an SBOM, or a VEX document in a format that is no SBOM format."""

import os
from pathlib import Path

from msgspec import Struct

from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.formats.syntax import decoding
from sbomfit.formats.syntax.tree import node
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import SbomOrPath, as_sbom


class VexFile(Struct, frozen=True):
    """A CSAF or OpenVEX document. These formats have no field for a signature, so theirs is detached."""

    content: bytes
    path: str | None


def is_vex_file(content: bytes) -> bool:
    """Return whether `content` is a CSAF or OpenVEX document."""
    from sbomfit.advisories import csaf, openvex  # most runs are on SBOMs

    try:
        tree = node(decoding.parse_json(decoding.to_utf8(content)))
    except (ReadError, RecursionError):
        return False
    return csaf.is_csaf(tree) or openvex.head_of(tree) is not None


def as_signable(value: SbomOrPath | VexFile, name: str) -> Sbom | VexFile:
    """Return the SBOM or the VEX document, loading it if a path is given. Raise `ReadError` for any other file."""
    if isinstance(value, VexFile):
        return value
    try:
        return as_sbom(value, name)
    except NotAnSbomError:
        assert not isinstance(value, Sbom)
        content = Path(value).read_bytes() if Path(value).is_file() else b""
        if not is_vex_file(content):
            raise
        return VexFile(content, os.fspath(value))
