"""What a package's licence files say: which licence, and whose copyright."""

import posixpath
import re
from functools import lru_cache

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.package import Package
from sbomfit.model.license_list import expression_fault
from sbomfit.model.license_names import expression_for

MAX_TEXT_LENGTH = 200_000
MAX_NOTICES = 50

LICENSE_FILE = re.compile(
    r"(?:[\w.]+[-_])?(?:(?:un)?licen[cs]es?|copying|copyright|notice)(?:[-_.][\w.-]*)?(?<!\.py)(?<!\.js)(?<!\.pyc)(?<!\.class)",
    re.IGNORECASE,
)
_MAIN_FILE = re.compile(r"(?:licen[cs]e|copying)(?:\.(?:txt|md|rst))?", re.IGNORECASE)
_OF_OTHERS = re.compile(r"(?:third|3rd)[-_]?party|vendor|bundled|external", re.IGNORECASE)
# Metadata that says the terms are the package's own. A known text beside it is then somebody else's.
_RESERVED = re.compile(
    r"proprietary|commercial|\bunlicensed\b|eula|all rights reserved|see licen[cs]e in (?!licen|copying)", re.IGNORECASE
)
_NOTICE = re.compile(
    r"^[ \t#*/>-]*+((?:Copyright|COPYRIGHT|©)(?=.*(?:\d{4}|©|\([cC]\))|:? [A-Z][a-z]).{3,200})$", re.MULTILINE
)
# Lines of a licence's own text, and the blanks of its template.
_NO_NOTICE = re.compile(
    r"Free Software Foundation|[\[<{] ?(?:yyyy|year|name|dates?)|\b(?:19xx|19yy|YEAR|Holder|Notice|License|Law)s?\b"
)


@lru_cache(maxsize=1024)
def identify(text: str) -> frozenset[str]:
    """The licences whose texts make up this one."""
    from licenseclassifier import identify_license

    found = (match.id for match in identify_license(text[:MAX_TEXT_LENGTH]))
    return frozenset(identifier for identifier in found if not expression_fault(identifier))


def notices_in(text: str) -> list[str]:
    lines = (" ".join(line.split()) for line in _NOTICE.findall(text[:MAX_TEXT_LENGTH].replace("\r", "")))
    return [line for line in lines if not _NO_NOTICE.search(line)]


def license_files(contents: Contents, folder: str, deep: bool = False) -> list[str]:
    def is_inside(path: str) -> bool:
        return path.startswith(f"{folder}/") if deep else posixpath.dirname(path) == folder

    paths = [path for path in contents.files if is_inside(path) and LICENSE_FILE.fullmatch(posixpath.basename(path))]
    return sorted(paths, key=lambda path: (path.count("/"), path))


def settle_license(package: Package, stated: list[str], contents: Contents, paths: list[str]) -> None:
    """Metadata first, else the licence text. Texts of several licences do not say whether AND or OR is meant."""
    texts = {path: contents.text(path) for path in paths if not _OF_OTHERS.search(path.partition("/")[2] or path)}
    main = {path: texts[path] for path in [p for p in texts if _MAIN_FILE.fullmatch(posixpath.basename(p))][:1]}
    package.license = next(filter(None, (expression_for(name.strip(), open_gnu=True) for name in stated)), None)
    is_reserved = not package.license and any(_RESERVED.search(name) for name in stated if len(name) < 200)
    notices = dict.fromkeys(notice for text in (main if is_reserved else texts).values() for notice in notices_in(text))
    package.copyright = package.copyright or "\n".join(list(notices)[:MAX_NOTICES]) or None
    if package.license or is_reserved:
        return
    pasted = "\n".join(text for text in stated if "\n" in text.strip() or "://" in text)
    found = dict.fromkeys(identify(pasted), "the licence text or URL in its metadata")
    found = found or {name: f"the text of {path}" for path, text in (main or texts).items() for name in identify(text)}
    if len(found) == 1:
        ((package.license, package.license_source),) = found.items()
