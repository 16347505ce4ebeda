"""Finding a package's licence files, and recognising the licences and copyright notices in a text."""

import posixpath
import re
from functools import lru_cache
from typing import NamedTuple

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.model.licenses.expressions import parse_expression, terms
from sbomfit.model.licenses.known_ids import expression_fault

MAX_TEXT_LENGTH = 200_000
MAX_NOTICES = 50

LICENSE_FILE = re.compile(
    r"(?:[\w.]+[-_])?"  # as in MIT-LICENSE
    r"(?:(?:un)?licen[cs]es?|copying|copyright|notice)"
    r"(?:[-_.][\w.-]*)?"  # as in LICENSE-APACHE.txt
    r"(?<!\.py)(?<!\.js)(?<!\.pyc)(?<!\.class)",  # code is no licence file
    re.IGNORECASE,
)
"""The filename of a licence file."""

TERMS_FILE = re.compile(r"(?:licen[cs]e|copying)(?:[-_.](?!py$|pyc$|js$|class$|h$|c$)[\w.-]+)?", re.IGNORECASE)
"""The filename of a licence file that gives the terms for its folder, unlike a `NOTICE` or a `zlib-LICENSE`."""

NOTICES_FOR_FILE = re.compile(r"(?P<subject>.+)\.(?:LICENSE|LEGAL)(?:\.txt)?")
"""The filename of the notices for what is built into one file, such as `main.js.LICENSE.txt` or `codec.LICENSE`."""

NOTICES_FOR_FOLDER = re.compile(r"(?i)(?:third|3rd)[-_]?party[-_]?(?:licen[cs]es|notices)(?:\.(?:txt|json|md))?")
"""The filename of the notices for what is built into a folder's files, such as `third-party-licenses.json`."""

_WORD = re.compile(r"[a-z]{3,}")
_WORDS_IN_MANY_NAMES = frozenset(
    {"the", "and", "for", "com", "org", "net", "inc", "ltd", "corporation", "software", "project", "library"}
    | {"llc", "gmbh", "foundation", "team", "authors", "contributors", "developers", "others", "gmail", "github"}
    | {"copyright", "all", "rights", "reserved", "http", "https", "www"}
)

_COPYRIGHT_LINE = re.compile(
    r"^[ \t#*/>-]*+"  # the marks of a comment or a list
    r"((?:Copyright|COPYRIGHT|©)"
    r"(?=.*(?:\d{4}|©|\([cC]\))|:? [A-Z][a-z])"  # a year, a copyright sign or a name follows
    r".{3,200})$",
    re.MULTILINE,
)
# Lines of a licence's own text, and the blanks of its template.
_PART_OF_LICENSE = re.compile(
    r"Free Software Foundation|[\[<{] ?(?:yyyy|year|name|dates?)|\b(?:19xx|19yy|YEAR|Holder|Notice|License|Law)s?\b"
    r"|2004 Sam Hocevar|2000-2006,? The Perl Foundation|Lawrence (?:E\. )?Rosen"
    r"|(?i:\byyyy\b|name of (?:author|copyright))"
)
_NAMES_NOBODY = re.compile(r"(?:copyright|\(c\)|all rights reserved|by|present|[\W\d_])*+", re.IGNORECASE)


class _Classified(NamedTuple):
    """A text, split into the known licences and the rest."""

    license_ids: frozenset[str]
    other_words: str


def license_files(manifests: ManifestFiles, folder: str, deep: bool = False) -> list[str]:
    """Return the paths of the licence files in a folder, the topmost first. With `deep`, subfolders count too."""
    candidates = manifests.below(folder) if deep else manifests.in_folder(folder)
    paths = [path for path in candidates if LICENSE_FILE.fullmatch(posixpath.basename(path))]
    return sorted(paths, key=lambda path: (path.count("/"), path))


def telling_words(names: str) -> set[str]:
    """Return the words in `names` that tell one maker from another, in lower case: no "Inc." and no "the"."""
    return set(_WORD.findall(names.lower())) - _WORDS_IN_MANY_NAMES


def identify(text: str) -> frozenset[str]:
    """Return the SPDX identifiers of the licences whose texts are in this text."""
    return _classify(text).license_ids


def words_outside_licenses(text: str) -> str:
    """Return what a text says before, between and after the licences that are recognised in it."""
    return _classify(text).other_words


def notices_in(text: str) -> list[str]:
    """Return the copyright notices in a text. Those that belong to a licence's own wording are left out."""
    notices = []
    for line in _COPYRIGHT_LINE.findall(text[:MAX_TEXT_LENGTH].replace("\r", "")):
        notice = " ".join(line.split())
        if not _PART_OF_LICENSE.search(notice) and not _NAMES_NOBODY.fullmatch(notice):
            notices.append(notice)
    return notices


def license_ids(*expressions: str) -> set[str]:
    """Return the identifiers in these SPDX expressions, in lower case."""
    identifiers: set[str] = set()
    for expression in expressions:
        identifiers.update(term.id.lower() for term in terms(parse_expression(expression)))
    return identifiers


@lru_cache(maxsize=1024)
def _classify(text: str) -> _Classified:
    """Split `text` into the SPDX licences that are recognised in it and the remaining words."""
    from licenseclassifier import identify_license  # it is slow to import

    identifiers = set()
    gaps = []
    position = 0
    for match in identify_license(text[:MAX_TEXT_LENGTH]):
        # The classifier also knows licences that have no valid SPDX identifier.
        if expression_fault(match.id):
            continue
        identifiers.add(match.id)
        gaps.append(text[position : match.start])
        position = match.end
    gaps.append(text[position:MAX_TEXT_LENGTH])
    other_words = " ".join(gaps).split()
    return _Classified(frozenset(identifiers), " ".join(other_words))
