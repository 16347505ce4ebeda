"""SPDX 2.1 to 2.3, as JSON, tag-value, YAML, XML and RDF/XML."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

from msgspec.structs import replace

from sbomfit.formats.loading.versions import settle_version
from sbomfit.formats.spdx2 import schemas, text_rules
from sbomfit.formats.spdx2.read import read
from sbomfit.formats.syntax.tree import Node, text
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom

if TYPE_CHECKING:
    from sbomfit.formats.syntax.xmltext import Element


def from_tree(tree: Node, encoding: str, problems: Sequence[Problem] = ()) -> Sbom:
    """Validate a parsed SPDX 2 document and read it into an `Sbom`.

    `tree` has the structure of SPDX's JSON, whichever `encoding` the file had. `problems` are the syntax errors found
    while decoding, such as a malformed tag-value line. Raise `ReadError` if the major version is not 2.
    """
    # Outside JSON, a boolean or number may arrive as text, and a list of one item as a single value.
    if encoding != "json":
        schemas.restore_types(tree, wrap_lists=encoding != "yaml")
    sbom = Sbom(Format("spdx", "", encoding), tree)
    stated = text(tree.get("spdxVersion"))
    version = stated and stated.removeprefix("SPDX-")
    has_schema = settle_version(sbom, version, schemas.VERSIONS, "/spdxVersion")
    if has_schema:
        sbom.violations += problems
        sbom.violations += schemas.violations_of(tree, sbom.format.version)
    sbom.skipped += (replace(problem, keyword="lines that break the syntax") for problem in problems)
    read(sbom)
    sbom.cautions += text_rules.breaches(tree)
    return sbom


def from_tag_value(source: str) -> Sbom:
    """Return the SBOM of a tag-value text. Raise `ReadError` if the text is cut off."""
    from sbomfit.formats.spdx2.tag_value import decode

    tree, problems = decode(source)
    return from_tree(tree, "tag-value", problems)


def from_xml(root: "Element") -> Sbom:
    """Return the SBOM of a document in SPDX's plain XML."""
    from sbomfit.formats.spdx2.xml import decode

    return from_tree(decode(root), "xml")


def from_rdf(root: "Element") -> Sbom:
    """Return the SBOM of an RDF/XML document. Raise `NotAnSbomError` if it has no `SpdxDocument`."""
    from sbomfit.formats.spdx2.rdf import decode

    return from_tree(decode(root), "rdf-xml")
