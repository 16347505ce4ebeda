"""Data files that other packages ship, found without importing those packages."""

from importlib.util import find_spec
from pathlib import Path

from sbomfit.errors import SbomfitError


def data_file(package: str, relative: str) -> Path:
    spec = find_spec(package)
    for folder in (spec and spec.submodule_search_locations) or ():
        if (path := Path(folder, relative)).is_file():
            return path
    raise SbomfitError(f"the installed package {package} has no file {relative}; reinstall sbomfit to repair it")
