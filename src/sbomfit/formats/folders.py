"""The files in a folder that may be SBOMs."""

import os
from collections.abc import Iterator
from pathlib import Path

SUFFIXES = (".json", ".jsonl", ".jsonld", ".xml", ".rdf", ".spdx", ".cdx", ".tv", ".tag", ".yaml", ".yml", ".sbom")


def files_in(folder: str, unlisted: list[OSError]) -> Iterator[str]:
    """Yield the paths that may be SBOMs. The error of a folder that cannot be listed is added to `unlisted`."""
    for parent, subfolders, names in os.walk(folder, onerror=unlisted.append):
        subfolders[:] = sorted(name for name in subfolders if not name.startswith("."))
        for path in (Path(parent, name) for name in sorted(names)):
            if path.name.lower().removesuffix(".gz").endswith(SUFFIXES) and (path.is_file() or not path.exists()):
                yield str(path)
