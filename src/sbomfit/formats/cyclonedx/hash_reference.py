"""The external reference that only repeats a file's SHA-512, where table 9 of BSI TR-03183-2 maps that hash.

A reference needs a URL, so this one has the filename as a relative URL. It says nothing that the component does not
say. The model therefore has a flag for it, `Component.has_hash_reference`, and no link.
"""

from urllib.parse import quote

from sbomfit.formats.syntax.tree import Node
from sbomfit.model.component import DISTRIBUTION, Component


def hash_reference(component: Component) -> Node | None:
    """Return the item of `externalReferences` for `component`, or `None` if it lacks a filename or a SHA-512."""
    if not component.filename:
        return None
    for stated in component.hashes:
        if stated.algorithm == "SHA-512":
            url = quote(component.filename, safe="", errors="replace")
            return {"type": DISTRIBUTION, "url": url, "hashes": [{"alg": "SHA-512", "content": stated.value}]}
    return None
