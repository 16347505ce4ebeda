"""The files of C and C++ packages whose code can end up in another program."""

import re
from collections.abc import Iterable

LIBRARY_SUFFIXES = (".a", ".lib", ".rlib")
"""The extensions of static libraries."""

_STATIC_CODE_SUFFIXES = (*LIBRARY_SUFFIXES, ".o", ".obj", ".c", ".cc", ".cpp")
_HEADER_SUFFIXES = (".h", ".hh", ".hpp", ".hxx", ".ipp", ".inl")
_LIBRARY = re.compile(r"\.(?:a|lib|dll|dylib|so(?:\.\d+)*)$")
_HEADERS_OF_SYSTEM = ("/stdio.h", "/stddef.h", "/linux/types.h")


def is_library(path: str) -> bool:
    """Return whether `path` is that of a static or shared library."""
    return _LIBRARY.search(path) is not None


def is_static_code(path: str) -> bool:
    """Return whether `path` is that of a static library, an object or a source file."""
    return path.endswith(_STATIC_CODE_SUFFIXES)


def linkable_files(paths: Iterable[str]) -> list[str]:
    """Return those of one package's files whose use in a build shows that the package is in the program.

    These are static libraries, objects and sources. Headers count only if the package has no library, and is not the
    system's own: otherwise they only declare code that lies elsewhere.
    """
    code = []
    headers = []
    has_only_headers = True
    for path in paths:
        if is_static_code(path):
            code.append(path)
        elif path.endswith(_HEADER_SUFFIXES) or "include/" in path:
            headers.append(path)
        if has_only_headers and (is_library(path) or path.endswith(_HEADERS_OF_SYSTEM)):
            has_only_headers = False
    return code + headers if has_only_headers else code
