"""A jar's licence and copyright, from its pom, its manifest and its licence files."""

import posixpath
import re
from collections.abc import Sequence

from msgspec.structs import replace

from sbomfit.ecosystems.base.license_texts import license_files, telling_words
from sbomfit.ecosystems.base.licensing import license_from_list, read_copyright, read_license
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Licensing, Package

_OPEN_LICENSES = (
    r"apache|asl|asf|mit|bsd|isc|[al]?gplv?|gnu|lesser|epl|edl|eclipse|mpl|mozilla|cddl|cpl|upl|eupl|public|commons?"
)
_OPEN_LICENSE = re.compile(_OPEN_LICENSES)
_OPEN_LICENSE_IN_NAME = re.compile(rf"(?<![a-z])(?:{_OPEN_LICENSES})(?![a-z])", re.IGNORECASE)
_POINTS_TO_FILE = re.compile(r"(?:^|/|see |in )(?:licen[cs]e|copying)(?:\.\w+)?(?: file)?$", re.IGNORECASE)
_WORDS_OF_ANY_LICENSE_FILE = frozenset(
    {"license", "licence", "licenses", "licences", "unlicense", "copying", "notice", "txt", "rst", "html", "clause"}
)


def with_license_and_copyright(
    package: Package, in_pom: Sequence[str], in_manifest: Sequence[str], manifests: ManifestFiles
) -> Package:
    """Return `package` with its copyright notices and licence filled in.

    The licence comes from the names in the pom (`in_pom`), else from the names in `MANIFEST.MF` (`in_manifest`), else
    from the licence files. A licence file never replaces a list of several names, even if those are not recognised.
    """
    paths = _own_license_files(package, manifests)
    # The pom has settled the licence, or lists several, so only the copyright is still needed.
    if package.licensing.expression or len(in_pom) > 1:
        return replace(package, copyright=read_copyright(manifests, paths))

    if len(in_manifest) > 1:
        licensing = license_from_list(in_manifest, "AND")
        notices = read_copyright(manifests, paths)
    else:
        stated = [*in_pom, *in_manifest]
        licensing = read_license(stated, manifests, paths)
        notices = read_copyright(manifests, paths, stated)
        if licensing.is_from_text and any(map(_names_own_terms, stated)):
            return replace(package, licensing=Licensing(hint=_conflict_hint(stated, licensing)))

    if package.built_in and licensing.is_from_text:
        licensing = replace(licensing, is_inferred=True)  # the text may be that of a library bundled in the jar
    licensing = replace(licensing, hint=licensing.hint or package.licensing.hint)
    return replace(package, licensing=licensing, copyright=notices)


def _own_license_files(package: Package, manifests: ManifestFiles) -> list[str]:
    if package.built_in and not package.id.namespace:
        return []  # in a fat jar, the licence file is that of whichever library was packed first
    paths = [*license_files(manifests, "META-INF"), *license_files(manifests, "")]
    return [path for path in paths if not _is_named_after_other_project(posixpath.basename(path), package)]


def _is_named_after_other_project(filename: str, package: Package) -> bool:
    """Return whether a licence file is a library's, as `QuickFloat-LICENSE` is and `LICENSE-MIT.txt` is not."""
    words = telling_words(filename) - _WORDS_OF_ANY_LICENSE_FILE
    own_words = telling_words(f"{package.id.namespace or ''} {package.id.name}")
    if not words or not words.isdisjoint(own_words):
        return False
    return not all(map(_OPEN_LICENSE.fullmatch, words))


def _names_own_terms(name: str) -> bool:
    """Return whether an unrecognised licence `name` is neither a vague one, such as `BSD`, nor points to a file."""
    return not _OPEN_LICENSE_IN_NAME.search(name) and not _POINTS_TO_FILE.search(name)


def _conflict_hint(stated: Sequence[str], from_text: Licensing) -> str:
    return f"its metadata says {stated[0]!r}, but {from_text.source} is {from_text.expression}"
