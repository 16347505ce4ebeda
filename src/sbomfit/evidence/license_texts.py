"""What a package's licence files say: which licence, and whose copyright."""

import posixpath
import re
from collections.abc import Sequence
from functools import lru_cache

from sbomfit.evidence.contents import Contents
from sbomfit.evidence.package import Package
from sbomfit.model.license_list import expression_fault
from sbomfit.model.license_names import expression_for
from sbomfit.model.license_urls import JAVA_GPL
from sbomfit.model.licenses import combine, parse_expression, terms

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
    r"|2004 Sam Hocevar|2000-2006,? The Perl Foundation|Lawrence (?:E\. )?Rosen"
    r"|(?i:\byyyy\b|name of (?:author|copyright))"
)
_NAMES_NOBODY = re.compile(r"(?:copyright|\(c\)|all rights reserved|by|present|[\W\d_])*+", re.IGNORECASE)
_CHOICE = re.compile(
    r"\bdual(?:ly)?[- ]?licen|at your (?:option|choice|discretion)(?!\)? any later)|your choice|you may choose"
    r"|under (?:the terms of )?\W?(?:either|one of)\b",
    re.IGNORECASE,
)
_CLASSPATH = re.compile(r"classpath\W+exception", re.IGNORECASE)
_NOT_TERMS = re.compile(r"notice|copyright|header|template", re.IGNORECASE)


@lru_cache(maxsize=1024)
def _read(text: str) -> tuple[frozenset[str], str]:
    """Return the licences whose texts make up this one, and the words between those."""
    from licenseclassifier import identify_license

    matches = [match for match in identify_license(text[:MAX_TEXT_LENGTH]) if not expression_fault(match.id)]
    starts, ends = [0, *(match.end for match in matches)], [*(match.start for match in matches), MAX_TEXT_LENGTH]
    rest = " ".join(text[start:end] for start, end in zip(starts, ends, strict=True))
    return frozenset(match.id for match in matches), " ".join(rest.split())


def identify(text: str) -> frozenset[str]:
    """Return the licences whose texts make up this one."""
    return _read(text)[0]


def notices_in(text: str) -> list[str]:
    lines = (" ".join(line.split()) for line in _NOTICE.findall(text[:MAX_TEXT_LENGTH].replace("\r", "")))
    return [line for line in lines if not (_NO_NOTICE.search(line) or _NAMES_NOBODY.fullmatch(line))]


def license_files(contents: Contents, folder: str, deep: bool = False) -> list[str]:
    def is_inside(path: str) -> bool:
        return path.startswith(f"{folder}/") if deep else posixpath.dirname(path) == folder

    paths = [path for path in contents.files if is_inside(path) and LICENSE_FILE.fullmatch(posixpath.basename(path))]
    return sorted(paths, key=lambda path: (path.count("/"), path))


def settle_license(package: Package, stated: list[str], contents: Contents, paths: list[str]) -> None:
    """Set the licence from the first of `stated` that names one, else from the licence files; and the copyright."""
    texts = _own_texts(contents, paths)
    main = {path: texts[path] for path in [p for p in texts if _MAIN_FILE.fullmatch(posixpath.basename(p))][:1]}
    package.license = next(filter(None, (expression_for(name.strip(), open_gnu=True) for name in stated)), None)
    is_reserved = not package.license and any(_RESERVED.search(name) for name in stated if len(name) < 200)
    settle_copyright(package, contents, list(main) if is_reserved else paths)
    if package.license:
        return
    if names := [name.strip() for name in stated if name.strip() and len(name) < 200]:
        package.license_hint = f"its metadata says {names[0]!r}"
    if is_reserved:
        return
    pasted = "\n".join(text for text in stated if "\n" in text.strip())
    if identify(pasted):
        texts = {"its metadata": pasted}
    elif not all(map(identify, main.values())):  # its own terms are unknown, so a known text is somebody else's
        return
    _settle_by_texts(package, texts, any(map(_CHOICE.search, names)))


def settle_copyright(package: Package, contents: Contents, paths: list[str]) -> None:
    """Set the copyright from the licence files, unless the metadata has it."""
    notices = dict.fromkeys(notice for text in _own_texts(contents, paths).values() for notice in notices_in(text))
    package.copyright = package.copyright or "\n".join(list(notices)[:MAX_NOTICES]) or None


def _own_texts(contents: Contents, paths: list[str]) -> dict[str, str]:
    return {path: contents.text(path) for path in paths if not _OF_OTHERS.search(path.partition("/")[2] or path)}


def _settle_by_texts(package: Package, texts: dict[str, str], is_choice: bool) -> None:
    own = {path: text for path, text in texts.items() if not _NOT_TERMS.match(posixpath.basename(path))} or texts
    found = {name: path for path, text in own.items() for name in sorted(identify(text))}
    if "LGPL-3.0" in found:  # it is a supplement to the GPL, whose text has to come with it
        found.pop("GPL-3.0", None)
    if not found:
        return
    source = f"the text of {', '.join(dict.fromkeys(found.values()))}"
    if (
        (cddl := next((name for name in found if name.startswith("CDDL")), None))
        and "GPL-2.0" in found
        and any(map(_CLASSPATH.search, own.values()))
    ):
        # Java EE's one file for its two licences.
        others = (name for name in found if name not in (cddl, "GPL-2.0"))
        package.license = str(parse_expression(" AND ".join([f"({cddl} OR {JAVA_GPL})", *others])))
        package.license_source, package.inferred = source, package.inferred | {"license"}
        return
    if is_choice or any(_CHOICE.search(_read(text)[1]) for text in texts.values()):
        package.license_hint = f"{source} is {' and '.join(found)}, and there is word of a choice"
        return
    package.license, package.license_source = " AND ".join(found), source
    if len(found) > 1 or not all(map(identify, own.values())):
        package.inferred.add("license")


def settle_list(package: Package, names: Sequence[str], operator: str) -> None:
    """Set the licence from a list that has no operator of its own. It has all of them, or is left open."""
    found = [expression_for(name, open_gnu=True) for name in names]
    package.license, package.license_source = None, "metadata"
    if all(found):
        package.license = str(combine(operator, [parse_expression(one) for one in found if one]))
        package.inferred |= {"license"} if len(set(found)) > 1 else set()
    else:
        package.license_hint = f"its metadata lists {', '.join(map(repr, names))}"


def license_ids(*expressions: str) -> set[str]:
    """Return the identifiers in these expressions, in lower case."""
    return {term.id.lower() for expression in expressions for term in terms(parse_expression(expression))}
