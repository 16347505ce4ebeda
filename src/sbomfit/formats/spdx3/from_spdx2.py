"""The fields that SPDX 2 and SPDX 3 both have, and the model has not."""

from collections.abc import Mapping

from sbomfit.formats.spdx3.graph import Graph
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.formats.writing.writer import present
from sbomfit.model.component import Component
from sbomfit.model.values import is_value

_OF_ELEMENTS = ("sourceInfo", "attributionTexts", "annotations")
_OF_SNIPPETS = ("SPDXID", "snippetFromFile", "name", "comment", "copyrightText", "ranges", *_OF_ELEMENTS)


def carry(source: Node, written: Mapping[Component, Node], graph: Graph) -> None:
    """Add them to the elements that were written for the entries of an SPDX 2 tree."""
    _annotate(source, graph.document, graph)
    for entry, element in written.items():
        _describe(node(entry.node), element, graph)
    files = {entry.ref: element["spdxId"] for entry, element in written.items()}
    for snippet in (snippet for snippet in nodes(source.get("snippets")) if _has_file(snippet, source)):
        if file := files.get(snippet["snippetFromFile"]):
            element = graph.add("software_Snippet", graph.new_id("snippet"))
            notice = text(snippet.get("copyrightText"))
            element |= present(name=text(snippet.get("name")), comment=text(snippet.get("comment")))
            element |= present(software_snippetFromFile=file, software_copyrightText=is_value(notice) and notice)
            for span in nodes(snippet.get("ranges")):
                start, end = node(span.get("startPointer")), node(span.get("endPointer"))
                unit, key = (
                    ("offset", "software_byteRange") if "offset" in start else ("lineNumber", "software_lineRange")
                )
                limits = {"beginIntegerRange": start.get(unit), "endIntegerRange": end.get(unit)}
                element[key] = {"type": "PositiveIntegerRange"} | limits
            _describe(snippet, element, graph)


def not_carried(source: Node) -> Node:
    """Return the tree without them, so that the rest can be reported."""

    def without(entry: Node, keys: tuple[str, ...]) -> Node:
        return {key: value for key, value in entry.items() if key not in keys}

    tree = without(source, ("annotations",))
    for section in tree.keys() & {"packages", "files"}:
        tree[section] = [without(entry, _OF_ELEMENTS) for entry in nodes(source[section])]
    rest = (without(one, _OF_SNIPPETS) if _has_file(one, source) else one for one in nodes(source.get("snippets")))
    return tree | {
        "snippets": [one for one in rest if any(v not in ("NOASSERTION", ["NOASSERTION"]) for v in one.values())]
    }


def _has_file(snippet: Node, source: Node) -> bool:
    return any(file.get("SPDXID") == snippet.get("snippetFromFile", "") for file in nodes(source.get("files")))


def _describe(entry: Node, element: Node, graph: Graph) -> None:
    element |= present(software_sourceInfo=text(entry.get("sourceInfo")))
    element |= present(software_attributionText=list(texts(entry.get("attributionTexts"))))
    _annotate(entry, element, graph)


def _annotate(entry: Node, subject: Node, graph: Graph) -> None:
    for note in nodes(entry.get("annotations")):
        element = graph.add("Annotation", graph.new_id("annotation"))
        element |= {
            "subject": subject["spdxId"],
            "annotationType": "review" if note.get("annotationType") == "REVIEW" else "other",
        }
        by = ", ".join(filter(None, (text(note.get("annotator")), text(note.get("annotationDate")))))
        element |= present(statement=text(note.get("comment")), comment=by)
