"""Canonical XML 1.0 and 1.1, and Exclusive XML Canonicalization, of a document or of one element in it.

lxml does the work. This adds what it lacks: inherited `xml:` attributes, and the prefix `#default`.
"""

import re
from collections.abc import Sequence
from typing import Any
from urllib.parse import urljoin, urlsplit

from lxml import etree

from sbomfit.model.values import quote

EXCLUSIVE = "http://www.w3.org/2001/10/xml-exc-c14n#"
INCLUSIVE_1_0 = "http://www.w3.org/TR/2001/REC-xml-c14n-20010315"
INCLUSIVE_1_1 = "http://www.w3.org/2006/12/xml-c14n11"
_WITH_COMMENTS = {
    f"{EXCLUSIVE}WithComments": EXCLUSIVE,
    f"{INCLUSIVE_1_0}#WithComments": INCLUSIVE_1_0,
    f"{INCLUSIVE_1_1}#WithComments": INCLUSIVE_1_1,
}
_XML = "{http://www.w3.org/XML/1998/namespace}"
_BASE = f"{_XML}base"
_INHERITED_IN_1_1 = (f"{_XML}lang", f"{_XML}space")
# In canonical XML only markup has a `<`, and a default namespace comes first in its start tag.
_MARKUP = re.compile(rb'<!--.*?-->|<\?.*?\?>|(?P<start><[^/ >]+)(?: xmlns="[^"]*")?', re.DOTALL)


def parse(data: bytes) -> Any:
    """Return the tree of an XML document in UTF-8; otherwise raise `ValueError`. Nothing is fetched."""
    parser = etree.XMLParser(encoding="utf-8", resolve_entities=False, load_dtd=False, no_network=True, huge_tree=True)
    try:
        tree = etree.fromstring(data.lstrip(), parser).getroottree()
    except etree.XMLSyntaxError as error:
        raise ValueError(error.msg) from None
    if tree.docinfo.doctype:
        raise ValueError("the XML has a DOCTYPE, which can change its content outside a signature")
    return tree


def canonical(subject: Any, algorithm: str, prefixes: Sequence[str] = (), has_comments: bool = False) -> bytes:
    """Return the canonical form of a tree or an element; otherwise raise `ValueError`.

    Args:
        subject: The tree or the element.
        algorithm: The URI of the canonicalisation.
        prefixes: The InclusiveNamespaces prefix list: exclusive canonicalisation keeps these even if unused.
        has_comments: Whether comments are part of the subject. They are written only if the algorithm keeps them too.
    """
    kind = _WITH_COMMENTS.get(algorithm, algorithm)
    if kind not in (EXCLUSIVE, INCLUSIVE_1_0, INCLUSIVE_1_1):
        raise ValueError(f"the transform {quote(algorithm, 100)} is not supported")
    with_comments = has_comments and algorithm in _WITH_COMMENTS
    tree = _as_document(subject, kind) if etree.iselement(subject) else subject
    if kind != EXCLUSIVE:
        return _write(tree, with_comments=with_comments)
    exclusive = _write(tree, with_comments=with_comments, exclusive=True, inclusive_ns_prefixes=list(prefixes))
    if "#default" in prefixes:
        return _with_default_namespaces(exclusive, _write(tree, with_comments=with_comments))
    return exclusive


def _write(tree: Any, **options: Any) -> bytes:
    try:
        return bytes(etree.tostring(tree, method="c14n", **options))
    except etree.C14NError as error:
        raise ValueError(f"the XML has no canonical form: {error}") from None


def _as_document(element: Any, kind: str) -> Any:
    """Return a copy of `element` as an XML document of its own, ready for the canonicalisation algorithm `kind`.

    The copy is needed because lxml writes default namespaces wrongly when it canonicalises an inner element. For
    inclusive canonicalisation, the copy also gets the `xml:` attributes that `element` inherits.
    """
    tree = parse(etree.tostring(element, with_tail=False))
    if kind != EXCLUSIVE:
        tree.getroot().attrib.update(_xml_attributes(element, kind))
    return tree


def _xml_attributes(element: Any, kind: str) -> dict[str, str]:
    """Return the `xml:` attributes that an element has or inherits (section 2.4 of Canonical XML 1.0 and 1.1)."""
    outermost_first = reversed([element, *element.iterancestors()])
    attributes: dict[str, str] = {}
    for ancestor in outermost_first:
        for name, value in ancestor.attrib.items():
            if not name.startswith(_XML):
                continue
            # Version 1.0 copies every `xml:` attribute from the ancestors. Version 1.1 copies some, and joins
            # `xml:base`.
            if kind == INCLUSIVE_1_0 or name in _INHERITED_IN_1_1:
                attributes[name] = value
            elif name == _BASE:
                attributes[name] = _joined_base(attributes.get(name), value)
    return attributes


def _joined_base(outer: str | None, inner: str) -> str:
    """Return an element's `xml:base`, `inner`, resolved against its ancestors' `xml:base`, `outer`."""
    if not outer or urlsplit(inner).scheme:
        return inner
    if urlsplit(outer).scheme not in ("http", "https", "file"):
        raise ValueError(f"a relative xml:base inside the xml:base {quote(outer, 100)} is not supported")
    return urljoin(outer, inner)


def _with_default_namespaces(exclusive: bytes, inclusive: bytes) -> bytes:
    """Return the `exclusive` canonical XML, with the default namespace declarations of the `inclusive` canonical
    XML.

    This implements `#default` in an InclusiveNamespaces prefix list, which lxml does not support.
    """
    inclusive_starts = (markup[0] for markup in _MARKUP.finditer(inclusive) if markup["start"])

    def replace(markup: re.Match[bytes]) -> bytes:
        return next(inclusive_starts) if markup["start"] else markup[0]

    return _MARKUP.sub(replace, exclusive)
