"""A sign of copied code: a folder with a licence file of its own, which names other copyright holders."""

import posixpath
import re
from collections.abc import Iterator, Sequence

from sbomfit.ecosystems import PACKAGES_FOLDERS, ecosystem_for
from sbomfit.ecosystems.base.copies import Copy, PackageFiles
from sbomfit.ecosystems.base.license_texts import TERMS_FILE, identify, license_ids, notices_in, telling_words
from sbomfit.ecosystems.base.package import Package

_YEARS_AND_MARKS = re.compile(r"(?i)copyright|all rights reserved|present|\(c\)")


def copies_with_own_license(files: PackageFiles) -> Iterator[Copy]:
    """Yield a copy of unknown origin for each subfolder whose licence file is not the package's own."""
    if files.package is None:
        return
    # The folder above `site-packages` has the interpreter's licence.
    of_interpreters = {posixpath.dirname(one) for one in files.folders if posixpath.basename(one) in PACKAGES_FOLDERS}
    for folder in files.subfolders:
        if folder in of_interpreters:
            continue
        names = {posixpath.basename(path): path for path in files.manifests.in_folder(folder)}
        paths = [path for name, path in names.items() if TERMS_FILE.fullmatch(name)]
        notice = names.get("NOTICE")
        if not (paths or notice) or folder == files.record or files.is_named_after_package(posixpath.basename(folder)):
            continue
        if _is_metadata_folder(folder, files.package) or _repeat_package_license(paths, files):
            continue
        if paths:
            is_copy = _is_of_another_project("\n".join(map(files.manifests.text, paths)), files.package, files)
        else:  # a NOTICE often only gives credit, so it needs the text of another licence
            is_copy = _has_other_terms(files.manifests.text(notice or ""), files.package)
        if is_copy:
            yield Copy((f"{folder}/",))


def _is_metadata_folder(folder: str, package: Package) -> bool:
    """Return whether `folder` is where `package` keeps its own licence file, as a jar does in `META-INF`."""
    pattern = ecosystem_for(package.id.ecosystem).metadata_folder
    return pattern is not None and re.fullmatch(pattern, folder) is not None


def _repeat_package_license(paths: Sequence[str], files: PackageFiles) -> bool:
    """Return whether the licence files `paths` are at the top of the package's code, and in its metadata folder."""
    if not paths or files.package is None:
        return False
    beside = posixpath.dirname(posixpath.dirname(paths[0]))
    if beside != posixpath.dirname(files.record or ""):
        return False
    contents = files.manifests.files
    if files.record:
        in_metadata = list(files.manifests.below(files.record))
    else:  # in a package file
        in_metadata = [path for path in contents if _is_metadata_folder(path.partition("/")[0], files.package)]
    own_texts = {contents[path] for path in in_metadata}
    return all(contents[path] in own_texts for path in paths)


def _is_of_another_project(text: str, package: Package, files: PackageFiles) -> bool:
    """Return whether a licence `text` names no one who made `package`, or, if it names nobody, has other terms."""
    holders = telling_words(_YEARS_AND_MARKS.sub(" ", " ".join(notices_in(text)[:1])))
    if holders:
        return not files.is_made_by(holders)
    return _has_other_terms(text, package)


def _has_other_terms(text: str, package: Package) -> bool:
    if not package.licensing.expression:
        return False
    return not identify(text) <= license_ids(package.licensing.expression)
