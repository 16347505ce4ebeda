"""The licence of a binary package, from a copyright file that describes the whole source package."""

import posixpath
import re

from sbomfit.evidence.ecosystems.deb.control import Paragraph, paragraphs
from sbomfit.evidence.license_texts import MAX_NOTICES, identify, notices_in
from sbomfit.evidence.metadata import url
from sbomfit.evidence.package import Package
from sbomfit.model.license_list import canonical, expression_fault
from sbomfit.model.license_names import expression_for
from sbomfit.model.licenses import Expression, Term, combine, parse_expression
from sbomfit.model.sbom import CustomLicense
from sbomfit.model.values import is_value

# Patterns of source files that do not end up in a binary package, unless it ships a file of that name.
_PACKAGING = r"^debian/"
_TESTS = r"(?:^|/)(?:[\w.]+[-_])?(?:m?tests?(?:uite|suite|data|ing)?|(?:oss)?fuzz\w*|bench(?:marks?)?)/"
_EXAMPLES = r"(?:^|/)(?:examples?|samples?|demos?)/"
_DOCUMENTS = r"(?:^|/)(?:docs?|documentation|man)/|\.(?:texi|tex|md|rst|[1-8])$|(?:^|/)(?-i:INSTALL|NEWS|READ|COPYING)"
_BUILD = (
    r"(?:^|/)(?:m4|build-aux|cmake|autoconf|\.\w+)/|\.(?:m4|am|mk|cmake)$|(?:^|/)(?:(?:GNU)?make(?:file|vars)[^/]*"
    r"|CMakeLists\.txt|meson\.build|Doxyfile[^/]*|configure[^/]*|config\.(?:guess|sub|rpath|\*)|install-sh|ltmain\.sh"
    r"|libtool[^/]*|depcomp|compile|missing|mkinstalldirs|test-driver|ylwrap|(?:autogen|bootstrap)[^/]*|\.git\w+)$"
)
_OTHER_SYSTEMS = r"^(?:windows|win32|(?:ms)?dos|amiga|os2|vms)/"
_NOT_SHIPPED = re.compile(f"{_PACKAGING}|{_TESTS}|{_EXAMPLES}|{_DOCUMENTS}|{_BUILD}|{_OTHER_SYSTEMS}", re.IGNORECASE)
_NOT_IN_A_LIBRARY = re.compile(
    r"(?:^|/)(?:programs|progs|apps|tools|utils|scripts|contrib|extra|po|perl)/|\.(?:sh|pl|py)$"
)


def read_copyright(package: Package, source: str, shipped: list[str]) -> None:
    """Set the package's licence and copyright. `shipped` are the paths of its files."""
    blocks = paragraphs(source)
    package.license_source = "its copyright file"
    if not (blocks and "format" in blocks[0]):
        _read_prose(package, source)
        return
    package.source_url = url(blocks[0].get("source"))
    files, is_certain = _about_shipped([block for block in blocks if "files" in block and "license" in block], shipped)
    holders = (" ".join(line.split()) for block in files for line in block.get("copyright", "").splitlines())
    lines = [
        line if re.match(r"(?i)copyright|©", line) else f"Copyright {line}"
        for line in holders
        if re.search(r"\d{4}", line)
    ]
    package.copyright = "\n".join(list(dict.fromkeys(lines))[:MAX_NOTICES]) or None
    stated = [block["license"].partition("\n") for block in blocks if "license" in block]
    names = _Names(package, {name.strip().lower(): body.strip() for name, _, body in reversed(stated) if body.strip()})
    short_names = list(dict.fromkeys(_short_name(block) for block in files or blocks[:1] if "license" in block))
    parts = [names.expression(name) for name in short_names]
    if parts and all(parts):
        package.license = str(combine("AND", [part for part in parts if part]))
        package.custom_licenses = tuple(names.defined.values())
        if len(set(parts)) > 1 or not is_certain:
            package.inferred.add("license")
            package.license_source = "the paragraphs of its copyright file that may cover what it ships"
    elif short_names:
        package.license_hint = f"its copyright file has {', '.join(short_names)}"


def _read_prose(package: Package, source: str) -> None:
    package.copyright = "\n".join(list(dict.fromkeys(notices_in(source)))[:MAX_NOTICES]) or None
    mentioned = sorted({*identify(source), *re.findall(r"common-licenses/([\w.-]*\w)", source)})
    if len(mentioned) == 1 and "common-licenses" not in source:
        (package.license,) = mentioned
    elif mentioned:
        package.license_hint = f"its copyright file is prose, and mentions {', '.join(mentioned)}"


def _short_name(block: Paragraph) -> str:
    return block["license"].partition("\n")[0]


def _about_shipped(blocks: list[Paragraph], shipped: list[str]) -> tuple[list[Paragraph], bool]:
    """Return the paragraphs that cover what is shipped, and whether that is certain."""
    used = [path for path in shipped if "share/doc/" not in path or "/examples/" in path]
    filenames = {posixpath.basename(path) for path in used}
    has_examples = any("/examples/" in path for path in used)

    def remain(candidates: list[Paragraph], *left_out: re.Pattern[str]) -> list[Paragraph]:
        def may_be_shipped(pattern: str) -> bool:
            folder, name = posixpath.split(pattern)
            is_named = (name in filenames and folder != "debian") or (has_examples and re.search(_EXAMPLES, pattern))
            return bool(is_named) or not any(rule.search(pattern) for rule in left_out)

        return [block for block in candidates if any(map(may_be_shipped, block["files"].split()))]

    kept = remain(blocks, _NOT_SHIPPED)
    if len({_short_name(block).lower() for block in kept}) < 2:
        # Manuals are shipped in another form than their sources, so no name shows them.
        return kept, len(kept) == len(remain(blocks, re.compile(_PACKAGING))) or not _has_manuals(shipped)
    libraries = [found[1] for name in filenames if (found := re.fullmatch(r"(lib.+?)(?:-[\d.]+)?\.so[.\d]*", name))]
    if not libraries or any("bin/" in path for path in used):
        return kept, False
    patterns = " ".join(block["files"] for block in kept)
    if not all(re.search(rf"(?<![^\s/]){re.escape(name)}/(?:src/)?\*(?:\.c)?(?!\S)", patterns) for name in libraries):
        return remain(kept, _NOT_SHIPPED, _NOT_IN_A_LIBRARY), False
    # Each library has a folder of its own, for all of which a paragraph speaks.
    elsewhere = re.compile(rf"^(?!(?:.*/)?(?:{'|'.join(map(re.escape, libraries))})/)")
    return remain(kept, _NOT_SHIPPED, _NOT_IN_A_LIBRARY, elsewhere), False


def _has_manuals(shipped: list[str]) -> bool:
    return any(re.search(r"share/(?:man|info)/|\.(?:html|pdf)(?:\.gz)?$", path) for path in shipped)


class _Names:
    """The short names of a copyright file. One that is on no list is Debian's own, defined by its text."""

    def __init__(self, package: Package, bodies: dict[str, str]) -> None:
        self.package, self.bodies = package, bodies
        self.defined: dict[str, CustomLicense] = {}

    def expression(self, source: str) -> Expression | None:
        """Parse a licence field. A comma weakens the `and` or `or` after it."""
        for separator, operator in ((r",\s*or\s", "OR"), (r",\s*and\s", "AND"), (r"\sor\s", "OR"), (r"\sand\s", "AND")):
            if len(pieces := re.split(separator, source, flags=re.IGNORECASE)) > 1:
                parts = [self.expression(piece) for piece in pieces]
                return combine(operator, [part for part in parts if part]) if all(parts) else None
        return self.single(source.strip())

    def single(self, name: str) -> Expression | None:
        body = self.bodies.get(name.lower())
        # In this format a GNU licence without "+" is that version only.
        gnu = re.fullmatch(r"(?i)([AL]?G(?:PL|FDL)-[\d.]+)(\+?)", name)
        listed = expression_for(
            f"{gnu[1]}{'' if '.' in gnu[1] else '.0'} {'or later' if gnu[2] else 'only'}" if gnu else name
        )
        if not listed and body and " with " not in name and len(found := identify(body)) == 1:
            listed = next((identifier for identifier in found if "GPL" not in identifier), None)
        if listed and not expression_fault(listed):
            return canonical(parse_expression(listed))
        if not (is_value(name) and body):
            return None
        own_id = re.sub(r"[^A-Za-z0-9.]+", "-", f"LicenseRef-deb-{self.package.name}-{name.replace('+', '-or-later')}")
        self.defined[own_id] = CustomLicense(own_id, name, body)
        return Term(own_id)
