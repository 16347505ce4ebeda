"""The software's version in SPDX 2's creator comment, where the Telco guide requires it (3.5; in 1.2, 3.6)."""

import re

from sbomfit.edit.draft import Draft
from sbomfit.model.placeholders import is_version
from sbomfit.model.results.provenance import Provenance, Source

_LABEL = "Software version: "
_OWN_LINE = re.compile(rf"^{_LABEL}\S+$\n?", re.MULTILINE)
_OF_PRODUCT = Provenance(Source.DOCUMENT, "the version of the primary component")


def state_software_version(draft: Draft) -> None:
    """Add the line `Software version: 2.0` to the creator comment, if a standard asks and the comment lacks that.

    Such a line for another version is replaced.
    """
    if draft.target.family != "spdx2" or not draft.asks("sbom-software-version"):
        return
    sbom = draft.sbom
    comment = sbom.creator_comment or ""
    versions = dict.fromkeys(product.version for product in sbom.primaries if is_version(product.version))
    if all(_mentions(comment, version) for version in versions):
        return
    lines = _OWN_LINE.sub("", comment).splitlines()
    lines += [_LABEL + version for version in versions]
    sbom.creator_comment = "\n".join(lines)
    draft.edits.document.add("types")  # the writer puts the types and the creator comment into one field
    draft.record(None, "software version in the creator comment", None, ", ".join(versions), _OF_PRODUCT)


def _mentions(comment: str, version: str) -> bool:
    """Return whether `comment` has `version` as a whole: `1.2` is in `v1.2`, but not in `1.2.3` or `11.2`."""
    return re.search(rf"(?<![\d.]){re.escape(version)}(?!\w|[.+-]\w)", comment) is not None
