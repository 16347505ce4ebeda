"""Which schema a stated version of a format is validated against."""

import re

from sbomfit.errors import ReadError
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.values import quote


def settle_version(sbom: Sbom, stated: str | None, known: tuple[str, ...], pointer: str) -> bool:
    """Set the document's version, and say whether there is a schema for it. `known` is one family, oldest first."""
    newest = Format(sbom.format.name, known[-1], sbom.format.encoding)
    if stated is None or not re.fullmatch(r"[0-9]{1,4}(\.[0-9]{1,4}){1,2}", stated):
        sbom.format = newest
        found = "is missing" if stated is None else f"{quote(stated)} is not one of {', '.join(known)}"
        sbom.violations.append(Problem(f"the version of the format {found}; read as {newest}", pointer=pointer))
        return True
    sbom.format = Format(newest.name, stated, newest.encoding)
    if sbom.format.number[0] != newest.number[0]:
        raise ReadError(f"{pointer}: {sbom.format} is not supported here; known versions are {', '.join(known)}")
    if sbom.format.number > newest.number:
        sbom.validated = False
        sbom.notes.append(f"{sbom.format} is newer than {newest}: it was read as far as possible, and not validated")
        return False
    if stated not in known:
        sbom.violations.append(
            Problem(f"there is no {sbom.format}; known versions are {', '.join(known)}", pointer=pointer)
        )
        return False
    return True
