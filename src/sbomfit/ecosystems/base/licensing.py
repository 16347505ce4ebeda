"""Settling a package's licence and copyright from its metadata and its licence files."""

import posixpath
import re
from collections.abc import Collection, Iterable, Mapping, Sequence

from sbomfit.ecosystems.base.license_texts import MAX_NOTICES, identify, notices_in, words_outside_licenses
from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Licensing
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
    """Return the first licence that the metadata names in `stated`, else what the licence files at `paths` show.

    If neither settles the licence, the result has no expression, and may have a hint.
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


def license_from_list(names: Sequence[str], operator: str) -> Licensing:
    """Return the licences of a list, joined by `AND` or `OR`. If one of the names is unknown, return only a hint.

    A list does not say how its entries combine, so a result with several licences is inferred.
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
    """Return whether the metadata says that the package has terms of its own. A known text is then a library's."""
    says_proprietary = any(_PROPRIETARY.search(name) for name in _names_among(stated))
    return says_proprietary and not _first_expression(stated)


def _own_paths(paths: Iterable[str]) -> list[str]:
    """Return the paths that do not look like those of third parties' licences.

    The top folder is not looked at, since it has the package's name, which may be `vendor-tools`.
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
    """Return the texts that show the package's licence, by where they are."""
    pasted = "\n".join(value for value in stated if "\n" in value.strip())
    if identify(pasted):
        return {"its metadata": pasted}
    texts = {path: manifests.text(path) for path in _own_paths(paths)}
    main_file = _main_file(texts)
    if main_file and not identify(texts[main_file]):
        return {}  # its own terms are unknown, so a known text beside them is a library's
    return texts


def _license_from_texts(texts: Mapping[str, str], metadata_offers_choice: bool, hint: str | None) -> Licensing:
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
        return Licensing(hint=f"{source} is {' and '.join(place_of)}, and there is word of a choice")

    all_are_known = all(identify(text) for text in terms.values())
    is_inferred = len(place_of) > 1 or not all_are_known
    return Licensing(" AND ".join(place_of), source, is_from_text=True, is_inferred=is_inferred, hint=hint)


def _texts_with_terms(texts: Mapping[str, str]) -> Mapping[str, str]:
    """Return the texts without files such as NOTICE, unless there are no others."""
    terms = {}
    for path, text in texts.items():
        if not _FILE_WITHOUT_TERMS.match(posixpath.basename(path)):
            terms[path] = text
    return terms or texts


def _places_by_license(texts: Mapping[str, str]) -> dict[str, str]:
    """Return where the text of each recognised licence is."""
    place_of = {}
    for place, text in texts.items():
        for license_id in sorted(identify(text)):
            place_of[license_id] = place
    if "LGPL-3.0" in place_of:
        place_of.pop("GPL-3.0", None)  # the LGPL supplements the GPL, whose text has to come with it
    return place_of


def _java_ee_expression(license_ids: Collection[str], texts: Iterable[str]) -> str | None:
    """Return the expression for Java EE's licence file, which offers the CDDL or the GPL with an exception."""
    cddl = next((license_id for license_id in license_ids if license_id.startswith("CDDL")), None)
    if not cddl or "GPL-2.0" not in license_ids:
        return None
    if not any(_CLASSPATH_EXCEPTION.search(text) for text in texts):
        return None
    others = [license_id for license_id in license_ids if license_id not in (cddl, "GPL-2.0")]
    expression = " AND ".join([f"({cddl} OR {JAVA_GPL})", *others])
    return str(parse_expression(expression))
