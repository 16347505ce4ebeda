"""The lock files of npm, Yarn and pnpm. Yarn 2 and later record no hash of a package's tarball."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

from sbomfit.ecosystems.base.downloads import download
from sbomfit.ecosystems.base.package import Licensing, Package
from sbomfit.ecosystems.base.stores import read
from sbomfit.ecosystems.npm.names import is_from_registry, package_id, split_alias
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.tree import Node, node, text
from sbomfit.model.component import DISTRIBUTION, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.licenses.names import expression_for

_SHA512_IN_BASE64 = re.compile(r"sha512-([A-Za-z0-9+/]{86}==)")
_OUTSIDE_REGISTRIES = re.compile(r"(?:file|link|git|git\+\w+|github):|https://codeload\.github\.com/")
_NAME_WITH_SCOPE = r"(?:@[^/@\s]+/)?[^/@\s\"]+"

# Only the first line of an entry is not indented.
_YARN_ENTRY_START = re.compile(r"^(?=\S)", re.MULTILINE)
# That line begins with `name@range`, or with `alias@npm:name@range`.
_YARN_HEADING = re.compile(
    rf'"?(?:(?P<alias>{_NAME_WITH_SCOPE})@npm:(?={_NAME_WITH_SCOPE}@))?(?P<name>{_NAME_WITH_SCOPE})@(?P<range>[^",]*)'
)
_YARN_FIELD = re.compile(r'^  (version|resolved|integrity):? "?([^"\r\n]+)', re.MULTILINE)
_YARN_NO_VERSION = "0.0.0-use.local"

# `name@1.0`, or in older files `/name@1.0` and `/name/1.0`. Peer dependencies may follow, after `(` or `_`.
_PNPM_KEY = re.compile(rf"/?(?P<name>{_NAME_WITH_SCOPE})[@/](?P<version>\d[^(_]*)")


def read_lock_file(path: Path) -> list[Package]:
    """Return the packages in a lock file, and none for a file of another name.

    Raises:
        ValueError: npm's file is not JSON, or Yarn's is not UTF-8.
        ReadError: pnpm's file is not YAML.
    """
    reader = _READERS.get(path.name)
    if reader is None:
        return []
    return list(reader(read(path)))


def integrity_hashes(integrity: object) -> tuple[Hash, ...]:
    """Return the SHA-512 values of an `integrity` field."""
    digests = _SHA512_IN_BASE64.findall(text(integrity) or "")
    return tuple(Hash("SHA-512", from_base64(digest).hex()) for digest in digests)


def is_resolved_in_registry(location: object) -> bool:
    """Return whether a `resolved` field allows that a package is a registry's, and not from a local path or git."""
    return not _OUTSIDE_REGISTRIES.match(text(location) or "")


def _tarball(location: object, integrity: object) -> tuple[Link, ...]:
    return download(DISTRIBUTION, location, integrity_hashes(integrity))


def _read_npm(content: bytes) -> Iterator[Package]:
    """Yield the packages in a `package-lock.json`, except the project itself and entries without a version."""
    entries = dict(_npm_entries(node(json.loads(content))))
    for path, entry in entries.items():
        # A link from `node_modules` names the entry of its target.
        described = entries.get(text(entry.get("resolved")) or "", {}) if entry.get("link") else entry
        if path and text(described.get("version")):
            yield _npm_package(path, described, is_link=described is not entry)


def _npm_package(path: str, entry: Node, is_link: bool) -> Package:
    """Return the package that an entry of `package-lock.json` describes, which is installed at `path`."""
    project_folder, node_modules, below = path.partition("node_modules/")
    folder_name = path.rpartition("node_modules/")[2] if node_modules else path.rpartition("/")[2]
    # In version 1 of the format, an alias or the place of a package stands in the field for its version.
    name, version = split_alias(text(entry.get("name")) or folder_name, text(entry.get("version")) or "")
    has_version = is_from_registry(version)
    is_local = is_link or not node_modules or not has_version
    return Package(
        package_id(name, version if has_version else None),
        is_published=not is_local and is_resolved_in_registry(entry.get("resolved")),
        licensing=_npm_licensing(entry),
        downloads=_tarball(entry.get("resolved"), entry.get("integrity")),
        folder=node_modules + below,
        project_folder=project_folder,
    )


def _npm_entries(lock: Node) -> Iterator[tuple[str, Node]]:
    """Yield each entry of a `package-lock.json` with the path that it is installed at.

    The first version of that format nests the entries by name. Later versions list them by path, under `packages`.
    """
    if "packages" in lock:
        yield from ((path, node(entry)) for path, entry in node(lock["packages"]).items())
        return
    pending = deque([("", lock)])
    while pending:
        parent_folder, parent = pending.popleft()
        for name, entry in node(parent.get("dependencies")).items():
            path = f"{parent_folder}node_modules/{name}"
            yield path, node(entry)
            pending.append((f"{path}/", node(entry)))


def _npm_licensing(entry: Node) -> Licensing:
    stated = text(entry.get("license"))
    if not stated:
        return Licensing()
    return Licensing(expression_for(stated, open_gnu=True))


def _read_yarn(content: bytes) -> Iterator[Package]:
    """Yield the packages in a `yarn.lock`. It does not say which version of a name is in which folder."""
    for entry in _YARN_ENTRY_START.split(content.decode("utf-8-sig")):
        heading = _YARN_HEADING.match(entry)
        fields = dict(_YARN_FIELD.findall(entry))
        if not heading or "version" not in fields:
            continue
        location = fields.get("resolved", "").partition("#")[0]
        downloads = _tarball(location, fields.get("integrity"))
        version_range = heading["range"].strip().removesuffix(":").removeprefix("npm:")
        # Yarn lists a patched package twice: as it was published, and with the patch.
        if version_range.startswith("patch:"):
            continue
        yield Package(
            package_id(heading["name"], None if fields["version"] == _YARN_NO_VERSION else fields["version"]),
            is_published=is_from_registry(version_range),
            downloads=downloads,
            folder=f"node_modules/{heading['alias'] or heading['name']}",
        )


def _read_pnpm(content: bytes) -> Iterator[Package]:
    """Yield the packages in a `pnpm-lock.yaml`. Keys without a name and version, such as git URLs, are skipped."""
    for key, entry in _pnpm_entries(content):
        release = _PNPM_KEY.match(key)
        if not release:
            continue
        resolution = node(node(entry).get("resolution"))
        # pnpm records the tarball's URL only where that is unusual.
        downloads = _tarball(resolution.get("tarball"), resolution.get("integrity"))
        folder = f"node_modules/{release['name']}"
        yield Package(package_id(release["name"], release["version"]), downloads=downloads, folder=folder)


def _pnpm_entries(content: bytes) -> Iterator[tuple[str, object]]:
    """Yield each entry of a `pnpm-lock.yaml` with its key. The file may hold several YAML documents."""
    from sbomfit.formats.syntax.yamltext import parse_yaml  # it is slow to import

    documents = parse_yaml(content)[0]
    for document in documents:
        yield from node(node(document).get("packages")).items()


_READERS: dict[str, Callable[[bytes], Iterator[Package]]] = {
    "package-lock.json": _read_npm,
    "npm-shrinkwrap.json": _read_npm,
    "yarn.lock": _read_yarn,
    "pnpm-lock.yaml": _read_pnpm,
}
