"""The single scripts that were copied from another project, such as a `jquery.min.js` in a wheel."""

import posixpath
import re
from collections.abc import Iterator, Sequence

from sbomfit.ecosystems.base.copies import Copy, PackageFiles, letters_of
from sbomfit.ecosystems.base.license_texts import telling_words
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.npm.banners import Banner, read_banner
from sbomfit.ecosystems.npm.names import PURL_TYPE

_MINIFIED = re.compile(r"(?P<stem>.+)[.-]min\.js")
_NAME_OF_OWN_CODE = re.compile(r"(?:app|application|main|index|bundle|all|site|theme|scripts?|common|admin)\b")
_NO_BANNER = Banner(None, None)


def copied_scripts(files: PackageFiles, paths: Sequence[str]) -> Iterator[Copy]:
    """Yield a copy for each library that a banner in `paths` names, and for each script of unknown foreign origin."""
    copies = list(_scripts_with_a_sign(files, paths))
    yield from copies
    yield from _minified_neighbours(copies, files, paths)


def _scripts_with_a_sign(files: PackageFiles, paths: Sequence[str]) -> Iterator[Copy]:
    by_library: dict[PackageId, dict[str, Package]] = {}
    all_paths = set(paths)
    for path in paths:
        banner = read_banner(files.banners[path]) if path in files.banners else _NO_BANNER
        if banner.package is None:
            if _is_foreign_without_title(path, banner, files, all_paths):
                yield Copy((path,))
        elif not _is_own_banner(banner, banner.package, files):
            # A bundle of several libraries may begin with the banner of the first one.
            if _is_named_after(banner.title, path):
                by_library.setdefault(banner.package.id, {})[path] = banner.package
            else:
                yield Copy((path,))
    for packages in by_library.values():
        yield Copy(tuple(sorted(packages)), max(packages.values(), key=_completeness))


def _minified_neighbours(copies: Sequence[Copy], files: PackageFiles, paths: Sequence[str]) -> Iterator[Copy]:
    """Yield the minified scripts in the same folder as one of `copies`, unless they are named like own code.

    Such a script has no banner and no `.min` in its name, so only its folder suggests that it was copied too.
    """
    if files.package is None or files.package.id.ecosystem == PURL_TYPE:
        return
    copied = {path for copy in copies for path in copy.paths}
    folders = {posixpath.dirname(path) for path in copied}
    for path in paths:
        folder, filename = posixpath.split(path)
        if folder not in folders or path in copied or path not in files.bundles:
            continue
        # A `.min.js` and a script with a banner have already been judged by what they show.
        if _MINIFIED.fullmatch(path) or path in files.banners:
            continue
        if not _has_name_of_package(filename, files) and not _NAME_OF_OWN_CODE.match(filename):
            yield Copy((path,))


def _is_own_banner(banner: Banner, library: Package, files: PackageFiles) -> bool:
    """Return whether a banner with a title may be that of the package, or of the product, that has the script."""
    outer = files.package
    if outer is None:
        return not banner.is_well_known
    has_same_name = files.is_named_after_package(library.id.name) or files.has_name_of_package(banner.title)
    has_same_version = library.id.version == outer.id.version
    if library.is_published and outer.id.ecosystem == PURL_TYPE:
        return library.id.name == outer.id.name or has_same_version
    # Debian's `libjs-jquery` 3.6.1+dfsg-1 is that library, but `django-bootstrap` 24.1 only carries one.
    if library.is_published:
        return has_same_name and (library.id.version or "") in (outer.id.version or "")
    if banner.holder:
        return has_same_name or files.is_made_by(telling_words(banner.holder))
    return has_same_name or has_same_version


def _is_foreign_without_title(path: str, banner: Banner, files: PackageFiles, all_paths: set[str]) -> bool:
    """Return whether a script that names no library was released by another project.

    The signs are a minified file whose source is not shipped, and a version with another copyright holder. They do
    not count in an npm package, which builds such files itself.
    """
    minified = _MINIFIED.fullmatch(path)
    if not (minified or banner.has_version) or files.package is None or files.package.id.ecosystem == PURL_TYPE:
        return False
    filename = posixpath.basename(path)
    if _has_name_of_package(filename, files):
        return False
    if banner.holder:
        return not files.is_made_by(telling_words(banner.holder))
    return minified is not None and f"{minified['stem']}.js" not in all_paths and not _NAME_OF_OWN_CODE.match(filename)


def _has_name_of_package(filename: str, files: PackageFiles) -> bool:
    first_word = re.split(r"[.-]", filename)[0]
    return files.is_named_after_package(first_word) or files.has_name_of_package(filename)


def _is_named_after(title: str, path: str) -> bool:
    """Return whether the script, or one of the two folders above it, has a word of `title` in its name."""
    names = letters_of("".join(path.split("/")[-3:]))
    words = [letters_of(word) for word in re.split(r"[ /-]", title.removesuffix(".js"))]
    return any(word and word in names for word in words if word not in ("js", "library"))


def _completeness(package: Package) -> tuple[bool, bool]:
    """Return a sort key by which the banner that says more is greater. That of a minified file is often shorter."""
    return package.licensing.expression is not None, package.homepage is not None
