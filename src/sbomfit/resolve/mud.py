"""Reading the URLs of a device's SBOMs from its MUD file (RFC 8520), as RFC 9472 extends it."""

from typing import NamedTuple

from sbomfit.errors import ReadError
from sbomfit.formats.syntax import decoding
from sbomfit.formats.syntax.tree import Node, node, nodes, text

MAX_BYTES = 1 << 20
"""A larger file is not taken for a MUD file."""

_ROOT = "ietf-mud:mud"


class ListedSbom(NamedTuple):
    """One SBOM that a MUD file lists."""

    url: str
    version: str | None
    """The version of the device's software."""


def sboms_in(content: bytes) -> list[ListedSbom] | None:
    """Return the SBOMs that a MUD file lists, or `None` if `content` is no MUD file.

    Raise `ReadError` if it lists none. The message says where the MUD file tells its reader to look instead.
    """
    mud = _mud_in(content)
    if mud is None:
        return None
    # The RFC's examples write `mudtx:transparency`, and RFC 7951 asks for the module's full name as the prefix.
    transparency = next((node(value) for key, value in mud.items() if key.rpartition(":")[2] == "transparency"), {})
    sboms = []
    for number, entry in enumerate(nodes(transparency.get("sboms")), 1):
        url = text(entry.get("sbom-url"))
        if not url:
            raise ReadError(f"entry {number} of the MUD file's `sboms` has no `sbom-url`")
        sboms.append(ListedSbom(url, text(entry.get("version-info"))))
    if not sboms:
        raise ReadError(f"this MUD file lists no SBOM{_alternative_in(transparency)}")
    return sboms


def _mud_in(content: bytes) -> Node | None:
    if len(content) > MAX_BYTES:
        return None
    try:
        data = decoding.to_utf8(content)
        tree = node(decoding.parse_json(data)) if _ROOT.encode() in data else {}
    except (ReadError, RecursionError):
        return None  # reading it as an SBOM names the fault
    return node(tree[_ROOT]) if _ROOT in tree else None


def _alternative_in(transparency: Node) -> str:
    """Return the end of a message that says how else the SBOM can be had, or an empty text."""
    protocol = text(transparency.get("sbom-local-well-known"))
    if protocol:
        scheme = protocol.rpartition(":")[2]
        return f"; the device serves its own at {scheme}://DEVICE/.well-known/sbom"
    contact = text(transparency.get("sbom-contact-uri"))
    if contact:
        return f"; it says to ask {contact}"
    archive = text(transparency.get("sbom-archive-list"))
    return f"; earlier ones are listed at {archive}" if archive else ""
