"""The packages that a Python package carries copies of, as pip does in `pip/_vendor`."""

import posixpath
import re
from collections.abc import Iterator, Mapping, Sequence

from msgspec.structs import replace
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

from sbomfit.ecosystems.base.copies import Copy, PackageFiles, is_vendor_folder
from sbomfit.ecosystems.base.license_texts import license_files
from sbomfit.ecosystems.base.licensing import read_copyright, read_license, read_license_files
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Package, PackageId
from sbomfit.ecosystems.pypi.metadata import PURL_TYPE
from sbomfit.model.values import quote

_VENDOR_LISTS = ("vendor.txt", "vendored.txt")
_MODULE_ENDINGS = (".py", ".pyc", ".so", ".pyd")
_OWN_MODULES = ("__init__", "__main__", "__pycache__", "conftest")
_COMMENT_OR_OPTIONS = re.compile(r"(?:^|\s)(?:#|--).*")
_PYTHON_IN_NAME = re.compile(r"^py(?:thon)?_?|_?py(?:thon)?$")
_LICENSE_BESIDE = re.compile(r"(?P<owner>.+?)\.(?P<name>(?:LICEN[CS]E|COPYING).*)")
_MODULES_OF = {
    "attrs": ("attr",),
    "beautifulsoup4": ("bs4",),
    "markdown-it-py": ("markdown_it",),
    "pillow": ("pil",),
    "protobuf": ("google/protobuf",),
    "setuptools": ("pkg_resources",),
}
"""The modules whose names do not follow from the name of their package."""

_Modules = Mapping[str, Sequence[str]]
"""The paths of each module or subfolder, by its path without an extension, in lower case."""


def vendored_packages(files: PackageFiles) -> Iterator[Copy]:
    """Yield each package that a `vendor.txt` names, and each other module in a folder such as `_vendor`.

    After all copies, raise `ValueError` if a list has lines that are not understood or that match no module.
    """
    folders = [folder for folder in files.folders if _lists_in(folder, files) or _is_for_modules(folder, files)]
    if not folders:
        return
    modules = _modules_in(files)
    problems: list[str] = []
    for folder in folders:
        listed = list(_listed_copies(folder, modules, files, problems))
        yield from listed
        if _is_for_modules(folder, files):
            yield from _unlisted_copies(folder, modules, files, listed)
    if problems:
        raise ValueError("; ".join(problems))


def _lists_in(folder: str, files: PackageFiles) -> list[str]:
    return [f"{folder}/{name}" for name in _VENDOR_LISTS if f"{folder}/{name}" in files.manifests.files]


def _is_for_modules(folder: str, files: PackageFiles) -> bool:
    """Return whether each module in `folder` is another project. A folder such as `extern` often has wrappers too."""
    name = posixpath.basename(folder)
    if files.package is None or "vendor" not in name or not is_vendor_folder(name):
        return False
    return folder in files.subfolders and not files.is_named_after_package(name)


def _modules_in(files: PackageFiles) -> _Modules:
    """Return the Python modules among `files`, and the folders that have any."""
    modules: dict[str, dict[str, None]] = {}
    for path in files.paths:
        folder, filename = posixpath.split(path)
        if not filename.endswith(_MODULE_ENDINGS) or posixpath.basename(folder) == "__pycache__":
            continue
        is_shared_library = filename.startswith("lib") and filename.endswith(".so")
        if not is_shared_library:
            modules.setdefault(posixpath.join(folder, filename.partition(".")[0]).lower(), {})[path] = None
        while folder and filename.endswith((".py", ".pyc")):
            modules.setdefault(folder.lower(), {})[f"{folder}/"] = None
            folder = posixpath.dirname(folder)
    return {module: list(paths) for module, paths in modules.items()}


def _listed_copies(folder: str, modules: _Modules, files: PackageFiles, problems: list[str]) -> Iterator[Copy]:
    """Yield the packages that the lists in `folder` name. Each line that gives no copy is added to `problems`."""
    if folder.lower() not in modules:  # the list is not about Python
        return
    for path in _lists_in(folder, files):
        for line in _lines(files.manifests.text(path)):
            package = _package_in(line)
            names = _module_names(package.id.name, folder, modules) if package else []
            if package and names:
                yield _copy(package, names, modules, files)
            else:
                cause = "matches no module beside the list" if package else "is not understood"
                problems.append(f"{path}: the line {quote(line)} {cause}")


def _lines(text: str) -> list[str]:
    joined = re.sub(r"\\\r?\n", " ", text)
    lines = [_COMMENT_OR_OPTIONS.sub("", line).strip() for line in joined.splitlines()]
    return [line for line in lines if line]


def _package_in(line: str) -> Package | None:
    """Return the package in a requirement, with a version only if that is exact. Return `None` for any other line."""
    try:
        requirement = Requirement(line)
    except ValueError:
        return None
    exact = [one.version for one in requirement.specifier if one.operator in ("==", "===") and "*" not in one.version]
    package_id = PackageId(PURL_TYPE, None, requirement.name, exact[0] if exact else None)
    return Package(package_id, is_published=requirement.url is None)


def _module_names(package_name: str, folder: str, modules: _Modules) -> list[str]:
    """Return the keys in `modules` of a package's modules in `folder`, such as `_vendor/jaraco/text`."""
    name = canonicalize_name(package_name)
    plain = name.replace("-", "_")
    guesses = [plain, name.replace("-", "/"), name.replace("-", "/", 1).replace("-", "_"), name.replace("-", "")]
    guesses.append(_PYTHON_IN_NAME.sub("", plain))
    prefix = f"{folder.lower()}/"
    guessed = [prefix + guess for guess in guesses if prefix + guess in modules]
    known = [prefix + module for module in _MODULES_OF.get(name, ()) if prefix + module in modules]
    return list(dict.fromkeys([*guessed[:1], *known]))


def _unlisted_copies(folder: str, modules: _Modules, files: PackageFiles, listed: Sequence[Copy]) -> Iterator[Copy]:
    """Yield a copy for each module in `folder` that no list names.

    It has the module's name and no purl, since a package of that name in the index may be another project.
    """
    prefix = f"{folder.lower()}/"
    listed_names = {_module_name(path.removeprefix(f"{folder}/")) for copy in listed for path in copy.paths}
    for module, paths in modules.items():
        if not module.startswith(prefix) or "/" in module.removeprefix(prefix):
            continue
        name = _module_name(paths[0].removeprefix(f"{folder}/"))
        if name not in listed_names and name not in _OWN_MODULES and name.isidentifier():
            package = Package(PackageId(PURL_TYPE, None, name, None), is_published=False)
            yield _copy(package, [module], modules, files)


def _module_name(path: str) -> str:
    return path.partition("/")[0].partition(".")[0]


def _copy(package: Package, names: Sequence[str], modules: _Modules, files: PackageFiles) -> Copy:
    """Return the copy of `package` that consists of the modules `names`, with the licence of its licence files."""
    paths = [path for name in names for path in modules[name]]
    folder, filename = posixpath.split(paths[0].rstrip("/"))
    module = filename.partition(".")[0]
    texts = _license_texts(folder, module, package.id.name, files)
    licensing = read_license([], texts, list(texts.files))
    package = replace(
        package,
        licensing=licensing,
        copyright=read_copyright(texts, list(texts.files)),
        license_files=read_license_files(texts, texts.files),
    )
    return Copy(tuple(dict.fromkeys([f"{folder}/{module}/", *paths])), package)


def _license_texts(folder: str, module: str, package_name: str, files: PackageFiles) -> ManifestFiles:
    """Return a vendored module's licence files by their names: those in its folder, and those like `six.LICENSE`."""
    manifests = files.manifests
    paths = {posixpath.basename(path): path for path in license_files(manifests, f"{folder}/{module}")}
    for path in manifests.in_folder(folder):
        match = _LICENSE_BESIDE.fullmatch(posixpath.basename(path))
        if match and canonicalize_name(match["owner"]) in (canonicalize_name(module), canonicalize_name(package_name)):
            paths[match["name"]] = path
    return ManifestFiles({name: manifests.files[path] for name, path in paths.items()})
