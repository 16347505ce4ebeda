"""Which paragraphs of a machine-readable copyright file cover a package that has libraries and no program.

A source package often has a library under the LGPL or a permissive licence, and programs under the GPL. The library
must not get the programs' licence. Where the paragraphs do not show which is which, its licence stays open.
"""

import posixpath
import re
from collections.abc import Sequence, Set

from sbomfit.ecosystems.deb.control import Paragraph
from sbomfit.ecosystems.deb.license_fields import synopsis

_EVERYTHING = "*"

# These are searched for in the patterns of a `Files` field.
_OTHER_FOLDER = re.compile(
    r"(?:^|/)(?P<name>programs|progs|apps?|bin|cli|cmd|tools|utils|scripts|contrib|extras?|misc|daemons?|po|perl|ruby|php"
    r"|python\w*|swig|bindings|lang|conf|modules|plugins?|\w+-plugin|packag(?:es|ing)|perf|coverage"
    r"|build|builds|docsrc|[\w-]*m4|\w*demos"
    r"|(?i:win32[\w-]*|windows|woe32\w*|vms|amiga|android\w*|msvc\w*)|gtest|googletest|\w*Wrapper)/"
)
_OTHER_FILE = re.compile(r"(?:^|/)(?:getopt[^/]*|test[-_][^/]*|[^/]*[-_]test\.\w+|[^/]*msvc[^/]*)$")
# A folder, a filename with any ending, or the source of a compiled language. Tables are often generated from text.
_MAY_BE_COMPILED = re.compile(r"[*?/]$|\.(?:[chlysS]|cc|[ch]pp|[ch]xx|hh|asm|inc|rs|go|f|f90|vala|m|[ch]\.in|def|tbl)$")
_GENERAL_LIBRARY_FOLDER = re.compile(r"(?:lib|library)/\*(?:\.c)?|\*\.c")
_ALL_SOURCES = re.compile(r"(?:/src)?/\*(?:\.c)?$|\.\*$")

_GPL = re.compile(r"\bA?GPL", re.IGNORECASE)
_MAY_BE_AVOIDED = re.compile(r"\b(?:or|with|exception)\b", re.IGNORECASE)
_LGPL = re.compile(r"\bLGPL", re.IGNORECASE)


def paragraphs_of_libraries(
    paragraphs: Sequence[Paragraph], libraries: Set[str], shipped_folders: Set[str]
) -> list[Paragraph]:
    """Return those of `paragraphs` that may describe sources of the `libraries`, such as `libuuid`.

    If each library has a source folder with a paragraph of its own, only that folder counts. Otherwise all count that
    are not about programs, bindings, other systems or data. `shipped_folders` are the names of the folders that the
    package installs into: one that ships `plugins` does have the sources in `plugins/`.
    """
    folders = _source_folders(paragraphs, libraries)
    # A pattern such as `src/liblzma/check/crc.h` shows where a library's sources are. GPL code elsewhere is a program.
    has_own_folders = all(_has_folder(library, paragraphs) for library in libraries)
    selected = []
    for paragraph in paragraphs:
        patterns = [pattern for pattern in _patterns(paragraph) if _may_be_compiled_in(pattern, paragraph)]
        patterns = [pattern for pattern in patterns if not _is_for_something_else(pattern, shipped_folders)]
        if folders:
            patterns = [pattern for pattern in patterns if _is_in(pattern, folders)]
        elif has_own_folders and _is_gpl(synopsis(paragraph)):
            patterns = [pattern for pattern in patterns if pattern == _EVERYTHING or _passes(pattern, libraries)]
        if patterns:
            selected.append(paragraph)
    return selected


def mixes_library_and_programs(paragraphs: Sequence[Paragraph]) -> bool:
    """Return whether `paragraphs` look like those of a library together with those of its programs.

    That is so if some files are under the GPL although the main licence is another, or if the main licence is the GPL
    and some files are under the LGPL. A few permissive files in a library under the GPL are no such sign.
    """
    if not paragraphs:
        return False
    main, *others = map(synopsis, paragraphs)
    if _is_gpl(main):
        return any(_LGPL.search(license_names) for license_names in (main, *others))
    return any(map(_is_gpl, others))


def _patterns(paragraph: Paragraph) -> list[str]:
    return paragraph["files"].split()


def _has_folder(library: str, paragraphs: Sequence[Paragraph]) -> bool:
    return any(_passes(pattern, {library}) for paragraph in paragraphs for pattern in _patterns(paragraph))


def _passes(pattern: str, folder_names: Set[str]) -> bool:
    return not folder_names.isdisjoint(pattern.split("/")[:-1])


def _is_gpl(license_names: str) -> bool:
    """Return whether a `License` line imposes the GPL, with no alternative and no exception."""
    return bool(_GPL.search(license_names)) and not _MAY_BE_AVOIDED.search(license_names)


def _may_be_compiled_in(pattern: str, paragraph: Paragraph) -> bool:
    is_unicode_table = synopsis(paragraph).lower().startswith("unicode")
    return is_unicode_table or _MAY_BE_COMPILED.search(pattern) is not None


def _is_for_something_else(pattern: str, shipped_folders: Set[str]) -> bool:
    if _OTHER_FILE.search(pattern):
        return True
    return any(folder["name"] not in shipped_folders for folder in _OTHER_FOLDER.finditer(pattern))


def _source_folders(paragraphs: Sequence[Paragraph], libraries: Set[str]) -> list[str]:
    """Return how the paths of the libraries' sources begin, such as `libuuid/`. Return `[]` if that is not known."""
    patterns = [pattern for paragraph in paragraphs for pattern in _patterns(paragraph)]
    folders = []
    for library in sorted(libraries):
        own = [pattern for pattern in patterns if _is_all_of(pattern, library, paragraphs)]
        if not own:
            return _general_library_folders(paragraphs)
        folders += [_ALL_SOURCES.sub("", pattern) for pattern in own]
    return folders


def _is_all_of(pattern: str, library: str, paragraphs: Sequence[Paragraph]) -> bool:
    """Return whether `pattern` stands for all sources of `library`, like `libuuid/*` for libuuid.

    A name without "lib", as in `keyutils.*`, is often the whole project's. So it counts only where the main licence is
    the GPL, from which a library's sources are set apart.
    """
    if not _ALL_SOURCES.search(pattern):
        return False
    name = posixpath.basename(_ALL_SOURCES.sub("", pattern))
    return name == library or (f"lib{name}" == library and _has_gpl_as_main_license(paragraphs))


def _general_library_folders(paragraphs: Sequence[Paragraph]) -> list[str]:
    """Return `["lib"]` or the like, if a project under the GPL has such a folder under the LGPL."""
    if not _has_gpl_as_main_license(paragraphs):
        return []
    folders = []
    for paragraph in paragraphs:
        if _LGPL.search(synopsis(paragraph)):
            general = filter(_GENERAL_LIBRARY_FOLDER.fullmatch, _patterns(paragraph))
            folders += [_ALL_SOURCES.sub("", pattern) for pattern in general]
    return folders


def _has_gpl_as_main_license(paragraphs: Sequence[Paragraph]) -> bool:
    return any(_EVERYTHING in _patterns(paragraph) and _is_gpl(synopsis(paragraph)) for paragraph in paragraphs)


def _is_in(pattern: str, folders: Sequence[str]) -> bool:
    return any(pattern == folder or pattern.startswith((f"{folder}/", f"{folder}.")) for folder in folders)
