"""A component's creator, licence, copyright and addresses, from its package's metadata."""

import re
from collections.abc import Iterable

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, Evidence, Source, label, show
from sbomfit.edit.normalize import as_supplier, has_contact, is_sound
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.license_texts import license_ids
from sbomfit.evidence.package import Package
from sbomfit.model.component import DISTRIBUTION, REPOSITORY, SOURCE, WEBSITE, Component, Kind, Link
from sbomfit.model.licenses import License
from sbomfit.model.party import Party, one_line
from sbomfit.model.sbom import Feature
from sbomfit.model.severity import Severity
from sbomfit.model.syntax import is_uri
from sbomfit.model.values import is_value

Licenses = tuple[License, ...]

_COMMON_WORDS = {
    "the",
    "and",
    "for",
    "com",
    "org",
    "net",
    "inc",
    "ltd",
    "corporation",
    "software",
    "project",
    "library",
}


def basis(artifact: Artifact, package: Package, field: str, part: str = "metadata") -> Evidence:
    """Return what one of the package's fields rests on."""
    is_inferred = field in package.inferred or artifact.taken_from is not None
    if place := package.taken_from.get(field):
        return Evidence(Source.EVIDENCE, f"{place}: {part}", is_inferred)
    return Evidence(Source.ARTIFACT, f"{artifact.path}: {part}", is_inferred)


def is_of_another(file: Artifact, package_name: str, creators: Iterable[Party]) -> bool:
    """Return whether a file names a company that has no word in common with its package, as a bundled runtime does."""
    main = file.program and file.program.main
    if not (main and main.creator and main.creator.name and (known := list(map(one_line, creators)))):
        return False
    words = set(re.findall(r"[a-z]{3,}", f"{main.creator.name} {main.name}".lower())) - _COMMON_WORDS
    return not any(word in " ".join([package_name, *known]).lower() for word in words)


def report_conflict(
    draft: Draft, component: Component, field: str, stated: object, found: object, artifact: Artifact
) -> None:
    message = f"{label(component)} keeps the {field} {show(stated)!r}, though {artifact.path} has {show(found)!r}"
    draft.notify(Severity.WARNING, "conflict", message)


def describe_own_license(draft: Draft, component: Component, artifact: Artifact) -> None:
    """Give a file the licence and copyright of its own header or folder."""
    if own := artifact.license:
        stated = Package("generic", artifact.filename, None, license=own.expression, license_source=own.source)
        stated.copyright, stated.inferred = own.copyright, {"license"} if own.is_inferred else set()
        describe_origin(draft, component, replace(artifact, taken_from=None), stated)


def describe_origin(draft: Draft, component: Component, artifact: Artifact, package: Package) -> None:
    """Fill in the creator, licence, copyright and addresses, where they are lacking or rejected."""
    _describe_creator(draft, component, package, basis(artifact, package, "creator"))
    _describe_licenses(draft, component, artifact, package)
    if package.copyright and not is_value(component.copyright):
        draft.set(component, "copyright", package.copyright, basis(artifact, package, "copyright", "its licence files"))
    for field, url, kinds in (
        ("source_url", package.source_url, (REPOSITORY, SOURCE)),
        ("homepage", package.homepage, (WEBSITE,)),
    ):
        if url and not any(link.kind in kinds and is_uri(link.url or "") for link in component.links):
            kept = tuple(link for link in component.links if link.kind not in kinds or link.hashes)
            draft.set(component, "links", (*kept, Link(kinds[0], url)), basis(artifact, package, field), field)
    if package.downloads:
        _describe_download(draft, component, package, basis(artifact, package, "downloads"))


def _describe_download(draft: Draft, component: Component, package: Package, evidence: Evidence) -> None:
    """Add a lock file's download.

    The hash of a download is the component's own only if that very file can be what is shipped.
    """
    files = [link for link in package.downloads if link.kind == DISTRIBUTION]
    is_unpacked = component.declared_kind in (Kind.LOGICAL, Kind.MERGED)
    if own := set(component.deployable_hashes):
        files = [link for link in files if own & set(link.hashes)]
    found = [link for link in package.downloads if link.kind == SOURCE]
    if len(files) == 1:
        found.append(replace(files[0], kind=SOURCE) if is_unpacked else files[0])
    for link in found:
        same = [other for other in component.links if other.kind == link.kind]
        if not any(other.hashes or (is_uri(other.url or "") and other.url != link.url) for other in same):
            kept = tuple(other for other in component.links if other not in same)
            field = "download_url" if link.kind == DISTRIBUTION else "source_url"
            draft.set(component, "links", (*kept, link), evidence, field)


def _describe_creator(draft: Draft, component: Component, package: Package, evidence: Evidence) -> None:
    creator, named = package.creator, [party for party in component.creators if is_value(party.name)]
    if creator and not any(map(has_contact, component.creators)) and (has_contact(creator) or not named):
        draft.set(component, "creators", (creator, *(party for party in named if party.name != creator.name)), evidence)
    if creator and draft.asks("component-supplier") and not (component.supplier and is_value(component.supplier.name)):
        draft.set(component, "supplier", as_supplier(creator), evidence)


def _describe_licenses(draft: Draft, component: Component, artifact: Artifact, package: Package) -> None:
    if package.license_hint:
        draft.suggest(component, "license", package.license_hint)
    if not package.license:
        return
    found, evidence = (License(package.license),), basis(artifact, package, "license", package.license_source)
    if evidence.is_inferred and not draft.may_infer:
        draft.suggest(component, "license", f"{package.license}, inferred from {evidence.detail}")
        return
    is_rejected = draft.rejects(component, "component-license")
    was_used = is_settled = False
    has_both = Feature.ORIGINAL_LICENSE not in draft.target.cannot_hold
    for field in ("original_licenses", "distribution_licenses") if has_both else ("distribution_licenses",):
        stated = getattr(component, field)
        is_given = any(is_value(entry.text) or entry.url or entry.body for entry in stated)
        is_own = any("LicenseRef-" in (entry.text or "") for entry in stated)
        is_loose = _is_loose_list(component, stated, package.license)
        if not is_given or is_loose or (is_rejected and (is_own or not is_sound(stated))):
            if is_given and not (is_sound(stated) and _ids(stated) <= license_ids(package.license)):
                _set_aside(draft, component, stated, found, evidence, is_loose)
            draft.set(component, field, found, evidence)
            was_used = True
        elif is_sound(stated) and not is_settled:
            if _ids(stated) != license_ids(package.license):
                report_conflict(draft, component, "licence", stated, package.license, artifact)
            found, evidence, is_settled = stated, Evidence(Source.DOCUMENT, "its original licence"), True
    if was_used:
        known = {own.id for own in draft.sbom.custom_licenses}
        draft.sbom.custom_licenses += tuple(own for own in package.custom_licenses if own.id not in known)


def _set_aside(
    draft: Draft, component: Component, stated: Licenses, found: Licenses, evidence: Evidence, is_loose: bool
) -> None:
    """Keep a replaced licence as evidence. It is a conflict only if it may have meant another licence."""
    if unseen := tuple(entry for entry in stated if entry not in component.observed_licenses):
        now = f"{label(component)} now has {show(found)!r} from {evidence.detail}"
        if is_loose and not _says_the_same(stated, found):
            draft.notify(Severity.NOTE, "replaced", f"{now}; its list {show(stated)!r} had no AND or OR")
        elif not _says_the_same(stated, found):
            draft.notify(Severity.WARNING, "conflict", f"{now}; the standard does not accept {show(stated)!r}")
        draft.set(component, "observed_licenses", component.observed_licenses + unseen, evidence)


def _says_the_same(stated: Licenses, found: Licenses) -> bool:
    """Return whether each entry is only a link, or a looser name for what was found, as "BSD" is for BSD-3-Clause."""
    expression = (show(found) or "").lower()
    families = set(re.findall(r"(?<![\w.-])(?!and\b|or\b|with\b|licenseref)[a-z]{2,}", expression))
    names = [name.lower() for entry in stated if not is_uri(name := entry.text or entry.url or "") and name]
    return all(
        families & set(re.findall(r"[a-z]+?(?=v?\d|\b)", name))
        and all(number in expression for number in re.findall(r"\d+(?:\.\d+)?", name))
        for name in names
    )


def _ids(stated: Licenses) -> set[str]:
    return license_ids(*(entry.text or "" for entry in stated))


def _is_loose_list(component: Component, stated: Licenses, expression: str) -> bool:
    """Return whether these are just the licences that a generator saw: several, or a part of the expression."""
    is_part = component.license_kind_assumed and is_sound(stated) and _ids(stated) < license_ids(expression)
    return len(stated) > 1 or is_part
