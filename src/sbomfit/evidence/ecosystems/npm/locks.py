"""The lock files of npm, Yarn 1 and pnpm. Later versions of Yarn record no hash of a package's tarball."""

import json
import re
from collections.abc import Callable
from pathlib import Path

from sbomfit.evidence.metadata import download
from sbomfit.evidence.package import Package
from sbomfit.evidence.store import read
from sbomfit.formats.base64text import from_base64
from sbomfit.formats.tree import node, text
from sbomfit.model.component import DISTRIBUTION
from sbomfit.model.hashes import Hash
from sbomfit.model.license_names import expression_for

_NAME = r"(?:@[^/@\s]+/)?[^/@\s\"]+"


def _npm(path: Path) -> list[Package]:
    """Read `package-lock.json`. Its first version nests the packages; later ones list them by folder."""
    lock, packages = node(json.loads(read(path))), []
    pending = list(node(lock.get("packages") or lock.get("dependencies")).items())
    for folder, value in pending:
        entry = node(value)
        pending += [] if "packages" in lock else node(entry.get("dependencies")).items()
        scope, _, name = (text(entry.get("name")) or folder.rpartition("node_modules/")[2]).rpartition("/")
        if folder and (version := text(entry.get("version"))):
            packages.append(package := Package("npm", name, version, scope or None, folder=folder))
            package.license = expression_for(text(entry.get("license")) or "?", open_gnu=True)
            package.downloads = download(DISTRIBUTION, entry.get("resolved"), integrity_hashes(entry.get("integrity")))
    return packages


def integrity_hashes(integrity: object) -> tuple[Hash, ...]:
    """Return the SHA-512 values of an `integrity` field."""
    found = re.findall(r"sha512-([A-Za-z0-9+/]{86}==)", text(integrity) or "")
    return tuple(Hash("SHA-512", from_base64(value).hex()) for value in found)


def _yarn(path: Path) -> list[Package]:
    packages = []
    for entry in re.split(r"(?m)^(?=\S)", read(path).decode("utf-8-sig")):
        fields = dict(re.findall(r'(?m)^  (version|resolved|integrity) "?([^"\r\n]+)', entry))
        if "version" in fields and (name := re.match(rf'"?(?:{_NAME}@npm:(?={_NAME}@))?({_NAME})@', entry)):
            address = fields.get("resolved", "").partition("#")[0]
            packages.append(_locked(name[1], fields["version"], address, fields.get("integrity")))
    return packages


def _pnpm(path: Path) -> list[Package]:
    """Its keys are `name@1.0`, and were `/name@1.0` and `/name/1.0`. It has a URL only where that is unusual."""
    from sbomfit.formats.yamltext import parse_yaml

    packages = []
    for key, entry in (pair for lock in parse_yaml(read(path))[0] for pair in node(node(lock).get("packages")).items()):
        if found := re.match(rf"/?({_NAME})[@/](\d[^(_]*)", key):
            resolution = node(node(entry).get("resolution"))
            packages.append(_locked(found[1], found[2], resolution.get("tarball"), resolution.get("integrity")))
    return packages


def _locked(full_name: str, version: str, address: object, integrity: object) -> Package:
    scope, _, name = full_name.rpartition("/")
    downloads = download(DISTRIBUTION, address, integrity_hashes(integrity))
    return Package("npm", name, version, scope or None, downloads=downloads)


READERS: dict[str, Callable[[Path], list[Package]]] = {
    "package-lock.json": _npm,
    "npm-shrinkwrap.json": _npm,
    "yarn.lock": _yarn,
    "pnpm-lock.yaml": _pnpm,
}
