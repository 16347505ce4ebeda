"""What a `package.json` says."""

import json
import re
from typing import Any

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.license_texts import license_files, settle_license
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Need, Package
from sbomfit.formats.tree import as_list, node, text

_FORGES = {"github": "github.com", "gitlab": "gitlab.com", "bitbucket": "bitbucket.org"}


def read_manifest(folder: str, contents: Contents) -> Package:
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
    """Return the repository's URL. npm defines `user/project` and `gitlab:user/project` as short forms."""
    address = text(node(value).get("url", value)) or ""
    if short := re.fullmatch(r"(?:(github|gitlab|bitbucket):)?([\w.-]+/[\w.-]+)", address):
        return f"https://{_FORGES[short[1] or 'github']}/{short[2]}"
    return url(address)
