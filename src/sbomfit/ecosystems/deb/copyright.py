"""The licence of a binary package, from a copyright file that describes the whole source package.

The file is either prose, or in Debian's machine-readable format (DEP-5). That format has a header, and then a paragraph
with the copyright and the licence of each group of source files.
"""

import re
from collections.abc import Iterable, Sequence

from msgspec import Struct

from sbomfit.ecosystems.base.creators import url
from sbomfit.ecosystems.base.license_texts import MAX_NOTICES, identify, notices_in
from sbomfit.ecosystems.base.package import Licensing
from sbomfit.ecosystems.deb.control import Paragraph, parse_paragraphs
from sbomfit.ecosystems.deb.coverage import Coverage, find_coverage
from sbomfit.ecosystems.deb.license_fields import LicenseFields, synopsis
from sbomfit.model.licenses.expressions import combine

_WHOLE_FILE = "its copyright file"
_SOME_PARAGRAPHS = "the paragraphs of its copyright file that may cover what it ships"

_YEAR = re.compile(r"\d{4}")
_COPYRIGHT_WORD = re.compile(r"copyright|©", re.IGNORECASE)
# Debian keeps the usual texts in /usr/share/common-licenses, and a copyright file refers to them there.
_COMMON_LICENSE = re.compile(r"common-licenses/([\w.-]*\w)")


class CopyrightFile(Struct, frozen=True):
    """What a copyright file says about one binary package."""

    licensing: Licensing = Licensing()
    notices: str | None = None
    """The copyright notices, one on each line."""
    source_url: str | None = None


def read_copyright_file(
    text: str, package_name: str, shipped: Sequence[str], is_compiled: bool = True
) -> CopyrightFile:
    """Return the licence, copyright notices and source URL for one package from a Debian copyright file.

    `text` may be prose or machine-readable (DEP-5). `shipped` are the paths of the package's files, which decide the
    paragraphs that apply. `is_compiled` is false for a package that runs on all architectures.
    """
    paragraphs = parse_paragraphs(text)
    # Only a machine-readable file begins with a `Format` field.
    if not paragraphs or "format" not in paragraphs[0]:
        return CopyrightFile(_license_in_prose(text), _join_notices(notices_in(text)))
    header = paragraphs[0]
    coverage = find_coverage(paragraphs, shipped, is_compiled)
    return CopyrightFile(
        licensing=_license_in_paragraphs(paragraphs, coverage, package_name),
        notices=_join_notices(_notices_in_paragraphs(coverage.paragraphs)),
        source_url=url(header.get("source")),
    )


def _license_in_prose(text: str) -> Licensing:
    """Return the licence of a free-form copyright file, if `text` contains exactly one known licence text.

    If the file has several licence texts or refers to `common-licenses`, return only a hint that names the licences.
    """
    mentioned = sorted({*identify(text), *_COMMON_LICENSE.findall(text)})
    if not mentioned:
        return Licensing(source=_WHOLE_FILE)
    if len(mentioned) == 1 and "common-licenses" not in text:
        return Licensing(mentioned[0], source=_WHOLE_FILE)
    return Licensing(source=_WHOLE_FILE, hint=f"its copyright file is prose, and mentions {', '.join(mentioned)}")


def _license_in_paragraphs(paragraphs: Sequence[Paragraph], coverage: Coverage, package_name: str) -> Licensing:
    """Return the licences of the copyright paragraphs in `coverage`, joined by AND.

    If no paragraph applies, the licence in the file's header is used. An unknown licence name gives only a hint, and so
    do paragraphs that seem to be about another package's programs too.

    The result is marked as inferred if it has several licences, or if the choice of paragraphs is uncertain.
    """
    covering = coverage.paragraphs or paragraphs[:1]
    synopses = _without_duplicates(synopsis(paragraph) for paragraph in covering if "license" in paragraph)
    if not synopses:
        return Licensing(source=_WHOLE_FILE)

    if coverage.is_too_wide:
        hint = f"its copyright file has {', '.join(synopses)}, and does not show which of those the library is under"
        return Licensing(source=_WHOLE_FILE, hint=hint)

    fields = LicenseFields(package_name, paragraphs)
    expressions = fields.parse_all(synopses)
    if expressions is None:
        return Licensing(source=_WHOLE_FILE, hint=f"its copyright file has {', '.join(synopses)}")

    is_inferred = len(set(expressions)) > 1 or not coverage.is_certain
    return Licensing(
        str(combine("AND", expressions)),
        source=_SOME_PARAGRAPHS if is_inferred else _WHOLE_FILE,
        is_inferred=is_inferred,
        custom_licenses=tuple(fields.custom_licenses.values()),
    )


def _notices_in_paragraphs(paragraphs: Sequence[Paragraph]) -> list[str]:
    """Return the lines of the `Copyright` fields that have a year, each as a whole notice."""
    notices = []
    for paragraph in paragraphs:
        for line in paragraph.get("copyright", "").splitlines():
            if not _YEAR.search(line):
                continue
            notice = " ".join(line.split())
            if not _COPYRIGHT_WORD.match(notice):
                notice = f"Copyright {notice}"
            notices.append(notice)
    return notices


def _join_notices(notices: Iterable[str]) -> str | None:
    kept = _without_duplicates(notices)[:MAX_NOTICES]
    return "\n".join(kept) or None


def _without_duplicates(texts: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(texts))
