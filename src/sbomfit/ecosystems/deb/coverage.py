"""Which paragraphs of a machine-readable copyright file cover the files of one binary package.

The `Files` field of a paragraph has patterns for source files, and nothing records which of those went into which
binary package. So a paragraph is left out if its patterns look like tests, build scripts or the like.
"""

import posixpath
import re
from collections.abc import Sequence

from msgspec import Struct

from sbomfit.ecosystems.deb.control import Paragraph
from sbomfit.ecosystems.deb.license_fields import synopsis

# These are searched for in the patterns of a `Files` field.
_PACKAGING = r"^debian/"
_TESTS = r"(?:^|/)(?:[\w.]+[-_])?(?:m?tests?(?:uite|suite|data|ing)?|(?:oss)?fuzz\w*|bench(?:marks?)?)/"
_EXAMPLES = r"(?:^|/)(?:examples?|samples?|demos?)/"
_DOCUMENTS = r"(?:^|/)(?:docs?|documentation|man)/|\.(?:texi|tex|md|rst|[1-8])$|(?:^|/)(?-i:INSTALL|NEWS|READ|COPYING)"
_BUILD_FOLDERS = r"(?:^|/)(?:m4|build-aux|cmake|autoconf|\.\w+)/"
_BUILD_SUFFIXES = r"\.(?:m4|am|mk|cmake)$"
_BUILD_FILES = (
    r"(?:^|/)(?:(?:GNU)?make(?:file|vars)[^/]*|CMakeLists\.txt|meson\.build|Doxyfile[^/]*"
    r"|configure[^/]*|config\.(?:guess|sub|rpath|\*)|install-sh|ltmain\.sh|libtool[^/]*"
    r"|depcomp|compile|missing|mkinstalldirs|test-driver|ylwrap|(?:autogen|bootstrap)[^/]*|\.git\w+)$"
)
_OTHER_SYSTEMS = r"^(?:windows|win32|(?:ms)?dos|amiga|os2|vms)/"
_PROGRAM_FOLDERS = r"(?:^|/)(?:programs|progs|apps|tools|utils|scripts|contrib|extra|po|perl)/"
_SCRIPT_SUFFIXES = r"\.(?:sh|pl|py)$"

_IS_PACKAGING = re.compile(_PACKAGING)
_IS_EXAMPLE = re.compile(_EXAMPLES)
_IS_RARELY_SHIPPED = re.compile(
    f"{_PACKAGING}|{_TESTS}|{_EXAMPLES}|{_DOCUMENTS}"
    f"|{_BUILD_FOLDERS}|{_BUILD_SUFFIXES}|{_BUILD_FILES}|{_OTHER_SYSTEMS}",
    re.IGNORECASE,
)
_IS_NOT_IN_A_LIBRARY = re.compile(f"{_PROGRAM_FOLDERS}|{_SCRIPT_SUFFIXES}")

# These are for the files of the binary package.
_MANUAL = re.compile(r"share/(?:man|info)/|\.(?:html|pdf)(?:\.gz)?$")
_SHARED_LIBRARY = re.compile(r"(?P<name>lib.+?)(?:-[\d.]+)?\.so[.\d]*")


class Coverage(Struct, frozen=True):
    """The paragraphs of a Debian copyright file that may apply to the files of one binary package."""

    paragraphs: Sequence[Paragraph]
    is_certain: bool
    """Whether all `paragraphs` have the same licence, and no omitted paragraph is likely to apply."""


def find_coverage(paragraphs: Sequence[Paragraph], shipped_paths: Sequence[str]) -> Coverage:
    """Return the `paragraphs` of a Debian copyright file that may apply to a package with `shipped_paths`.

    Paragraphs about tests, build scripts and documents are left out. If several licences remain for a library package,
    paragraphs about programs are left out too, and the result is marked as uncertain.
    """
    shipped = _ShippedFiles(shipped_paths)
    about_files = [paragraph for paragraph in paragraphs if "files" in paragraph and "license" in paragraph]
    covering = shipped.select(about_files, [_IS_RARELY_SHIPPED])

    licenses = {synopsis(paragraph).lower() for paragraph in covering}
    if len(licenses) > 1:
        return Coverage(_narrow_to_libraries(covering, shipped), is_certain=False)

    about_upstream = shipped.select(about_files, [_IS_PACKAGING])
    # The result is certain if only the paragraphs about Debian's own packaging were left out.
    if len(covering) == len(about_upstream):
        return Coverage(covering, is_certain=True)
    # A manual is shipped in another form than its source. So its paragraph may be among those that were left out.
    return Coverage(covering, is_certain=not shipped.has_manuals())


class _ShippedFiles:
    """The files of a binary package, as far as they hint at the source files that it was built from."""

    def __init__(self, paths: Sequence[str]) -> None:
        self._all_paths = paths
        # Every package has a changelog and the like in share/doc, so only examples there hint at its sources.
        self._paths = [path for path in paths if "share/doc/" not in path or "/examples/" in path]
        self._filenames = {posixpath.basename(path) for path in self._paths}
        self._has_examples = any("/examples/" in path for path in self._paths)

    def has_manuals(self) -> bool:
        return any(_MANUAL.search(path) for path in self._all_paths)

    def has_programs(self) -> bool:
        return any("bin/" in path for path in self._paths)

    def library_names(self) -> list[str]:
        """Return the names of the shared libraries: `libuuid` for `libuuid.so.1.3.0`."""
        matches = (_SHARED_LIBRARY.fullmatch(filename) for filename in self._filenames)
        return [match["name"] for match in matches if match]

    def select(self, paragraphs: Sequence[Paragraph], exclusions: Sequence[re.Pattern[str]]) -> list[Paragraph]:
        """Return the `paragraphs` whose `Files` field may describe something in the package.

        A pattern in that field counts if it names a shipped file or shipped examples, or if none of `exclusions`
        matches the pattern.
        """
        selected = []
        for paragraph in paragraphs:
            patterns = paragraph["files"].split()
            if any(self._may_be_shipped(pattern, exclusions) for pattern in patterns):
                selected.append(paragraph)
        return selected

    def _may_be_shipped(self, pattern: str, exclusions: Sequence[re.Pattern[str]]) -> bool:
        folder, filename = posixpath.split(pattern)
        if filename in self._filenames and folder != "debian":
            return True
        if self._has_examples and _IS_EXAMPLE.search(pattern):
            return True
        return not any(exclusion.search(pattern) for exclusion in exclusions)


def _narrow_to_libraries(paragraphs: list[Paragraph], shipped: _ShippedFiles) -> list[Paragraph]:
    """Drop the `paragraphs` about programs and scripts, if the package ships shared libraries and no program.

    If each library has a source folder with its own paragraph, the paragraphs about other folders are dropped too.
    """
    libraries = shipped.library_names()
    if not libraries or shipped.has_programs():
        return paragraphs
    exclusions = [_IS_RARELY_SHIPPED, _IS_NOT_IN_A_LIBRARY]
    if all(_covers_whole_folder(paragraphs, library) for library in libraries):
        any_library = "|".join(re.escape(library) for library in libraries)
        # Matches every path that is not below a folder named after one of the libraries.
        is_outside_their_folders = re.compile(rf"^(?!(?:.*/)?(?:{any_library})/)")
        exclusions.append(is_outside_their_folders)
    return shipped.select(paragraphs, exclusions)


def _covers_whole_folder(paragraphs: Sequence[Paragraph], folder: str) -> bool:
    """Return whether a paragraph has a pattern for all sources in a folder, like `libuuid/*` or `libuuid/src/*.c`."""
    whole_folder = re.compile(rf"(?<![^\s/]){re.escape(folder)}/(?:src/)?\*(?:\.c)?(?!\S)")
    return any(whole_folder.search(paragraph["files"]) for paragraph in paragraphs)
