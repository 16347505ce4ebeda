"""Converting SPDX 2 data that sbomfit's model lacks to SPDX 3: snippets, annotations, attribution and source texts."""

from collections.abc import Mapping

from sbomfit.formats.spdx3.graph import Graph
from sbomfit.formats.syntax.tree import Node, node, nodes, text, texts
from sbomfit.formats.writing.writer import present
from sbomfit.model.component import Component
from sbomfit.model.values import is_value

_OF_ELEMENTS = ("sourceInfo", "attributionTexts", "annotations")
_RANGE_KEYS = {"offset": "software_byteRange", "lineNumber": "software_lineRange"}
_OF_SNIPPETS = ("SPDXID", "snippetFromFile", "name", "comment", "copyrightText", "ranges", *_OF_ELEMENTS)


def carry(source: Node, written: Mapping[Component, Node], graph: Graph) -> None:
    """Copy the snippets, annotations, attribution texts and source information of SPDX 2 JSON into an SPDX 3 graph.

    `source` is the SPDX 2 document, and `written` maps each component to its element in `graph`. A snippet whose file
    is missing is skipped.
    """
    _annotate(source, graph.document, graph)
    for entry, element in written.items():
        _describe(node(entry.node), element, graph)
    new_ids = {entry.ref: element["spdxId"] for entry, element in written.items()}
    for snippet in nodes(source.get("snippets")):
        if not _has_file(snippet, source):
            continue
        file_id = new_ids.get(snippet["snippetFromFile"])
        if file_id:
            _add_snippet(snippet, file_id, graph)


def _add_snippet(snippet: Node, file_id: str, graph: Graph) -> None:
    """Add a `software_Snippet` for an SPDX 2 snippet. `file_id` is the SPDX 3 id of the snippet's file."""
    element = graph.add("software_Snippet", graph.new_id("snippet"))
    element |= present(name=text(snippet.get("name")), comment=text(snippet.get("comment")))
    element["software_snippetFromFile"] = file_id
    notice = text(snippet.get("copyrightText"))
    if is_value(notice):
        element["software_copyrightText"] = notice
    for span in nodes(snippet.get("ranges")):
        start = node(span.get("startPointer"))
        end = node(span.get("endPointer"))
        unit = "offset" if "offset" in start else "lineNumber"
        element[_RANGE_KEYS[unit]] = {
            "type": "PositiveIntegerRange",
            "beginIntegerRange": start.get(unit),
            "endIntegerRange": end.get(unit),
        }
    _describe(snippet, element, graph)


def not_carried(source: Node) -> Node:
    """Return a copy of the SPDX 2 document `source` without the fields that `carry` converts to SPDX 3.

    Losses are reported from this copy, so that converted fields do not count as lost.
    """
    tree = _without(source, ("annotations",))
    for section in tree.keys() & {"packages", "files"}:
        tree[section] = [_without(entry, _OF_ELEMENTS) for entry in nodes(source[section])]
    tree["snippets"] = []
    for snippet in nodes(source.get("snippets")):
        remainder = _without(snippet, _OF_SNIPPETS) if _has_file(snippet, source) else snippet
        # A snippet with only NOASSERTION values left has lost nothing.
        if any(value not in ("NOASSERTION", ["NOASSERTION"]) for value in remainder.values()):
            tree["snippets"].append(remainder)
    return tree


def _without(entry: Node, keys: tuple[str, ...]) -> Node:
    return {key: value for key, value in entry.items() if key not in keys}


def _has_file(snippet: Node, source: Node) -> bool:
    return any(file.get("SPDXID") == snippet.get("snippetFromFile", "") for file in nodes(source.get("files")))


def _describe(entry: Node, element: Node, graph: Graph) -> None:
    """Copy the source information, attribution texts and annotations of the SPDX 2 `entry` to the SPDX 3 `element`."""
    element |= present(software_sourceInfo=text(entry.get("sourceInfo")))
    element |= present(software_attributionText=list(texts(entry.get("attributionTexts"))))
    _annotate(entry, element, graph)


def _annotate(entry: Node, subject: Node, graph: Graph) -> None:
    """Add an SPDX 3 `Annotation` of `subject` for each annotation of the SPDX 2 object `entry`."""
    for note in nodes(entry.get("annotations")):
        element = graph.add("Annotation", graph.new_id("annotation"))
        element |= {
            "subject": subject["spdxId"],
            "annotationType": "review" if note.get("annotationType") == "REVIEW" else "other",
        }
        who_and_when = ", ".join(filter(None, (text(note.get("annotator")), text(note.get("annotationDate")))))
        element |= present(statement=text(note.get("comment")), comment=who_and_when)
