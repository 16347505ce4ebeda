"""Data files that other packages ship, found without importing those packages."""

from importlib.util import find_spec
from pathlib import Path

from sbomfit.errors import SbomfitError


def data_file(package: str, relative: str) -> Path:
    """Return the path of a file in an installed package. Raise `SbomfitError` if it is not there."""
    spec = find_spec(package)
    folders = spec.submodule_search_locations if spec else None
    for folder in folders or ():
        path = Path(folder, relative)
        if path.is_file():
            return path
    raise SbomfitError(f"the installed package {package} has no file {relative}; reinstall sbomfit to repair it")
