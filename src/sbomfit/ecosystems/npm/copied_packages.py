"""The npm packages that were copied into another package with their `package.json`, as in `next/dist/compiled`.

Most such files describe no copy. They hold settings, mark an entry point as `preact/hooks` does, or belong to a test or
a template.
"""

import posixpath
import re
from collections import Counter
from collections.abc import Iterator, Sequence

from msgspec.structs import replace

from sbomfit.ecosystems.base.copies import Copy, PackageFiles, letters_of
from sbomfit.ecosystems.base.license_texts import telling_words
from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.npm.installed import read_installed_manifest, readable_fields
from sbomfit.ecosystems.npm.names import PURL_TYPE, full_name, package_id
from sbomfit.formats.syntax.tree import Node, text
from sbomfit.model.party import one_line

_PACKAGE_NAME = re.compile(r"(?:@[\w.~-]+/)?[\w.~-]+")
_SAMPLES_FOLDER = re.compile(
    r"_*(?:tests?|specs?|e2e|fixtures?|mocks|examples?|samples?|demos?|benchmarks?|blueprints|scaffolds?)_*"
    r"|(?:[\w-]+[-_])?templates?(?:[-_].+)?|test[-_](?:data|fixtures|cases)"
)
_PLACE_FOR_COPIES = re.compile(r"(?:^|/)(?:_?vendor(?:ed|s)?|bower_components|(?:third|3rd)[-_]?party)/")
_ENTRY_POINTS = ("main", "module", "types", "typings")
_DEFAULT_LICENSES = (None, "ISC", "UNLICENSED")
"""`npm init` writes these, so they do not show that a package was made for others to use."""
_FEWEST_COPIES_IN_A_FOLDER_FOR_COPIES = 3

# Next.js renames some copies: `react-dom-builtin` is `react-dom`. Its `babel-packages` is a mix of several packages.
_RENAMED_BY_NEXT = re.compile(r"(?:-experimental)?-builtin$|(?<=^source-map)08$")
_MADE_UP_BY_NEXT = "babel-packages"


def copied_packages(files: PackageFiles) -> Iterator[Copy]:
    """Yield a copy for each folder among `files` whose `package.json` is that of another project."""
    for folder in files.folders:
        is_around_package = f"{files.record}/".startswith(f"{folder}/")
        if f"{folder}/package.json" not in files.manifests.files or is_around_package:
            continue
        manifest = readable_fields(folder, files.manifests)
        if not _may_be_package(manifest) or _is_sample(folder, files):
            continue
        package = read_installed_manifest(folder, files.manifests)
        if _is_another_project(package, manifest, folder, files):
            yield Copy((f"{folder}/",), _as_copy(package, folder))


def neighbours_of(copies: Sequence[Copy], files: PackageFiles) -> Iterator[Copy]:
    """Yield a copy of unknown origin for each other folder among several `copies`, unless it is the package's."""
    copied_folders = {copy.paths[0].rstrip("/") for copy in copies}
    counts = Counter(map(posixpath.dirname, copied_folders))
    for folder in files.subfolders:
        parent, name = posixpath.split(folder)
        if counts[parent] < _FEWEST_COPIES_IN_A_FOLDER_FOR_COPIES or folder in copied_folders:
            continue
        if not name.startswith("@") and not files.has_name_of_package(name):
            yield Copy((f"{folder}/",))


def _may_be_package(manifest: Node) -> bool:
    """Return whether a `package.json` has a package's name, and is no mere pointer to code outside its folder."""
    entry_points = [text(manifest.get(field)) or "" for field in _ENTRY_POINTS]
    if any(path.startswith(("../", "./../")) for path in entry_points):
        return False
    return _PACKAGE_NAME.fullmatch(text(manifest.get("name")) or "") is not None


def _is_sample(folder: str, files: PackageFiles) -> bool:
    """Return whether `folder` is a test's fixture, an example or a template for new projects."""
    inside = folder.removeprefix(f"{files.record}/").removeprefix(files.manifests.base)
    *above, own_name = inside.split("/")
    if _PLACE_FOR_COPIES.search(inside) or above[-1:] == ["compiled"] or "@" in "".join(above[-1:]):
        return any(map(_SAMPLES_FOLDER.fullmatch, above))  # a copy may be named `lodash.template` or `@babel/template`
    return any(map(_SAMPLES_FOLDER.fullmatch, [*above, own_name]))


def _is_another_project(package: Package, manifest: Node, folder: str, files: PackageFiles) -> bool:
    """Return whether `package`, which lies in `folder`, is not a part of the package around it."""
    outer = files.package
    is_in_place_for_copies = _PLACE_FOR_COPIES.search(folder.removeprefix(files.manifests.base)) is not None
    if outer is None:
        return is_in_place_for_copies and package.is_published
    if outer.id.ecosystem == PURL_TYPE and full_name(outer.id) == full_name(package.id):
        return False
    has_author = package.creator is not None and not package.creator.is_inferred
    if has_author and _has_other_author(package, files):
        # The package of a distribution, such as `node-fern`, names its maintainer and not the author.
        return outer.id.ecosystem == PURL_TYPE or not letters_of(outer.id.name).endswith(letters_of(package.id.name))
    if not package.is_published:
        return False
    if outer.id.ecosystem == PURL_TYPE:
        return _is_named_after(package, folder) or _has_other_license(package, outer)
    if has_author or files.is_named_after_package(package.id.name):
        return False
    is_made_for_others = package.creator is not None or text(manifest.get("license")) not in _DEFAULT_LICENSES
    return is_in_place_for_copies or (is_made_for_others and _is_named_after(package, folder))


def _has_other_author(package: Package, files: PackageFiles) -> bool:
    words = telling_words(one_line(package.creator.party)) if package.creator else set()
    return bool(words) and not files.is_made_by(words)


def _has_other_license(package: Package, outer: Package) -> bool:
    expressions = (package.licensing.expression, outer.licensing.expression)
    return all(expressions) and expressions[0] != expressions[1]


def _is_named_after(package: Package, folder: str) -> bool:
    """Return whether the folder has the package's name, as `loader-utils2` has that of `loader-utils`.

    `babel` and `babel-code-frame` count for `@babel/core` and `@babel/code-frame`, and `hash.js/sha256` for `hash.js`.
    """
    scope = letters_of(package.id.namespace or "")
    name = letters_of(_RENAMED_BY_NEXT.sub("", package.id.name))
    parent, own_name = posixpath.split(folder)
    if letters_of(own_name.removesuffix("-experimental")) in (name, scope + name, scope or name):
        return True
    return posixpath.basename(parent) == package.id.name


def _as_copy(package: Package, folder: str) -> Package:
    """Return `package` without its dependencies: whoever made the copy has built them in, or provides them."""
    name = full_name(package.id)
    if "next/dist/compiled/" in folder:
        name = _RENAMED_BY_NEXT.sub("", name)
        package = replace(package, is_published=package.is_published and name != _MADE_UP_BY_NEXT)
    own_id = package_id(name, package.id.version)
    return replace(package, id=own_id, dependencies=(), lists_all_dependencies=False, runtime=None)
