"""Hard links in archives. A link's name, such as `index.js`, can show a file type that the target's name did not."""

from sbomfit.inventory.items import Content, ShippedFile
from sbomfit.inventory.scan.manifests import is_manifest
from sbomfit.inventory.scan.traits import traits_of

_SOME_TEXT = b"text"


def needs_own_reading(name: str, target: str, original: ShippedFile | None, is_target_manifest: bool) -> bool:
    """Return whether the file behind a hard link must be read again under the link's `name`.

    That is so if `name` marks the file as a manifest or script, while the name `target` did not. `original` is the file
    as it was scanned under the name `target`, or `None` if it was dropped as data.
    """
    if not is_target_manifest and is_manifest(name, _SOME_TEXT):
        return True
    # The target was already scanned as more than data, so that result can be copied.
    if original is not None and original.content is not Content.DATA:
        return False
    # Compare what the two names alone imply, such as "script" for `.js`.
    return traits_of(name, _SOME_TEXT) != traits_of(target, _SOME_TEXT)


def dangling_link(name: str, target: str) -> str:
    """Return the message for a link whose target is not in the same archive."""
    return f"{name} is a hard link to {target}, which is not in the archive"
