"""Rust crates."""

import tomllib

from sbomfit.evidence.artifacts.artifact import Contents, Need, Package
from sbomfit.evidence.artifacts.license_texts import license_files, settle_license
from sbomfit.evidence.artifacts.packages.common import creator, find, url
from sbomfit.formats.tree import node, text, texts

MANIFEST = r"[^/]+/Cargo\.toml"


def read(filename: str, contents: Contents) -> Package | None:
    if not filename.endswith(".crate") or not (manifests := find(contents, MANIFEST)):
        return None
    manifest = tomllib.loads(contents.text(manifests[0]))
    about = manifest["package"]
    package = Package("cargo", str(about["name"]), text(about.get("version")))
    package.homepage, package.source_url = url(about.get("homepage")), url(about.get("repository"))
    package.creator = creator(texts(about.get("authors")), package.name, package.homepage, package.source_url)
    stated = [expression.replace("/", " OR ") for expression in texts(about.get("license"))]  # Cargo's old operator
    settle_license(package, stated, contents, license_files(contents, manifests[0].partition("/")[0]))
    tables = [(manifest, False), *((node(target), True) for target in node(manifest.get("target")).values())]
    package.needs = tuple(
        Need(
            (text(node(details).get("package")) or name,), conditional=by_target or bool(node(details).get("optional"))
        )
        for table, by_target in tables
        for name, details in node(table.get("dependencies")).items()
    )
    package.lists_all_needs = True
    return package
