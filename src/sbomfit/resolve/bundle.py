"""Copying an SBOM and all SBOMs it links to into one folder, byte for byte, so that the links' hashes still match."""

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
    """Copy the first SBOM of `chain` and all SBOMs it links to into `folder`, and return the paths of the copies.

    No file is replaced: if a file with other content has the name, the copy gets a number, as in `2-sbom.json`.
    Raise `WriteError` if a copy cannot be written.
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
    """Return whether `path` is occupied by anything but a regular file with exactly this `content`."""
    if path.is_symlink():
        return True
    if path.is_file():
        return path.read_bytes() != content
    return path.exists()


def _filename(document: Document) -> str:
    """Return the file name for the copy of an SBOM in a bundle folder.

    The name may come from a URL or an archive, so unsafe characters are replaced and the length is limited. A file
    extension is added if the name has none that SBOMs use.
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
