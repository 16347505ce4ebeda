"""The lock files of npm, Yarn 1 and pnpm. Later versions of Yarn record no hash of a package's tarball."""

import json
import re
from collections import deque
from collections.abc import Callable, Iterator
from pathlib import Path

from sbomfit.ecosystems.base.downloads import download
from sbomfit.ecosystems.base.package import Licensing, Package
from sbomfit.ecosystems.base.stores import read
from sbomfit.ecosystems.npm.names import package_id
from sbomfit.formats.syntax.base64text import from_base64
from sbomfit.formats.syntax.tree import Node, node, text
from sbomfit.model.component import DISTRIBUTION, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.licenses.names import expression_for

_SHA512_IN_BASE64 = re.compile(r"sha512-([A-Za-z0-9+/]{86}==)")
_NAME_WITH_SCOPE = r"(?:@[^/@\s]+/)?[^/@\s\"]+"

# Only the first line of an entry is not indented.
_YARN_ENTRY_START = re.compile(r"^(?=\S)", re.MULTILINE)
# That line begins with `name@range`, or with `alias@npm:name@range`.
_YARN_HEADING = re.compile(rf'"?(?:{_NAME_WITH_SCOPE}@npm:(?={_NAME_WITH_SCOPE}@))?(?P<name>{_NAME_WITH_SCOPE})@')
_YARN_FIELD = re.compile(r'^  (version|resolved|integrity) "?([^"\r\n]+)', re.MULTILINE)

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


def _tarball(location: object, integrity: object) -> tuple[Link, ...]:
    return download(DISTRIBUTION, location, integrity_hashes(integrity))


def _read_npm(content: bytes) -> Iterator[Package]:
    """Yield the packages in a `package-lock.json`, except the project itself and entries without a version."""
    lock = node(json.loads(content))
    for folder, entry in _npm_entries(lock):
        version = text(entry.get("version"))
        is_project_itself = folder == ""
        if is_project_itself or not version:
            continue
        name = text(entry.get("name")) or folder.rpartition("node_modules/")[2]
        yield Package(
            package_id(name, version),
            licensing=_npm_licensing(entry),
            downloads=_tarball(entry.get("resolved"), entry.get("integrity")),
            folder=folder,
        )


def _npm_entries(lock: Node) -> Iterator[tuple[str, Node]]:
    """Yield each entry of a `package-lock.json` with its key.

    The first version of that format nests the entries by name. Later versions list them by folder, under `packages`.
    """
    is_nested = "packages" not in lock
    pending = deque(node(lock.get("packages") or lock.get("dependencies")).items())
    while pending:
        key, value = pending.popleft()
        entry = node(value)
        yield key, entry
        if is_nested:
            pending.extend(node(entry.get("dependencies")).items())


def _npm_licensing(entry: Node) -> Licensing:
    stated = text(entry.get("license"))
    if not stated:
        return Licensing()
    return Licensing(expression_for(stated, open_gnu=True))


def _read_yarn(content: bytes) -> Iterator[Package]:
    """Yield the packages in a Yarn 1 lock file, with their tarball URLs and hashes. Comments are skipped."""
    for entry in _YARN_ENTRY_START.split(content.decode("utf-8-sig")):
        heading = _YARN_HEADING.match(entry)
        fields = dict(_YARN_FIELD.findall(entry))
        if not heading or "version" not in fields:
            continue
        location = fields.get("resolved", "").partition("#")[0]
        downloads = _tarball(location, fields.get("integrity"))
        yield Package(package_id(heading["name"], fields["version"]), downloads=downloads)


def _read_pnpm(content: bytes) -> Iterator[Package]:
    """Yield the packages in a `pnpm-lock.yaml`. Keys without a name and version, such as git URLs, are skipped."""
    for key, entry in _pnpm_entries(content):
        release = _PNPM_KEY.match(key)
        if not release:
            continue
        resolution = node(node(entry).get("resolution"))
        # pnpm records the tarball's URL only where that is unusual.
        downloads = _tarball(resolution.get("tarball"), resolution.get("integrity"))
        yield Package(package_id(release["name"], release["version"]), downloads=downloads)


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
