"""Which paragraphs of a machine-readable copyright file cover the files of one binary package.

The `Files` field of a paragraph has patterns for source files, and nothing records which of those went into which
binary package. So a paragraph is left out if its patterns look like tests, build scripts or the like.
"""

import posixpath
import re
from collections.abc import Sequence

from msgspec import Struct

from sbomfit.ecosystems.deb.control import Paragraph
from sbomfit.ecosystems.deb.library_coverage import mixes_library_and_programs, paragraphs_of_libraries
from sbomfit.ecosystems.deb.license_fields import synopsis

# These are searched for in the patterns of a `Files` field.
_PACKAGING = r"^debian/"
_TESTS = r"(?:^|/)(?:[\w.]+[-_])?(?:m?tests?(?:uite|suite|data|ing)?|(?:oss)?fuzz\w*|bench(?:marks?)?)/"
_EXAMPLES = r"(?:^|/)(?:examples?|samples?|demos?)/"
_DOCUMENTS = r"(?:^|/)(?:docs?|documentation|man)/|\.(?:texi|tex|md|rst|[1-8])$"
_PROJECT_NOTES = r"(?:^|/)(?-i:INSTALL|NEWS|READ|COPYING|AUTHORS|ABOUT-NLS|ChangeLog|THANKS|TODO)"
_BUILD_FOLDERS = r"(?:^|/)(?:m4|build-aux|cmake|autoconf|\.\w+)/"
_BUILD_SUFFIXES = r"\.(?:m4|am|mk|make|cmake)$"
_BUILD_FILES = (
    r"(?:^|/)(?:(?:GNU)?make(?:file|vars)[^/]*|CMakeLists\.txt|meson\.build|Doxyfile[^/]*"
    r"|configure[^/]*|config\.(?:guess|sub|rpath|\*)|install-sh|ltmain\.sh|libtool[^/]*"
    r"|ar-lib|py-compile|mdate-sh|shtool|gradlew[^/]*|depcomp|compile|missing|mkinstalldirs|test-driver|ylwrap"
    r"|(?:autogen|bootstrap)[^/]*|\.git\w+)$"
)
_OTHER_SYSTEMS = r"^(?:windows|win32|(?:ms)?dos|amiga|os2|vms)/"

_IS_PACKAGING = re.compile(_PACKAGING)
_IS_C_SOURCE = re.compile(r"\.(?:c|cc|cpp|h|S|asm)$")
_IS_EXAMPLE = re.compile(_EXAMPLES)
# Such as OpenSSL's `external/perl/Text-Template-1.56/*`, which only its build uses.
_COPIED_MODULES = re.compile(
    r"(?:^|/)(?:externals?|vendor|(?:third|3rd)[-_]?party)/(?P<language>perl|python|ruby|php)/"
)
_MODULE_SUFFIXES = {"perl": ".pm", "python": ".py", "ruby": ".rb", "php": ".php"}
_IS_RARELY_SHIPPED = re.compile(
    f"{_PACKAGING}|{_TESTS}|{_EXAMPLES}|{_DOCUMENTS}|{_PROJECT_NOTES}"
    f"|{_BUILD_FOLDERS}|{_BUILD_SUFFIXES}|{_BUILD_FILES}|{_OTHER_SYSTEMS}",
    re.IGNORECASE,
)

# These are for the files of the binary package.
_MANUAL = re.compile(r"share/(?:man|info)/|\.(?:html|pdf)(?:\.gz)?$")
_LIBRARY = re.compile(r"(?P<name>lib.+?)(?:-[\d.]+)?\.(?:so[.\d]*|a)")


class Coverage(Struct, frozen=True):
    """The paragraphs of a Debian copyright file that may apply to the files of one binary package."""

    paragraphs: Sequence[Paragraph]
    is_certain: bool
    """Whether all `paragraphs` have the same licence, and no omitted paragraph is likely to apply."""
    is_too_wide: bool = False
    """Whether some of `paragraphs` seem to be about programs of another package, but it is not clear which."""


def find_coverage(paragraphs: Sequence[Paragraph], shipped_paths: Sequence[str], is_compiled: bool = True) -> Coverage:
    """Return the `paragraphs` of a Debian copyright file that may apply to a package with `shipped_paths`.

    Paragraphs about tests, build scripts and documents are left out. If several licences remain, the result is marked
    as uncertain, and a library package keeps only the paragraphs that may describe its libraries. A
    package for all architectures is not `is_compiled`, so paragraphs about C sources are left out of it too.
    """
    shipped = _ShippedFiles(shipped_paths)
    about_files = [paragraph for paragraph in paragraphs if "files" in paragraph and "license" in paragraph]
    # "License: none" marks files that nobody has a copyright in, such as generated tables.
    about_files = [paragraph for paragraph in about_files if synopsis(paragraph).strip().lower() != "none"]
    exclusions = [_IS_RARELY_SHIPPED] if is_compiled else [_IS_RARELY_SHIPPED, _IS_C_SOURCE]
    covering = shipped.select(about_files, exclusions)

    licenses = {synopsis(paragraph).lower() for paragraph in covering}
    libraries = shipped.library_names()
    if len(licenses) > 1 and libraries and not shipped.has_programs():
        covering = paragraphs_of_libraries(covering, libraries, shipped.folder_names()) or covering
        return Coverage(covering, is_certain=False, is_too_wide=mixes_library_and_programs(covering))
    if len(licenses) > 1:
        return Coverage(covering, is_certain=False)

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

    def library_names(self) -> set[str]:
        """Return the names of the shared and static libraries: `libuuid` for `libuuid.so.1.3.0`."""
        matches = (_LIBRARY.fullmatch(filename) for filename in self._filenames)
        return {match["name"] for match in matches if match}

    def folder_names(self) -> set[str]:
        return {name for path in self._paths for name in path.split("/")[:-1]}

    def select(self, paragraphs: Sequence[Paragraph], exclusions: Sequence[re.Pattern[str]]) -> list[Paragraph]:
        """Return the `paragraphs` whose `Files` field may describe something in the package, with only those patterns.

        A pattern in that field counts if it names a shipped file or shipped examples, or if none of `exclusions`
        matches the pattern.
        """
        selected = []
        for paragraph in paragraphs:
            patterns = [pattern for pattern in paragraph["files"].split() if self._may_be_shipped(pattern, exclusions)]
            if patterns:
                selected.append(paragraph | {"files": " ".join(patterns)})
        return selected

    def _may_be_shipped(self, pattern: str, exclusions: Sequence[re.Pattern[str]]) -> bool:
        folder, filename = posixpath.split(pattern)
        if filename in self._filenames and folder != "debian":
            return True
        if self._has_examples and _IS_EXAMPLE.search(pattern):
            return True
        modules = _COPIED_MODULES.search(pattern)
        if modules and not self._has_modules_of(modules["language"]):
            return False
        return not any(exclusion.search(pattern) for exclusion in exclusions)

    def _has_modules_of(self, language: str) -> bool:
        return any(path.endswith(_MODULE_SUFFIXES[language]) or f"/{language}" in path for path in self._paths)
