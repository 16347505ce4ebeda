"""Finding the npm packages among the paths of a bundle's source files."""

import re
from collections.abc import Iterable
from urllib.parse import unquote

from sbomfit.ecosystems.base.package import Package
from sbomfit.ecosystems.npm.names import package_id

# What a bundler puts before a path: `webpack://app/`, `turbopack:///[project]/`, `file://`, or a layer like `(ssr)/`.
_BUNDLER_PREFIX = re.compile(r"(?:[a-z][a-z-]+://[^/]*(?:/(?!/))?/*)?(?:\[project\]/|\([\w-]+\)/)?")
# The part of a path from its first `node_modules` to the name of the package in its last one.
_PACKAGE_FOLDER = re.compile(r"(?<![^/])node_modules/(?:.*/node_modules/)?(?P<name>(?:@[^/]+/)?[^/@.][^/]*)(?=/)")
# pnpm's `.pnpm/@scope+name@1.2.3_peer@4/`, and the same form of Bun and Deno.
_RELEASE_IN_STORE = re.compile(r"/\.(?:pnpm|bun|deno)/(?P<name>@?[^/@]+)@(?P<version>\d[^_/(+]*|file\+|https?\+|git\+)")
# Yarn's `@scope-name-npm-1.2.3-0123456789-abcdef0123.zip`, and the folder that it unpacks such a file into.
_RELEASE_OF_YARN = r"-npm-(?P<version>\d[^/]*?)-[0-9a-f]{10}(?:-[0-9a-z]+)?(?:\.zip)?"


def packages_of(sources: Iterable[str]) -> tuple[Package, ...]:
    """Return one package for each `node_modules` folder among the paths `sources`. Other paths are ignored."""
    packages: dict[str, Package] = {}
    for source in sources:
        path = _plain_path(source)
        match = _PACKAGE_FOLDER.search(path)
        if not match:
            continue
        full_folder = path[: match.end()]
        if full_folder not in packages:
            packages[full_folder] = _package_in(path[: match.start()], match[0], match["name"])
    return tuple(packages.values())


def version_in_yarn_name(filename: str, name: str) -> str | None:
    """Return the version in the name of a file in Yarn's cache, or `None` if the file is not the package `name`."""
    prefix = name.replace("/", "-")
    if not filename.startswith(prefix):
        return None
    match = re.fullmatch(_RELEASE_OF_YARN, filename.removeprefix(prefix))
    return match["version"] if match else None


def _plain_path(source: str) -> str:
    """Return the path of the file in a source's URL, without the bundler's prefix, loaders and query."""
    path = unquote(source).replace("\\", "/")
    path = _BUNDLER_PREFIX.sub("", path, count=1)
    # webpack writes `loader!file?query`. A `!` before a slash ends the name of an archive instead.
    return re.split(r"!(?!/)", path)[-1].partition("?")[0]


def _package_in(project_folder: str, folder: str, name: str) -> Package:
    """Return the package in `folder`. It has a version if the path shows one, as those of pnpm and Yarn do."""
    above_package = f"{project_folder}{folder}".removesuffix(f"/node_modules/{name}")
    version = version_in_yarn_name(above_package.rpartition("/")[2], name)
    is_published = True
    release = _RELEASE_IN_STORE.search(folder)
    if release and release["name"] == name.replace("/", "+"):
        is_published = release["version"][0].isdigit()
        version = release["version"] if is_published else None
    return Package(package_id(name, version), is_published=is_published, folder=folder, project_folder=project_folder)
