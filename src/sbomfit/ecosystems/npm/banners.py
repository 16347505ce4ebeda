"""Reading a script's banner: the comment at its top that names the library, such as `/*! jQuery v3.7.1 | (c) ...`."""

import re

from msgspec import Struct

from sbomfit.ecosystems.base.creators import choose_creator, url
from sbomfit.ecosystems.base.package import Licensing, Package
from sbomfit.ecosystems.npm.names import package_id
from sbomfit.model.licenses.names import expression_for

_SCRIPT_EXTENSIONS = (".js", ".mjs", ".cjs")
_LONGEST_BANNER = 4096

# The npm names of widely copied libraries, by the title in their banners. Any other title gives no purl.
_NPM_NAMES = {
    "alpine.js": "alpinejs",
    "angularjs": "angular",
    "axios": "axios",
    "backbone.js": "backbone",
    "bootstrap": "bootstrap",
    "chart.js": "chart.js",
    "clipboard.js": "clipboard",
    "dompurify": "dompurify",
    "font awesome free": "@fortawesome/fontawesome-free",
    "handlebars": "handlebars",
    "highlight.js": "highlight.js",
    "html5 shiv": "html5shiv",
    "jquery": "jquery",
    "jquery javascript library": "jquery",
    "jquery migrate": "jquery-migrate",
    "jquery ui": "jquery-ui",
    "jquery validation plugin": "jquery-validation",
    "jszip": "jszip",
    "knockout javascript library": "knockout",
    "leaflet": "leaflet",
    "lunr": "lunr",
    "marked": "marked",
    "modernizr": "modernizr",
    "moment.js": "moment",
    "plotly.js": "plotly.js",
    "popper.js": "popper.js",
    "requirejs": "requirejs",
    "select2": "select2",
    "underscore.js": "underscore",
    "vue.js": "vue",
}

_COMMENTS_AT_TOP = re.compile(r"(?:\s*+(?:/\*.*?(?:\*/|\Z)|//[^\n]*))++", re.DOTALL)
_COMMENT_MARKS = re.compile(r"^[\s/*!=-]+|\s*\*+/\s*$")
_IS_BANNER = re.compile(r"copyright|\(c\)|©|licen[cs]e|@preserve|\A\s*/\*!", re.IGNORECASE)
_FIRST_TAG = re.compile(r"^@(?:license|preserve)\b\s*")
_VERSION = r"\d{1,9}\.\d{1,9}(?:\.\d{1,9})?(?:-(?:alpha|beta|rc|pre)[.\d]*\b)?(?![\d.]*\d)"
# Up to four words, and then the version, as in `jQuery UI - v1.13.2`, `@scope/name@1.0.0` or `lunr - ... - 2.3.9`.
_TITLE_AND_VERSION = re.compile(
    rf"(?P<title>@?[A-Za-z][\w./-]*?(?: [A-Za-z][\w.-]*?){{0,3}}?)(?: - .* -)?(?:@|,? [-(|]? ?(?:[Vv]ersion:? |[Vv])?)"
    rf"(?P<version>{_VERSION})"
)
_TITLE_ALONE = re.compile(r"(?P<title>[A-Za-z][\w.-]*)(?: - .*)?")  # a description may follow it
_VERSION_LINE = re.compile(rf"^@?version ?:? v?(?P<version>{_VERSION})", re.IGNORECASE | re.MULTILINE)
_NOT_A_TITLE = re.compile(
    r"\b(?:copyright|licen[cs]ed?|version|generated|based|requires|since|[al]?gpl|mpl|apache)\b", re.I
)
_FILENAME_AFTER_TITLE = re.compile(r" [\w.-]+\.js$")

_NOTICE = re.compile(
    r"(?:copyright\b:?|\(c\)|©)(?:[\s,:-]|copyright|\(c\)|©|\d{4}|present)*+(?P<holder>[^\W\d][^\n|;(]*)", re.IGNORECASE
)
_AFTER_HOLDER = re.compile(r",? (?:\d{4}|https?:|all rights|(?:released|licensed) under|- ).*", re.IGNORECASE)
_URL = re.compile(r"https?://[^\s|)>,*]+")
_URL_OF_LICENSE = re.compile(r"licen[cs]e|opensource\.org|gnu\.org|creativecommons\.org", re.IGNORECASE)
_LICENSE_PHRASE = re.compile(
    r"(?:(?:licensed|released|distributed) under (?:the )?|@?license ?:? |\| (?=[^|\n]* licensed?\b))"
    r"(?P<name>[^\n|(<]+?)\.?(?= *(?:[\n|(<]|https?:|$))",
    re.IGNORECASE,
)
_SEVERAL_LICENSES = re.compile(r"\bdual\b|\bor the\b.*licen[cs]e|\beither\b", re.IGNORECASE)


class Banner(Struct, frozen=True):
    """What a banner says."""

    holder: str | None
    """The first copyright holder."""
    package: Package | None
    """The library, if the banner gives its title and version. It is unpublished unless the npm name is known."""
    title: str = ""
    has_version: bool = False

    @property
    def is_well_known(self) -> bool:
        """Whether the title is that of a widely copied library."""
        return self.title.lower() in _NPM_NAMES


def banner_in(path: str, head: bytes) -> str | None:
    """Return the comments at the top of a script without their marks, if they speak of a copyright or licence."""
    if not path.endswith(_SCRIPT_EXTENSIONS):
        return None
    comments = _COMMENTS_AT_TOP.match(head[:_LONGEST_BANNER].decode("utf-8-sig", errors="replace"))
    if not comments or not _IS_BANNER.search(comments[0]):
        return None
    lines = [_COMMENT_MARKS.sub("", " ".join(line.split())) for line in comments[0].splitlines()]
    return "\n".join(filter(None, lines)) or None


def read_banner(text: str) -> Banner:
    """Return what the result of `banner_in` says."""
    notice = _NOTICE.search(text)
    holder = _AFTER_HOLDER.sub("", notice["holder"]).strip(" ,") if notice else None
    title, version = _title_and_version(text)
    if not title or not version:
        return Banner(holder, None, has_version=_VERSION_LINE.search(text) is not None)

    npm_name = title if title.startswith("@") and "/" in title else _NPM_NAMES.get(title.lower())
    homepage = url(*(page for page in _URL.findall(text) if not _URL_OF_LICENSE.search(page)))
    package = Package(
        package_id(npm_name or title.replace("/", " "), version),
        is_published=npm_name is not None,
        creator=choose_creator([holder], homepage=homepage),
        licensing=_licensing(text),
        copyright=notice[0].strip() if notice else None,
        homepage=homepage,
    )
    return Banner(holder, package, title, has_version=True)


def _title_and_version(text: str) -> tuple[str | None, str | None]:
    """Return the title in the first line, and the version that follows it or that has a line of its own."""
    first_line = _FIRST_TAG.sub("", text).partition("\n")[0]
    together = _TITLE_AND_VERSION.match(first_line)
    version_line = _VERSION_LINE.search(text)
    if together and not _NOT_A_TITLE.search(together["title"]):
        return _FILENAME_AFTER_TITLE.sub("", together["title"]), together["version"]
    alone = _TITLE_ALONE.fullmatch(first_line)
    if version_line and alone and not _NOT_A_TITLE.search(alone["title"]):
        return alone["title"], version_line["version"]
    return None, None


def _licensing(text: str) -> Licensing:
    """Return the licence that a banner names, if it names exactly one."""
    names = [phrase["name"] for phrase in _LICENSE_PHRASE.finditer(text)]
    expressions = {expression_for(name) for name in names} - {None}
    if len(expressions) != 1 or _SEVERAL_LICENSES.search(text):
        return Licensing()
    return Licensing(expressions.pop(), source="its banner")
