"""Collecting a chain of SBOMs in one folder, byte for byte, so that the recorded hashes hold."""

import re
from pathlib import Path

from sbomfit.errors import WriteError
from sbomfit.formats.loading.folders import SUFFIXES
from sbomfit.formats.writing.output import write_atomically
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Document

_SUFFIX_OF_ENCODING = {"tag-value": ".spdx", "rdf-xml": ".rdf"}
_PATH_SEPARATOR = re.compile(r"[/\\]")
_UNSAFE_CHARACTER = re.compile(r"[^\w.+@ -]")
_MAX_NAME_LENGTH = 100


def bundle(chain: Chain, folder: str) -> list[str]:
    """Copy a chain of SBOMs into a folder, and return their paths. Raise `WriteError` if that fails.

    No file is replaced. If a name is taken by other content, the copy gets a number: `2-sbom.json`.
    """
    paths = []
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for document in chain.reached:
            content = document.sbom.content
            path = _path_for(content, folder, _filename(document))
            if not path.exists():
                write_atomically(path, content)
            paths.append(str(path))
    except OSError as error:
        raise WriteError(f"{error.filename or folder}: cannot write: {error.strerror}") from None
    return paths


def _path_for(content: bytes, folder: str, name: str) -> Path:
    """Return the first of `name`, `2-name` and so on that is free in the folder, or has this content already."""
    path = Path(folder, name)
    number = 1
    while _is_taken(path, content):
        number += 1
        path = Path(folder, f"{number}-{name}")
    return path


def _is_taken(path: Path, content: bytes) -> bool:
    if path.is_symlink():
        return True
    if path.is_file():
        return path.read_bytes() != content
    return path.exists()


def _filename(document: Document) -> str:
    """Return a file name for a document.

    The name may come from a URL or a package, so only its plain characters are kept.
    """
    location = document.sbom.member or document.name
    without_query = location.partition("?")[0]
    last_segment = _PATH_SEPARATOR.split(without_query)[-1]
    safe_name = _UNSAFE_CHARACTER.sub("_", last_segment)
    name = safe_name[-_MAX_NAME_LENGTH:].lstrip(".-") or "sbom"
    encoding = document.sbom.format.encoding
    if name.lower().removesuffix(".gz").endswith(SUFFIXES):
        return name
    return name + _SUFFIX_OF_ENCODING.get(encoding, f".{encoding}")
