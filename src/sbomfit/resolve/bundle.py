"""Collecting a chain of SBOMs in one folder, byte for byte, so that the recorded hashes hold."""

import re
from pathlib import Path

from sbomfit.errors import WriteError
from sbomfit.formats.loading.folders import SUFFIXES
from sbomfit.formats.writing.output import write_atomically
from sbomfit.resolve.chain import Chain
from sbomfit.resolve.resolver import Document

_SUFFIX_OF_ENCODING = {"tag-value": ".spdx", "rdf-xml": ".rdf"}


def bundle(chain: Chain, folder: str) -> list[str]:
    """Copy a chain of SBOMs into a folder, and return their paths.

    A file of other content that is there is left alone.
    """
    paths = []
    try:
        Path(folder).mkdir(parents=True, exist_ok=True)
        for document in chain.reached:
            name, content, number = _filename(document), document.sbom.content, 1
            path = Path(folder, name)
            while path.is_symlink() or (path.exists() and not (path.is_file() and path.read_bytes() == content)):
                path = Path(folder, f"{(number := number + 1)}-{name}")
            if not path.exists():
                write_atomically(path, content)
            paths.append(str(path))
    except OSError as error:
        raise WriteError(f"{error.filename or folder}: cannot write: {error.strerror}") from None
    return paths


def _filename(document: Document) -> str:
    """Return a file name for a document.

    The name may come from a URL or a package, so only its plain characters are kept.
    """
    last = re.split(r"[/\\]", (document.sbom.member or document.name).partition("?")[0])[-1]
    name, encoding = re.sub(r"[^\w.+@ -]", "_", last)[-100:].lstrip(".-") or "sbom", document.sbom.format.encoding
    if name.lower().removesuffix(".gz").endswith(SUFFIXES):
        return name
    return name + _SUFFIX_OF_ENCODING.get(encoding, f".{encoding}")
