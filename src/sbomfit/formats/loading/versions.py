"""Choosing the schema to validate against, from the format version that a document states."""

import re

from sbomfit.errors import ReadError
from sbomfit.model.results.problem import Problem
from sbomfit.model.sbom import Format, Sbom
from sbomfit.model.values import quote

_VERSION = re.compile(r"[0-9]{1,4}(\.[0-9]{1,4}){1,2}")


def settle_version(sbom: Sbom, stated: str | None, known: tuple[str, ...], pointer: str) -> bool:
    """Set `sbom.format` from the `stated` version, and return whether there is a schema to validate against.

    `known` lists the supported versions, oldest first, and `pointer` locates the version field. A missing or malformed
    version is a violation, and is read as the newest known version. A version newer than all known ones is read without
    validation. Any other unknown version is a violation. Raise `ReadError` for another major version.
    """
    newest = Format(sbom.format.name, known[-1], sbom.format.encoding)
    known_list = ", ".join(known)
    if stated is None or not _VERSION.fullmatch(stated):
        sbom.format = newest
        fault = "is missing" if stated is None else f"{quote(stated)} is not one of {known_list}"
        sbom.violations.append(Problem(f"the version of the format {fault}; read as {newest}", pointer=pointer))
        return True
    sbom.format = Format(newest.name, stated, newest.encoding)
    if sbom.format.number[0] != newest.number[0]:
        raise ReadError(f"{pointer}: {sbom.format} is not supported; known versions are {known_list}")
    if sbom.format.number > newest.number:
        sbom.validated = False
        sbom.notes.append(f"{sbom.format} is newer than {newest}: it was read as far as possible, and not validated")
        return False
    if stated not in known:
        message = f"there is no {sbom.format}; known versions are {known_list}"
        sbom.violations.append(Problem(message, pointer=pointer))
        return False
    return True
