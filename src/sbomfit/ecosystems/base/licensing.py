"""Determining a package's licence and copyright from its metadata and its licence files."""

import posixpath
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from sbomfit.ecosystems.base.license_texts import MAX_NOTICES, identify, notices_in, words_outside_licenses
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import LicenseFile, Licensing
from sbomfit.model.licenses.expressions import combine, parse_expression
from sbomfit.model.licenses.names import expression_for
from sbomfit.model.licenses.urls import JAVA_GPL

_MAX_NAME_LENGTH = 200  # a longer value is a licence's text, and not its name

_MAIN_FILE = re.compile(r"(?:licen[cs]e|copying)(?:\.(?:txt|md|rst))?", re.IGNORECASE)
_THIRD_PARTY_PATH = re.compile(r"(?:third|3rd)[-_]?party|vendor|bundled|external", re.IGNORECASE)
_FILE_WITHOUT_TERMS = re.compile(r"notice|copyright|header|template", re.IGNORECASE)
_PROPRIETARY = re.compile(
    r"proprietary|commercial|\bunlicensed\b|eula|all rights reserved|see licen[cs]e in (?!licen|copying)", re.IGNORECASE
)
_OFFERS_CHOICE = re.compile(
    r"\bdual(?:ly)?[- ]?licen|at your (?:option|choice|discretion)(?!\)? any later)|your choice|you may choose"
    r"|under (?:the terms of )?\W?(?:either|one of)\b",
    re.IGNORECASE,
)
_CLASSPATH_EXCEPTION = re.compile(r"classpath\W+exception", re.IGNORECASE)


def read_license(stated: Sequence[str], manifests: ManifestFiles, paths: Sequence[str]) -> Licensing:
    """Return a package's licence from the metadata values `stated`, or else from the licence files at `paths`.

    The first recognised value in `stated` wins. The files are ignored if the metadata calls the package proprietary. If
    no licence can be determined, the result has no expression, but may have a hint for the user.
    """
    expression = _first_expression(stated)
    if expression:
        return Licensing(expression)

    names = _names_among(stated)
    hint = f"its metadata says {names[0]!r}" if names else None
    if _is_proprietary(stated):
        return Licensing(hint=hint)

    texts = _deciding_texts(stated, manifests, paths)
    metadata_offers_choice = any(_OFFERS_CHOICE.search(name) for name in names)
    return _license_from_texts(texts, metadata_offers_choice, hint)


def read_copyright(manifests: ManifestFiles, paths: Sequence[str], stated_license: Sequence[str] = ()) -> str | None:
    """Return the copyright notices in the licence files at `paths`, one on a line. Return `None` if there are none.

    If `stated_license` says that the package is proprietary, only its main licence file counts.
    """
    own_paths = _own_paths(paths)
    if _is_proprietary(stated_license):
        main_file = _main_file(own_paths)
        own_paths = [main_file] if main_file else []
    notices = []
    for path in own_paths:
        notices += notices_in(manifests.text(path))
    distinct = list(dict.fromkeys(notices))
    return "\n".join(distinct[:MAX_NOTICES]) or None


def read_license_files(manifests: ManifestFiles, paths: Iterable[str]) -> tuple[LicenseFile, ...]:
    """Return the licence files at `paths`. Those that are missing or empty are left out."""
    return tuple(LicenseFile(path, manifests.files[path]) for path in paths if manifests.files.get(path))


def license_from_list(names: Sequence[str], operator: str) -> Licensing:
    """Join the licence `names` into one SPDX expression with `operator`, which is `AND` or `OR`.

    If a name is unknown, the result has only a hint. A result with several licences is marked as inferred, since a list
    does not say how they combine.
    """
    expressions = []
    for name in names:
        expression = expression_for(name, open_gnu=True)
        if not expression:
            return Licensing(hint=f"its metadata lists {', '.join(map(repr, names))}")
        expressions.append(expression)
    combined = combine(operator, [parse_expression(expression) for expression in expressions])
    return Licensing(str(combined), is_inferred=len(set(expressions)) > 1)


def _first_expression(stated: Iterable[str]) -> str | None:
    for value in stated:
        expression = expression_for(value.strip(), open_gnu=True)
        if expression:
            return expression
    return None


def _names_among(stated: Iterable[str]) -> list[str]:
    return [value.strip() for value in stated if value.strip() and len(value) < _MAX_NAME_LENGTH]


def _is_proprietary(stated: Sequence[str]) -> bool:
    """Return whether the metadata values `stated` call a package proprietary, and name no known licence.

    An open-source licence text in such a package belongs to a bundled library.
    """
    says_proprietary = any(_PROPRIETARY.search(name) for name in _names_among(stated))
    return says_proprietary and not _first_expression(stated)


def _own_paths(paths: Iterable[str]) -> list[str]:
    """Return the licence file `paths` that are the package's own, dropping those like `third_party/LICENSE`.

    The top folder is ignored in this test, since it has the package's name, which may be `vendor-tools`.
    """
    own_paths = []
    for path in paths:
        below_top = path.partition("/")[2] or path
        if not _THIRD_PARTY_PATH.search(below_top):
            own_paths.append(path)
    return own_paths


def _main_file(paths: Iterable[str]) -> str | None:
    for path in paths:
        if _MAIN_FILE.fullmatch(posixpath.basename(path)):
            return path
    return None


def _deciding_texts(stated: Sequence[str], manifests: ManifestFiles, paths: Sequence[str]) -> dict[str, str]:
    """Return the licence texts from which a package's licence should be recognised, keyed by where each was found.

    A known licence text pasted into the metadata (`stated`) wins over the files at `paths`. The result is empty if the
    main licence file is not recognised.
    """
    pasted = "\n".join(value for value in stated if "\n" in value.strip())
    if identify(pasted):
        return {"its metadata": pasted}
    texts = {path: manifests.text(path) for path in _own_paths(paths)}
    main_file = _main_file(texts)
    if main_file and not identify(texts[main_file]):
        return {}  # if the main licence is unknown, a known text in another file is probably a bundled library's
    return texts


def _license_from_texts(texts: Mapping[str, str], metadata_offers_choice: bool, hint: str | None) -> Licensing:
    """Return the licences that are recognised in `texts`, joined by AND.

    If none is recognised, or the texts or the metadata mention a choice of licences, return only a hint. Java EE's
    well-known choice of CDDL or GPL is the exception. The result is marked as inferred if there are several licences,
    or if a text is unknown.
    """
    terms = _texts_with_terms(texts)
    place_of = _places_by_license(terms)
    if not place_of:
        return Licensing(hint=hint)
    places = dict.fromkeys(place_of.values())
    source = f"the text of {', '.join(places)}"

    java_ee = _java_ee_expression(place_of, terms.values())
    if java_ee:
        return Licensing(java_ee, source, is_from_text=True, is_inferred=True, hint=hint)

    text_offers_choice = any(_OFFERS_CHOICE.search(words_outside_licenses(text)) for text in texts.values())
    if metadata_offers_choice or text_offers_choice:
        return Licensing(hint=f"{source} is {' and '.join(place_of)}, but the package mentions a choice of licences")

    all_are_known = all(identify(text) for text in terms.values())
    is_inferred = len(place_of) > 1 or not all_are_known
    return Licensing(" AND ".join(place_of), source, is_from_text=True, is_inferred=is_inferred, hint=hint)


def _texts_with_terms(texts: Mapping[str, str]) -> Mapping[str, str]:
    """Drop files such as NOTICE, which hold no licence terms, from `texts`, unless nothing else would remain."""
    terms = {}
    for path, text in texts.items():
        if not _FILE_WITHOUT_TERMS.match(posixpath.basename(path)):
            terms[path] = text
    return terms or texts


def _places_by_license(texts: Mapping[str, str]) -> dict[str, str]:
    """Map the SPDX id of each licence that is recognised in `texts` to the path of the file with that licence."""
    place_of = {}
    for place, text in texts.items():
        for license_id in sorted(identify(text)):
            place_of[license_id] = place
    if "LGPL-3.0" in place_of:
        place_of.pop("GPL-3.0", None)  # the LGPL supplements the GPL, whose text has to come with it
    return place_of


def _java_ee_expression(license_ids: Collection[str], texts: Iterable[str]) -> str | None:
    """Return the SPDX expression for Java EE's choice of the CDDL or the GPL with the Classpath exception.

    `license_ids` are the licences that were recognised in `texts`. Return `None` if the texts do not offer that choice.
    """
    cddl = next((license_id for license_id in license_ids if license_id.startswith("CDDL")), None)
    if not cddl or "GPL-2.0" not in license_ids:
        return None
    if not any(_CLASSPATH_EXCEPTION.search(text) for text in texts):
        return None
    others = [license_id for license_id in license_ids if license_id not in (cddl, "GPL-2.0")]
    expression = " AND ".join([f"({cddl} OR {JAVA_GPL})", *others])
    return str(parse_expression(expression))
