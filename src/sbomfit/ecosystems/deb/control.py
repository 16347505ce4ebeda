"""The syntax of Debian's control and copyright files. python-debian parses it too, but is under the GPL."""

import re

from sbomfit.ecosystems.base.package import Dependency

CONTROL_FILE = "DEBIAN/control"
"""The path of the control file among the members of a package file."""

Paragraph = dict[str, str]
"""The value of each field, by its name in lower case."""

_COMMENT_LINE = re.compile(r"^#.*\n", re.MULTILINE)
_BLANK_LINE = re.compile(r"\n[ \t]*\n")
# A field's value goes on in each following line that is indented.
_FIELD = re.compile(r"^([^\s:]+):[ \t]*(.*(?:\n[ \t].*)*)", re.MULTILINE)
# An indented dot stands for an empty line.
_INDENTATION = re.compile(r"^[ \t](?:\.$)?", re.MULTILINE)
# The package names in "libc6 (>= 2.34) | musl:any".
_NAME_OF_ALTERNATIVE = re.compile(r"(?:^|\|)\s*([a-z0-9][a-z0-9+.-]*)")


def parse_paragraphs(text: str) -> list[Paragraph]:
    """Return the paragraphs of a file in Debian's control format. A block of text without any field is left out."""
    paragraphs = []
    for block in _BLANK_LINE.split(_COMMENT_LINE.sub("", text)):
        paragraph = {}
        for name, value in _FIELD.findall(block):
            paragraph[name.lower()] = _INDENTATION.sub("", value).rstrip()
        if paragraph:
            paragraphs.append(paragraph)
    return paragraphs


def dependencies_in(control: Paragraph, field: str) -> tuple[Dependency, ...]:
    """Return the dependencies in a field such as `depends`, without their version ranges."""
    return tuple(Dependency(alternatives) for alternatives in _relations(control, field))


def provided_names(control: Paragraph) -> tuple[str, ...]:
    """Return the names of the virtual packages that a package provides."""
    names: list[str] = []
    for alternatives in _relations(control, "provides"):
        names += alternatives
    return tuple(names)


def _relations(control: Paragraph, field: str) -> list[tuple[str, ...]]:
    """Return the names of the alternatives in each relation of a field: `a | b, c` gives `[("a", "b"), ("c",)]`."""
    relations = []
    for relation in control.get(field, "").split(","):
        if relation.strip():
            relations.append(tuple(_NAME_OF_ALTERNATIVE.findall(relation)))
    return relations
