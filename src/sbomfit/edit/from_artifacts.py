"""What an artifact tells about its component. It fills in what is lacking or rejected, and overrides nothing else."""

from sbomfit.edit.draft import Draft, Evidence, Source, label, show
from sbomfit.edit.normalize import has_contact, is_sound
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.ecosystems import source_for
from sbomfit.evidence.package import Package
from sbomfit.model.component import DISTRIBUTION, FILE_PROPERTIES, REPOSITORY, SOURCE, WEBSITE, Component, Kind, Link
from sbomfit.model.hashes import Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses import License, parse_expression, terms
from sbomfit.model.placeholders import is_version
from sbomfit.model.sbom import Feature
from sbomfit.model.severity import Severity
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import is_value

Licenses = tuple[License, ...]

WRITTEN_ALGORITHMS = ("SHA-256", "SHA-512")


def seen_in(artifact: Artifact, part: str = "") -> Evidence:
    return Evidence(Source.ARTIFACT, f"{artifact.path}: {part}" if part else artifact.path)


def describe(draft: Draft, component: Component, artifact: Artifact) -> None:
    if artifact.traits:
        _describe_file(draft, component, artifact)
    elif draft.asks("component-hash") and not (component.archive or component.declared_kind):
        draft.set(component, "declared_kind", Kind.LOGICAL, seen_in(artifact, "installed as loose files"))
    if artifact.package:
        _describe_package(draft, component, artifact, artifact.package)
    if not is_value(component.name):
        draft.set(component, "name", artifact.filename, seen_in(artifact))
    if not is_version(component.version) and artifact.modified and draft.asks("component-filename"):
        # SPDX's Python tools cannot read tag-value in which a version is a time that ends in Z.
        moment = artifact.modified.replace("Z", "+00:00") if draft.target.encoding == "tag-value" else artifact.modified
        draft.set(component, "version", moment, seen_in(artifact, "its modification time (BSI 5.2.2)"))


def _conflict(
    draft: Draft, component: Component, field: str, stated: object, found: object, artifact: Artifact
) -> None:
    message = f"{label(component)} keeps the {field} {show(stated)!r}, though {artifact.path} has {show(found)!r}"
    draft.notify(Severity.WARNING, "conflict", message)


def _describe_file(draft: Draft, component: Component, artifact: Artifact) -> None:
    own = {found.algorithm: found for found in artifact.hashes}

    def sound(hashes: tuple[Hash, ...]) -> tuple[Hash, ...]:
        return tuple(found for found in hashes if not found.fault())

    hashes = sound(component.hashes)
    known = {found.algorithm for found in hashes}
    draft.set(
        component, "hashes", hashes + tuple(own[a] for a in WRITTEN_ALGORITHMS if a not in known), seen_in(artifact)
    )
    links = (Link(k.kind, k.url, sound(k.hashes), k.comment) if k.kind == DISTRIBUTION else k for k in component.links)
    draft.set(component, "links", tuple(links), seen_in(artifact, "in place of a malformed hash"), "hashes")
    draft.set(component, "stated_unknown", tuple(f for f in component.stated_unknown if f != "hash"), seen_in(artifact))

    values = {"filename": artifact.filename}
    if Feature.FILE_PROPERTIES not in draft.target.cannot_hold:
        values |= {field: words[not getattr(artifact.traits, field)] for field, words in FILE_PROPERTIES.items()}
    for field, value in values.items():
        stated = getattr(component, field)
        if not is_value(stated) or draft.rejects(component, f"component-{field}"):
            draft.set(component, field, value, seen_in(artifact))
            if stated == value:
                draft.rewrite(component, field, "stated once", seen_in(artifact))
        elif stated != value and (field != "filename" or "/" not in stated):
            _conflict(draft, component, field, stated, value, artifact)


def _describe_package(draft: Draft, component: Component, artifact: Artifact, package: Package) -> None:
    evidence = seen_in(artifact, "metadata")
    if not is_value(component.name):
        draft.set(component, "name", package.name, evidence)
    if package.version and not is_version(component.version):
        draft.set(component, "version", package.version, evidence)
    versions = {naming.version_key(package.ecosystem, v) for v in (package.version, component.version) if v}
    if len(versions) > 1:
        _conflict(draft, component, "version", component.version, package.version, artifact)
    if component.purl and _is_another_package(component.purl, package):
        message = f"{artifact.path} is the package {package.name}, but it is given as the file of {label(component)}"
        draft.notify(Severity.WARNING, "conflict", message)
    purl = Identifier(Scheme.PURL, component.purl or "")
    if purl.fault() and (package.namespace or not source_for(package.ecosystem).purl_needs_namespace):
        others = tuple(identifier for identifier in component.identifiers if identifier != purl)
        draft.set(component, "identifiers", (Identifier(Scheme.PURL, package.purl), *others), evidence, "purl")
    _describe_creator(draft, component, package, evidence)
    _describe_licenses(draft, component, artifact, package)
    if package.copyright and not is_value(component.copyright):
        draft.set(component, "copyright", package.copyright, seen_in(artifact, "its licence files"))
    for field, url, kinds in (
        ("source_url", package.source_url, (REPOSITORY, SOURCE)),
        ("homepage", package.homepage, (WEBSITE,)),
    ):
        if url and not any(link.kind in kinds and is_uri(link.url or "") for link in component.links):
            kept = tuple(link for link in component.links if link.kind not in kinds or link.hashes)
            draft.set(component, "links", (*kept, Link(kinds[0], url)), evidence, field)


def _is_another_package(purl: str, package: Package) -> bool:
    (ecosystem, stated), found = naming.purl_key(purl), naming.package_key(package)[1]
    return ecosystem == package.ecosystem and stated.rpartition("/")[2] != found.rpartition("/")[2]


def _describe_creator(draft: Draft, component: Component, package: Package, evidence: Evidence) -> None:
    creator, named = package.creator, [party for party in component.creators if is_value(party.name)]
    if creator and not any(map(has_contact, component.creators)) and (has_contact(creator) or not named):
        draft.set(component, "creators", (creator, *(party for party in named if party.name != creator.name)), evidence)
    if creator and draft.asks("component-supplier") and not (component.supplier and is_value(component.supplier.name)):
        draft.set(component, "supplier", creator, evidence)


def _describe_licenses(draft: Draft, component: Component, artifact: Artifact, package: Package) -> None:
    if not package.license:
        return
    found, evidence = (License(package.license),), seen_in(artifact, package.license_source)
    is_rejected = draft.rejects(component, "component-license")
    was_used = is_settled = False
    has_both = Feature.ORIGINAL_LICENSE not in draft.target.cannot_hold
    for field in ("original_licenses", "distribution_licenses") if has_both else ("distribution_licenses",):
        stated = getattr(component, field)
        is_given = any(is_value(entry.text) or entry.url or entry.body for entry in stated)
        is_own = any("LicenseRef-" in (entry.text or "") for entry in stated)
        if (
            not is_given
            or (is_rejected and (is_own or not is_sound(stated)))
            or _is_the_same_list(stated, package.license)
        ):
            if is_given and not _is_the_same_list(stated, package.license):
                _set_aside(draft, component, stated, found, evidence)
            draft.set(component, field, found, evidence)
            was_used = True
        elif is_sound(stated) and not is_settled:
            if _ids(*(entry.text or "" for entry in stated)) != _ids(package.license):
                _conflict(draft, component, "licence", stated, package.license, artifact)
            found, evidence, is_settled = stated, Evidence(Source.DOCUMENT, "its original licence"), True
    if was_used:
        known = {own.id for own in draft.sbom.custom_licenses}
        draft.sbom.custom_licenses += tuple(own for own in package.custom_licenses if own.id not in known)


def _set_aside(draft: Draft, component: Component, stated: Licenses, found: Licenses, evidence: Evidence) -> None:
    """A rejected licence gives way, but it is kept as evidence and the user is told."""
    if unseen := tuple(entry for entry in stated if entry not in component.observed_licenses):
        message = f"{label(component)} had the licence {show(stated)!r}, which is rejected, and now has {show(found)!r}"
        draft.notify(Severity.WARNING, "conflict", f"{message} from {evidence.detail}")
        draft.set(component, "observed_licenses", component.observed_licenses + unseen, evidence)


def _ids(*expressions: str) -> set[str]:
    return {term.id.lower() for expression in expressions for term in terms(parse_expression(expression))}


def _is_the_same_list(stated: tuple[License, ...], expression: str) -> bool:
    """The same licences, but without the operator that the artifact has."""
    return len(stated) > 1 and is_sound(stated) and _ids(*(entry.text or "" for entry in stated)) == _ids(expression)
