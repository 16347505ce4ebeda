"""npm tarballs and the packages in `node_modules`."""

import json
import re
from typing import Any

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import find, settle_creator, url
from sbomfit.evidence.package import Installed, Need, Package
from sbomfit.evidence.source import EvidenceSource
from sbomfit.formats.tree import as_list, node, text

_FORGES = {"github": "github.com", "gitlab": "gitlab.com", "bitbucket": "bitbucket.org"}


class Npm(EvidenceSource):
    purl_type = "npm"
    installed = r"((?:.*/)?node_modules/(?:@[^/]+/)?[^/@.][^/]*)/package\.json"
    manifests = r"(?:[^/]+|(?:.*/)?node_modules/(?:@[^/]+/)?[^/]+)/package\.json"
    suffixes = (".tgz",)
    namespace_is_in_name = True
    version_class = "SemverVersion"

    def read_package(self, filename: str, contents: Contents) -> Package | None:
        manifests = find(contents, r"[^/]+/package\.json" if filename.endswith(".tgz") else r"package/package\.json")
        return _package(manifests[0].partition("/")[0], contents) if len(manifests) == 1 else None

    def read_installed(self, folder: str, contents: Contents) -> list[Installed]:
        return [Installed(folder, _package(folder, contents), [f"{folder}/"])]

    def version_key(self, version: str) -> str:
        return version.removeprefix("v")

    def satisfies(self, version: str, version_range: str) -> bool:
        from semantic_version import NpmSpec, Version

        try:
            return bool(Version(version) in NpmSpec(re.sub(r"(?<=[<>=^~])\s+", "", version_range)))
        except ValueError:  # a tag, a URL or a path
            return True


def _package(folder: str, contents: Contents) -> Package:
    manifest = node(json.loads(contents.text(f"{folder}/package.json")))
    if not (full_name := text(manifest.get("name"))):
        raise ValueError("package.json has no name")
    scope, _, name = full_name.rpartition("/")
    package = Package("npm", name, text(manifest.get("version")), scope or None)
    package.homepage = url(manifest.get("homepage"))
    package.source_url = _repository(manifest.get("repository"))
    people = [_person(p) for key in ("author", "maintainers") for p in as_list(manifest.get(key))]
    settle_creator(package, people or map(_person, as_list(manifest.get("contributors"))))

    licenses = [
        text(node(entry).get("type", entry)) for entry in as_list(manifest.get("license") or manifest.get("licenses"))
    ]
    stated = " OR ".join(filter(None, licenses))  # the old list form offered a choice
    settle_license(package, [stated], contents, license_files(contents, folder))

    optional = set(node(manifest.get("optionalDependencies")))
    optional |= {key for key, meta in node(manifest.get("peerDependenciesMeta")).items() if node(meta).get("optional")}
    ranges: dict[str, Any] = {}
    for key in ("peerDependencies", "dependencies", "optionalDependencies"):
        ranges |= node(manifest.get(key))
    package.needs = tuple(_need(key, text(wanted) or "*", key in optional) for key, wanted in ranges.items())
    if engine := text(node(manifest.get("engines")).get("node")):  # without it, it may be meant for a browser
        package.runtime = Need(("node",), engine)
    package.lists_all_needs = True
    return package


def _need(name: str, version_range: str, is_optional: bool) -> Need:
    if alias := re.fullmatch(r"npm:(.[^@]*)@?(.*)", version_range):
        name, version_range = alias[1], alias[2] or "*"
    return Need((name,), version_range, is_optional)


def _person(person: object) -> str | None:
    if not isinstance(person, dict):
        return text(person)
    return f"{text(person.get('name')) or ''} <{text(person.get('email')) or ''}> ({text(person.get('url')) or ''})"


def _repository(value: object) -> str | None:
    """npm defines `user/project` and `gitlab:user/project` as short forms."""
    address = text(node(value).get("url", value)) or ""
    if short := re.fullmatch(r"(?:(github|gitlab|bitbucket):)?([\w.-]+/[\w.-]+)", address):
        return f"https://{_FORGES[short[1] or 'github']}/{short[2]}"
    return url(address)
