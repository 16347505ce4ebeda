"""Turning licence files, and the licence texts in an SBOM, into the texts of the notices."""

import posixpath
import re
from collections.abc import Iterable, Iterator, Mapping

from sbomfit.ecosystems.base.license_texts import NOTICES_FOR_FILE, NOTICES_FOR_FOLDER, identify, notices_in
from sbomfit.ecosystems.base.package import LicenseFile
from sbomfit.licensing.notices import LicenseText
from sbomfit.model.component import Component
from sbomfit.model.encodings import wide_encoding_by_mark
from sbomfit.model.licenses.expressions import License
from sbomfit.model.licenses.known_ids import listed_id
from sbomfit.model.sbom import CustomLicense
from sbomfit.model.values import is_value

_ONLY_CREDITS = re.compile(r"notice|authors|contributors", re.IGNORECASE)
_OWN_ID = re.compile(r"LicenseRef-[A-Za-z0-9.-]+")
_BLANK_FOR_HOLDER = re.compile(
    r"\A.{0,300}?[<\[](?:year|owner|copyright holders?|fullname)[>\]]", re.IGNORECASE | re.DOTALL
)
# One word, such as a URL, or one short line that names a licence or says that its text is elsewhere.
_NO_WORDING = re.compile(
    r"\S+|.{0,100}(?:licensed under|not known|not available|refers to|Original licen[cs]e:|GPL|\bBSD|\bMIT\b).{0,100}"
)


def texts_of_files(files: Iterable[LicenseFile]) -> list[LicenseText]:
    """Return the text of each file. Empty and binary files, such as a PDF, are left out."""
    texts = []
    for file in files:
        text = as_plain_text(file.content or b"")
        if text:
            texts.append(LicenseText(_name_of(file.path), text))
    return texts


def as_plain_text(content: bytes) -> str | None:
    """Return a file's text with Unix line endings, or `None` if it is empty or no text.

    Without a byte order mark it is read as UTF-8, or failing that as Windows-1252 or Latin-1.
    """
    text = ""
    for encoding in (wide_encoding_by_mark(content) or "utf-8-sig", "cp1252", "latin-1"):
        try:
            text = content.decode(encoding)
            break
        except UnicodeDecodeError:
            continue
    if "\0" in text or text.startswith("%PDF-"):
        return None
    return _tidied(text) or None


def _tidied(text: str) -> str:
    return re.sub(r"\r\n?|\f", "\n", text).strip("\n").rstrip()


def _name_of(path: str) -> str:
    """Return a file's name with the folder that it is in, unless that is only where a package keeps its metadata."""
    folder, filename = posixpath.split(path)
    parent = posixpath.basename(folder)
    is_telling = parent and not re.search(r"^(?:META-INF|licenses|package)$|\d\.\d", parent)
    return f"{parent}/{filename}" if is_telling else filename


def states_terms(text: LicenseText) -> bool:
    """Return whether a text can be its component's licence. A `NOTICE`, or a list of third parties, cannot."""
    filename = posixpath.basename(text.name)
    if NOTICES_FOR_FOLDER.fullmatch(filename) or NOTICES_FOR_FILE.fullmatch(filename):
        return False
    return not _ONLY_CREDITS.match(filename) or bool(identify(text.text))


def texts_in_sbom(component: Component, definitions: Mapping[str, CustomLicense]) -> Iterator[LicenseText]:
    """Yield the licence texts that the SBOM has for `component`, other than generic texts and mere references."""
    for license in (*component.distribution_licenses, *component.original_licenses, *component.observed_licenses):
        if license.body and _is_wording(license.body, license.text) and not _is_generic(license, component):
            yield LicenseText((license.text or "licence").rpartition("file: ")[2], _tidied(license.body))
        for own_id in _OWN_ID.findall(license.text or ""):
            definition = definitions.get(own_id)
            if definition and definition.body and _is_wording(definition.body, definition.name):
                yield LicenseText(own_id, _tidied(definition.body))


def _is_wording(body: str, name: str | None) -> bool:
    """Return whether `body` is a licence's wording. Generators also put its name or its URL there."""
    body = body.strip()
    return bool(body) and body != name and not _NO_WORDING.fullmatch(body)


def _is_generic(license: License, component: Component) -> bool:
    """Return whether the text of `license` is that of the SPDX list, without the component's copyright holder."""
    body = license.body or ""
    if _BLANK_FOR_HOLDER.match(body):
        return True
    if not listed_id(license.text or "") or is_value(component.copyright):
        return False
    return bool(identify(body)) and not notices_in(body)
