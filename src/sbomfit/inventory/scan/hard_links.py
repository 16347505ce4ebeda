"""Hard links: further names of a file. A name can show what the file's first name did not."""

from sbomfit.inventory.items import Content, ShippedFile
from sbomfit.inventory.scan.manifests import is_manifest
from sbomfit.inventory.scan.traits import traits_of

_SOME_TEXT = b"text"


def needs_own_reading(name: str, target: str, original: ShippedFile | None, is_target_manifest: bool) -> bool:
    """Return whether a link's name makes a manifest or a script of a file that was passed over as data.

    `original` is what was kept of the target, if anything was.
    """
    if not is_target_manifest and is_manifest(name, _SOME_TEXT):
        return True
    if original is not None and original.content is not Content.DATA:
        return False
    return traits_of(name, _SOME_TEXT) != traits_of(target, _SOME_TEXT)


def dangling_link(name: str, target: str) -> str:
    """Return the message for a link whose target is not in the same archive."""
    return f"{name} is a hard link to {target}, which is not in it"
