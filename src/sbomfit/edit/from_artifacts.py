"""What an artifact tells about its component. It fills in what is lacking or rejected, and overrides nothing else."""

from urllib.parse import quote

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, Evidence, Source, label
from sbomfit.edit.origin import basis, describe_origin, describe_own_license, is_of_another, report_conflict
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.package import Package
from sbomfit.model.component import DISTRIBUTION, FILE_PROPERTIES, Component, Kind
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.placeholders import is_version
from sbomfit.model.sbom import Feature
from sbomfit.model.severity import Severity
from sbomfit.model.values import is_value

WRITTEN_ALGORITHMS = ("SHA-256", "SHA-512")


def seen_in(artifact: Artifact, part: str = "") -> Evidence:
    return Evidence(Source.ARTIFACT, f"{artifact.path}: {part}" if part else artifact.path)


def describe(draft: Draft, component: Component, artifact: Artifact) -> None:
    if artifact.traits:
        _describe_file(draft, component, artifact)
        if artifact.license and not (artifact.license.is_inferred or artifact.package):
            describe_own_license(draft, component, artifact)
    elif draft.asks("component-hash") and not (component.archive or component.declared_kind):
        draft.set(component, "declared_kind", Kind.LOGICAL, seen_in(artifact, "installed as loose files"))
    if artifact.package:
        _identify_package(draft, component, artifact, artifact.package)
        describe_origin(draft, component, artifact, artifact.package)
    elif artifact.program or artifact.taken_from:
        _describe_program(draft, component, artifact)
    if not is_value(component.name):
        draft.set(component, "name", artifact.filename, seen_in(artifact))
    if not is_version(component.version) and artifact.modified and draft.asks("component-filename"):
        # SPDX's Python tools cannot read tag-value in which a version is a time that ends in Z.
        moment = artifact.modified.replace("Z", "+00:00") if draft.target.encoding == "tag-value" else artifact.modified
        draft.set(component, "version", moment, seen_in(artifact, "its modification time (BSI 5.2.2)"))


def _describe_file(draft: Draft, component: Component, artifact: Artifact) -> None:
    own, seen = {found.algorithm: found for found in artifact.hashes}, seen_in(artifact)

    def sound(hashes: tuple[Hash, ...]) -> tuple[Hash, ...]:
        return tuple(found for found in hashes if not found.fault())

    hashes = sound(component.hashes)
    known = {found.algorithm for found in hashes}
    draft.set(component, "hashes", hashes + tuple(own[a] for a in WRITTEN_ALGORITHMS if a not in known), seen)
    if component.links:
        links = (replace(k, hashes=sound(k.hashes)) if k.kind == DISTRIBUTION else k for k in component.links)
        draft.set(component, "links", tuple(links), seen_in(artifact, "in place of a malformed hash"), "hashes")
    if component.stated_unknown:
        draft.set(component, "stated_unknown", tuple(f for f in component.stated_unknown if f != "hash"), seen)

    values = {"filename": artifact.filename}
    if Feature.FILE_PROPERTIES not in draft.target.cannot_hold:
        values |= {field: words[not getattr(artifact.traits, field)] for field, words in FILE_PROPERTIES.items()}
    for field, value in values.items():
        stated = getattr(component, field)
        if not is_value(stated) or draft.rejects(component, f"component-{field}"):
            draft.set(component, field, value, seen)
            if stated == value:
                draft.rewrite(component, field, "stated once", seen)
        elif stated != value and (field != "filename" or "/" not in stated):
            report_conflict(draft, component, field, stated, value, artifact)


def _describe_program(draft: Draft, component: Component, artifact: Artifact) -> None:
    """Fill in what a program says of itself, and then what the package that holds it says."""
    if main := artifact.program and artifact.program.main:
        itself = replace(artifact, taken_from=None)
        if main.version and not is_version(component.version):
            draft.set(component, "version", main.version, seen_in(artifact, "its own record"))
        if (purl := naming.purl_of(main)) and not component.identifiers:
            purl += f"#{quote(artifact.filename)}" if main.ecosystem in ("deb", "rpm") else ""
            draft.set(component, "identifiers", (Identifier(Scheme.PURL, purl),), seen_in(artifact), "purl")
        describe_origin(draft, component, itself, main)
    if holder := artifact.taken_from:
        if holder.version and not is_version(component.version):
            draft.set(component, "version", holder.version, basis(artifact, holder, "version", "it holds this file"))
        if not is_of_another(artifact, holder.name, filter(None, [holder.creator])):
            describe_origin(draft, component, artifact, replace(holder, license=None) if artifact.license else holder)
        elif holder.license:
            draft.suggest(component, "license", f"it is from {holder.name} ({holder.license}), but names another maker")


def _identify_package(draft: Draft, component: Component, artifact: Artifact, package: Package) -> None:
    evidence = seen_in(artifact, "metadata")
    if not is_value(component.name):
        draft.set(component, "name", package.name, evidence)
    if package.version and not is_version(component.version):
        draft.set(component, "version", package.version, evidence)
    versions = {naming.version_key(package.ecosystem, v) for v in (package.version, component.version) if v}
    if len(versions) > 1:
        report_conflict(draft, component, "version", component.version, package.version, artifact)
    if component.purl and _is_another_package(component.purl, package):
        message = f"{artifact.path} is the package {package.name}, but it is given as the file of {label(component)}"
        draft.notify(Severity.WARNING, "conflict", message)
    purl = Identifier(Scheme.PURL, component.purl or "")
    if purl.fault() and naming.purl_of(package):
        others = tuple(identifier for identifier in component.identifiers if identifier != purl)
        draft.set(
            component,
            "identifiers",
            (Identifier(Scheme.PURL, package.purl), *others),
            basis(artifact, package, "purl"),
            "purl",
        )


def _is_another_package(purl: str, package: Package) -> bool:
    (ecosystem, stated), found = naming.purl_key(purl), naming.package_key(package)[1]
    return ecosystem == package.ecosystem and stated.rpartition("/")[2] != found.rpartition("/")[2]
