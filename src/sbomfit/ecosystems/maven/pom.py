"""Reading values from a pom, with the properties and elements that it inherits from its parents."""

import html
import re
from collections.abc import Callable, Iterator

from sbomfit.ecosystems.base.manifests import decoded
from sbomfit.errors import ReadError
from sbomfit.formats.syntax.decoding import to_utf8
from sbomfit.formats.syntax.xmltext import Element, parse_xml, split_tag

MAX_PARENTS = 20
EMPTY_POM = b"<project/>"

_MAX_PROPERTY_DEPTH = 5  # properties may refer to each other, also in a circle
_MAX_VALUE_LENGTH = 2000
_MAX_PREFIXES = 200

_PROPERTY_REFERENCE = re.compile(r"\$\{([\w.-]+)\}")
_ELEMENT_PROPERTY = re.compile(r"(?:project|pom)(?:\.[A-Za-z]+)+")  # as in ${project.parent.version}
_OLD_PROPERTY = re.compile(r"(?:parent\.)?(?:groupId|artifactId|version)")  # Maven 3 still accepts ${version}
_ROOT_TAG = re.compile(rb"<project(?=[\s>])[^<>]*")
_PREFIX_IN_NAME = re.compile(rb"[<\s](?!xml)([A-Za-z][\w-]{0,30}):[A-Za-z]")
_HTML_ENTITY = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)\w+;")

FindPom = Callable[[str, str, str], bytes | None]
"""Returns the pom of a group, artifact and version, or `None`."""


class Pom:
    """A parsed `pom.xml` with its available parent poms. Paths such as `scm/url` match in any XML namespace."""

    def __init__(self, content: bytes, find_parent: FindPom | None = None) -> None:
        """Parse a pom, and the parents that `find_parent` has. Raise `ReadError` if one of them is not XML."""
        self.root = _parse(content)
        self.parents = _read_parents(self.root, find_parent) if find_parent else []
        """The root element of each parent, the nearest first."""

    @property
    def group(self) -> str | None:
        return self.value("groupId") or self.value("parent/groupId")

    @property
    def version(self) -> str | None:
        return self.value("version") or self.value("parent/version")

    def value(self, path: str, element: Element | None = None) -> str | None:
        """Return the text at the XML `path` below `element`, or below the root, with `${...}` properties filled in.

        Return `None` if there is no text, or if one of its properties is unknown.
        """
        if element is None:
            element = self.root
        text = _text_at(element, path)
        # A property's value may refer to further properties.
        for _ in range(_MAX_PROPERTY_DEPTH):
            text = _PROPERTY_REFERENCE.sub(self._fill_in, text[:_MAX_VALUE_LENGTH])
        if not text or "${" in text:
            return None
        return text

    def nearest_with(self, path: str) -> Element:
        """Return the root element of the nearest pom with an element at `path`, searching this pom and its parents.

        If no pom has the element, return this pom's own root.
        """
        for root in (self.root, *self.parents):
            if root.find(_in_any_namespace(path)) is not None:
                return root
        return self.root

    def is_of_project(self, root: Element) -> bool:
        """Return whether the pom with the root element `root` has the same owner as this pom, judging by the group id.

        A framework's parent pom, such as Spring Boot's, does not: its licence and developers are not the project's.
        """
        if root is self.root:
            return True
        group = _text_at(root, "groupId") or _text_at(root, "parent/groupId")
        return _owner_of(group) == _owner_of(self.group or "")

    def _fill_in(self, reference: re.Match[str]) -> str:
        name = reference[1]
        value = self._element_property(name) or self._defined_property(name)
        if not value and _OLD_PROPERTY.fullmatch(name):
            value = self._element_property(f"project.{name}")
        return value or reference[0]

    def _element_property(self, name: str) -> str | None:
        if not _ELEMENT_PROPERTY.fullmatch(name):
            return None
        path = name.partition(".")[2].replace(".", "/")
        return _text_at(self.root, path) or _text_at(self.root, f"parent/{path}")

    def _defined_property(self, name: str) -> str | None:
        for root in (self.root, *self.parents):
            for definition in root.iterfind("{*}properties/*"):
                _, tag = split_tag(definition)
                if tag == name:
                    return (definition.text or "").strip()
        return None


def elements_at(element: Element, path: str) -> Iterator[Element]:
    """Return the elements at a path such as `licenses/license`."""
    return element.iterfind(_in_any_namespace(path))


def _text_at(element: Element, path: str) -> str:
    text = element.findtext(_in_any_namespace(path)) or ""
    return " ".join(text.split())


def _in_any_namespace(path: str) -> str:
    return "{*}" + path.replace("/", "/{*}")


def _read_parents(root: Element, find_parent: FindPom) -> list[Element]:
    """Return the root elements of the parent poms of `root`, nearest first, as far as `find_parent` finds them."""
    parents: list[Element] = []
    child = root
    while len(parents) < MAX_PARENTS:
        content = _parent_content(child, find_parent)
        if not content:
            break
        child = _parse(content)
        parents.append(child)
    return parents


def _parent_content(child: Element, find_parent: FindPom) -> bytes | None:
    group = _text_at(child, "parent/groupId")
    artifact = _text_at(child, "parent/artifactId")
    version = _text_at(child, "parent/version")
    if not (group and artifact and version):
        return None
    return find_parent(group, artifact, version)


def _owner_of(group: str) -> list[str]:
    """Return the parts of a group that show who owns it: a domain, or an account on GitHub."""
    length = 3 if group.startswith(("com.github.", "io.github.")) else 2
    return group.split(".")[:length]


def _parse(content: bytes) -> Element:
    """Parse a pom as leniently as Maven does.

    Maven accepts the entities of HTML, such as `&oslash;`, undeclared namespace prefixes, and bytes that are not UTF-8.
    """
    try:
        content = to_utf8(content)
    except ReadError:
        content = decoded(content).encode()
    return parse_xml(_with_declared_prefixes(_HTML_ENTITY.sub(_as_xml_text, content)))


def _with_declared_prefixes(content: bytes) -> bytes:
    """Return a pom whose root element declares each namespace prefix that may be in use, such as `xsi`."""
    prefixes = sorted(set(_PREFIX_IN_NAME.findall(content)))[:_MAX_PREFIXES]

    def declare(tag: re.Match[bytes]) -> bytes:
        missing = [prefix for prefix in prefixes if not re.search(rb"xmlns:%b\s*=" % prefix, tag[0])]
        declarations = b"".join(b' xmlns:%b="urn:undeclared"' % prefix for prefix in missing)
        return tag[0].replace(b"<project", b"<project" + declarations)

    return _ROOT_TAG.sub(declare, content, count=1)


def _as_xml_text(entity: re.Match[bytes]) -> bytes:
    character = html.unescape(entity[0].decode())
    return html.escape(character).encode()
