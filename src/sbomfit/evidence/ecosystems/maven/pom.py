"""A pom, with what it inherits from its parents."""

import html
import re
from collections.abc import Callable

from sbomfit.evidence.license_texts import settle_list
from sbomfit.evidence.metadata import settle_creator, url
from sbomfit.evidence.package import Need, Package
from sbomfit.formats.decoding import to_utf8
from sbomfit.formats.xmltext import Element, parse_xml, split_tag
from sbomfit.model.license_names import expression_for

MAX_PARENTS = 20

FindPom = Callable[[str, str, str], bytes | None]
"""Takes a group, an artifact and a version."""


class Pom:
    def __init__(self, data: bytes, find_parent: FindPom | None = None) -> None:
        self.chain = [_parse(data)]
        """The pom itself, and then each parent that was found."""
        while find_parent and len(self.chain) <= MAX_PARENTS:
            group, name, version = (
                _text(self.chain[-1], f"parent/{key}") for key in ("groupId", "artifactId", "version")
            )
            if not (group and name and version and (parent := find_parent(group, name, version))):
                break
            self.chain.append(_parse(parent))

    def value(self, path: str, element: Element | None = None) -> str | None:
        """Return the text at a path, with its properties filled in; `None` if one of them is unknown."""
        found = _text(self.chain[0] if element is None else element, path)
        for _ in range(5):
            found = re.sub(r"\$\{([\w.-]+)\}", lambda name: self._property(name[1]) or name[0], found[:2000])
        return found if found and "${" not in found else None

    def _property(self, name: str) -> str | None:
        if re.fullmatch(r"(?:project|pom)(?:\.[A-Za-z]+)+", name):
            path = name.partition(".")[2].replace(".", "/")
            if own := _text(self.chain[0], path) or _text(self.chain[0], f"parent/{path}"):
                return own
        defined = (entry for pom in self.chain for entry in pom.iterfind("{*}properties/*"))
        return next(((entry.text or "").strip() for entry in defined if split_tag(entry)[1] == name), None)

    @property
    def group(self) -> str | None:
        return self.value("groupId") or self.value("parent/groupId")

    def describe(self, package: Package, vendor: str | None = None, page: str | None = None) -> list[str]:
        """Fill in the package, and return the names of its licences. `vendor` and `page` are from a jar's manifest."""
        package.homepage, package.source_url = url(self.value("url"), page), url(self.value("scm/url"))
        self._describe_creator(package, vendor)
        package.needs = tuple(
            Need((f"{self.value('groupId', entry) or self.group}/{self.value('artifactId', entry)}",), conditional=True)
            for entry in self.chain[0].iterfind("{*}dependencies/{*}dependency")
            if self.value("scope", entry) not in ("test", "provided") and self.value("optional", entry) != "true"
        )
        stating = self._nearest("licenses")
        names = [name for entry in stating.iterfind("{*}licenses/{*}license") if (name := self._license_name(entry))]
        if names:  # Maven's reference says of several that the user can select any of them
            settle_list(package, names, "OR")
        if package.license and not self._is_of_project(stating):
            package.inferred.add("license")
        return names

    def _describe_creator(self, package: Package, vendor: str | None) -> None:
        owner, staffed = self._nearest("organization"), self._nearest("developers")
        if vendor and not self._is_of_project(owner):
            owner = self.chain[0]
        developers = [
            f"{self.value('name', entry) or ''} <{self.value('email', entry) or ''}>"
            for entry in staffed.iterfind("{*}developers/{*}developer")
            if self._is_of_project(staffed)
        ]
        inherited = [self.value("url", pom) for pom in self.chain[1:] if self._is_of_project(pom)]
        pages = (self.value("organization/url", owner), package.homepage, *inherited)
        settle_creator(package, developers, *pages, organization=self.value("organization/name", owner) or vendor)
        if not self._is_of_project(owner):
            package.inferred.add("creator")

    def _license_name(self, entry: Element) -> str:
        names = [name for name in (self.value("name", entry), self.value("url", entry)) if name]
        if names and re.search(r"(?i)exception|\bCPE\b|classpath", names[0]):  # the address is of the plain licence
            return names[0]
        return next((name for name in names if expression_for(name, open_gnu=True)), names[0] if names else "")

    def _nearest(self, tag: str) -> Element:
        return next((pom for pom in self.chain if pom.find(f"{{*}}{tag}") is not None), self.chain[0])

    def _is_of_project(self, pom: Element) -> bool:
        """Return whether a pom has the same owner.

        A framework's parent pom gives build settings, and does not speak for the project.
        """
        group = _text(pom, "groupId") or _text(pom, "parent/groupId")
        return pom is self.chain[0] or _owner(group) == _owner(self.group or "")


def qualifiers_of(package: Package, filename: str) -> dict[str, str]:
    """Return the classifier and type that the filename shows, where they are not those of the plain jar."""
    stem, _, ending = filename.rpartition(".")
    plain = f"{package.name}-{package.version}-"
    found = {"classifier": stem.removeprefix(plain) if stem.startswith(plain) else "", "type": ending}
    return {key: value for key, value in found.items() if value not in ("", "jar")}


def _owner(group: str) -> list[str]:
    return group.split(".")[: 3 if group.startswith(("com.github.", "io.github.")) else 2]


def _text(element: Element, path: str) -> str:
    return " ".join((element.findtext(re.sub(r"(\w+)", r"{*}\1", path)) or "").split())


def _parse(data: bytes) -> Element:
    """Parse a pom. Maven accepts the entities of HTML too."""
    entity = re.compile(rb"&(?!(?:amp|lt|gt|quot|apos);)\w+;")
    return parse_xml(entity.sub(lambda found: html.escape(html.unescape(found[0].decode())).encode(), to_utf8(data)))
