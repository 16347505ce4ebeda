"""Putting together what the notices say of each third party's component."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from pathlib import Path

from msgspec.structs import replace

from sbomfit.errors import FactsError
from sbomfit.facts import Fact, Values
from sbomfit.licensing.delivery import Delivery, release_of
from sbomfit.licensing.notices import Attribution, LicenseText
from sbomfit.model.component import Component
from sbomfit.model.outline import full_name
from sbomfit.model.values import is_value
from sbomfit.operations.licenses.sources import LicenseFileSearch
from sbomfit.operations.licenses.texts import as_plain_text, states_terms, texts_in_sbom, texts_of_files


def attributions_of(
    delivery: Delivery, search: LicenseFileSearch, assigned: Mapping[Component, Values]
) -> list[Attribution]:
    """Return the entries of the notices, sorted by name. `assigned` has the user's facts for each component.

    Raises:
        FactsError: The fact `license_files` names a file that is missing or is no text.
    """
    definitions = {custom.id: custom for custom in delivery.sbom.custom_licenses}
    joined: dict[Hashable, Attribution] = {}
    for component in delivery.third_parties:
        fact = assigned.get(component, {}).get("license_files")
        if _is_covered_by_package(component, delivery) and fact is None:
            continue
        files = search.files_of(component)
        texts = texts_of_files(files)
        absent = [file.path for file in files if file.content is None]
        if fact:
            texts = [*_texts_in_facts(fact), *texts]
        elif not any(map(states_terms, texts)):
            texts += texts_in_sbom(component, definitions)
        missing = None if fact else _what_is_missing(texts, absent)
        attribution = _attribution(component, delivery, _distinct(texts), missing)
        key = _key_for_joining(attribution, is_file_in_package=component in delivery.package_of)
        joined[key] = _joined(joined[key], attribution) if key in joined else attribution
    return sorted(joined.values(), key=_place_in_order)


def _is_covered_by_package(file: Component, delivery: Delivery) -> bool:
    """Return whether `file` is the own work of a third party's package, whose entry has all of its licence files."""
    package = delivery.package_of.get(file)
    if package is None or delivery.is_own(package) or file.is_copied_in:
        return False
    return not file.creators or file.creators == package.creators


def _texts_in_facts(fact: Fact) -> list[LicenseText]:
    texts = []
    for name in fact.value:
        path = Path(fact.source).parent / name
        try:
            text = as_plain_text(path.read_bytes())
        except (OSError, ValueError) as error:
            cause = getattr(error, "strerror", None) or "it is no valid path"
            remedy = "give a path relative to the facts file"
            raise FactsError(f"{fact.source}: license_files has {name!r}: {cause}; {remedy}") from None
        if text is None:
            raise FactsError(f"{fact.source}: license_files has {name!r}, which is empty or no plain text")
        texts.append(LicenseText(path.name, text))
    return texts


def _what_is_missing(texts: Sequence[LicenseText], absent_paths: Sequence[str]) -> str | None:
    if not texts:
        return "no licence file was found"
    if not any(map(states_terms, texts)):
        return "only notices were found, and no licence file"
    if absent_paths:
        return f"its licence file refers to /{absent_paths[0]}, which was not found"
    return None


def _distinct(texts: Iterable[LicenseText]) -> list[LicenseText]:
    by_wording: dict[str, LicenseText] = {}
    for text in texts:
        by_wording.setdefault(text.wording, text)
    return list(by_wording.values())


def _attribution(
    component: Component, delivery: Delivery, texts: list[LicenseText], missing: str | None
) -> Attribution:
    """Return the entry for `component`. All files of one package get one name, so that they share an entry."""
    package = delivery.package_of.get(component)
    name = f"files in {full_name(package)}" if package else full_name(component)
    stated = component.copyright.splitlines() if is_value(component.copyright) else []
    wording = " ".join(text.wording for text in texts)
    notices = [line.strip() for line in stated if " ".join(line.split()) not in wording]
    return Attribution(name, release_of(package or component), delivery.terms[component].text, notices, texts, missing)


def _key_for_joining(attribution: Attribution, is_file_in_package: bool) -> Hashable:
    """Return a key that is equal for entries that become one, such as those of a package that is shipped twice."""
    key = (attribution.name, attribution.version, attribution.license)
    # The files in a package may be of several projects. One project's text must not hide that another has none.
    return (*key, attribution.missing) if is_file_in_package else key


def _joined(earlier: Attribution, later: Attribution) -> Attribution:
    return replace(
        earlier,
        copyright=list(dict.fromkeys([*earlier.copyright, *later.copyright])),
        texts=_distinct([*earlier.texts, *later.texts]),
        missing=earlier.missing and later.missing,
    )


def _place_in_order(attribution: Attribution) -> tuple[str, ...]:
    name = attribution.name
    return name.casefold(), name, attribution.version or "", attribution.license or "", attribution.missing or ""
