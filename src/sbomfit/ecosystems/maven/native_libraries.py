"""The native libraries in a jar that are another project's work."""

import posixpath
import re
from collections.abc import Mapping, Sequence

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.maven.shading import is_named_after

_NATIVE_LIBRARY = re.compile(r"\.(?:so(?:\.\d+)*|dll|dylib|jnilib|exe)$", re.IGNORECASE)


def foreign_native_libraries(
    jar: Package, paths: Sequence[str], foreign_classes: Mapping[str, Package | None]
) -> dict[str, Package | None]:
    """Map each native library among `paths` that is not the jar's own to its library, or to `None` if that is unknown.

    A native library goes with the classes of the nearest folder above it. One that lies apart from all classes goes
    with the jar, or with a shaded library, only if it is named after that.
    """
    native_paths = list(filter(_NATIVE_LIBRARY.search, paths))
    if not native_paths:
        return {}
    class_paths = [path for path in paths if path.endswith(".class") and "/" in path]
    owner_of_folder = {posixpath.dirname(path): foreign_classes.get(path, jar) for path in class_paths}
    foreign = {}
    for path in native_paths:
        folder = posixpath.dirname(path)
        while folder.strip("/") and folder not in owner_of_folder:
            folder = posixpath.dirname(folder)
        owner = owner_of_folder[folder] if folder in owner_of_folder else _namesake(posixpath.basename(path), jar)
        if owner is not jar:
            foreign[path] = owner
    return foreign


def _namesake(filename: str, jar: Package) -> Package | None:
    """Return the only package, among `jar` and its shaded libraries, that a native library is named after."""
    namesakes = [package for package in (jar, *jar.built_in) if is_named_after(filename, package)]
    return namesakes[0] if len(namesakes) == 1 else None
