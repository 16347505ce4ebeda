"""The SBOMs at hand, and which of them a reference means."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from sbomfit.errors import NotAnSbomError, ReadError, UsageError
from sbomfit.formats.folders import files_in, require_readable
from sbomfit.formats.load import load
from sbomfit.formats.tree import ids_in
from sbomfit.model.component import Component, Role
from sbomfit.model.hashes import Hash, digest
from sbomfit.model.references import Address, Reference
from sbomfit.model.sbom import Sbom

_WHOLE_DOCUMENT = (None, "SPDXRef-DOCUMENT")


class Unresolved(Exception):
    """Why a reference leads to no SBOM that can be trusted."""


class Altered(Unresolved):
    """The SBOM is there, with another hash than the recorded one."""


class Document:
    def __init__(self, sbom: Sbom) -> None:
        self.sbom, self.address, self.name = sbom, Address.of(sbom), sbom.path or "-"
        self.digests: dict[str, str | None] = {}

    def digest(self, algorithm: str) -> str | None:
        if algorithm not in self.digests:
            self.digests[algorithm] = digest(algorithm, self.sbom.content)
        return self.digests[algorithm]

    def contradicted(self, hashes: Iterable[Hash]) -> Hash | None:
        return next((h for h in hashes if self.digest(h.algorithm) not in (None, h.value.lower())), None)

    @cached_property
    def elements(self) -> dict[str, str]:
        """Each id as it is written, under each way of naming it."""
        ids = ids_in(self.sbom.tree)
        short = {unquote(name.partition("#")[2]): name for name in ids if self.sbom.format.family == "spdx3"}
        return short | {name: name for name in ids}

    @cached_property
    def entries(self) -> dict[str | None, Component]:
        return {entry.ref: entry for entry in reversed(self.sbom.entries) if entry.role is not Role.FOREIGN}

    def has(self, element: str | None) -> bool:
        return element in _WHOLE_DOCUMENT or element in self.elements

    def subject(self, reference: Reference) -> Component | None:
        """Return the entry here that the referring one stands for."""
        if (element := reference.address.element) not in _WHOLE_DOCUMENT:
            return self.entries.get(self.elements.get(element or "", ""))
        stub, primaries = reference.component, self.sbom.primaries
        if stub and stub.name:
            named = [entry for entry in (*primaries, *self.sbom.entries) if entry.name == stub.name]
            if named:
                return min(named, key=lambda entry: (entry not in primaries, entry.version != stub.version))
        return primaries[0] if len(primaries) == 1 else None


class Resolver:
    """Finds linked SBOMs: by hash, by serial number and version or namespace, by filename, and last on the network.

    Args:
        folders: Folders with SBOMs, or single files.
        online: Download from https addresses.
        allow_local: With `online`, also read local files and private addresses.

    Raises:
        UsageError: A folder does not exist.
    """

    def __init__(self, *folders: str | os.PathLike[str], online: bool = False, allow_local: bool = False) -> None:
        if allow_local and not online:
            raise UsageError("--allow-local needs --online")
        self.fetcher = None
        if online:
            from sbomfit.resolve.download import Web

            self.fetcher = Web(allow_local)
        self.documents: dict[bytes, Document] = {}
        self.by_name: dict[str, list[Document]] = {}
        self.by_hash: dict[str, dict[str | None, Document]] = {}
        self.unreadable: list[str] = []
        self.fetched: dict[str, Document | Unresolved | None] = {}
        for folder in (os.fspath(folder) for folder in folders):
            if not folder:
                raise UsageError("the name of a folder is empty; give it a value, or leave it out")
            require_readable(folder)
            if not Path(folder).exists():
                raise UsageError(f"{folder}: No such file or directory")
            self.add_folder(folder)

    def add_folder(self, folder: str) -> None:
        unlisted: list[OSError] = []
        for path in files_in(folder, unlisted) if Path(folder).is_dir() else [folder]:
            try:
                self.add(load(path))
            except NotAnSbomError:
                continue
            except ReadError:
                self.unreadable.append(path)
        self.unreadable += [error.filename for error in unlisted]

    def add(self, sbom: Sbom) -> Document:
        if (document := self.documents.get(sbom.content)) is None:
            document = self.documents[sbom.content] = Document(sbom)
            names = [document.address.document] if document.address else []
            if sbom.format.family == "spdx3":  # an import may name only an element
                names += {Address.parse(name).document for name in document.elements.values()} - {*names}
            for name in names:
                self.by_name.setdefault(name, []).append(document)
            for algorithm, index in self.by_hash.items():
                index.setdefault(document.digest(algorithm), document)
        if sbom.path:
            self.by_name.setdefault(f"/{Path(sbom.path).name}", []).append(document)
        return document

    def find(self, reference: Reference) -> Document:
        address, hashes = reference.address, reference.hashes
        found = [d for wanted in hashes if (d := self._with_hash(wanted))] or self._named(address)
        found = found or self._fetch(reference)
        if not found:
            versions = sorted({d.address.version or "1" for d in self.by_name.get(address.document, ()) if d.address})
            hint = f"; there is version {', '.join(versions)}" if versions else ""
            hint += f"; {self.unreadable[0]} cannot be read" if self.unreadable else ""
            raise Unresolved(f"was not found{hint}")
        intact = [document for document in found if not document.contradicted(hashes)]
        if not intact and (wrong := found[0].contradicted(hashes)):
            raise Altered(f"was altered: {found[0].name} does not have the recorded {wrong.algorithm}")
        return max(intact, key=lambda document: (document.has(address.element), _revision(document)))

    def _with_hash(self, wanted: Hash) -> Document | None:
        if wanted.algorithm not in self.by_hash:
            self.by_hash[wanted.algorithm] = {d.digest(wanted.algorithm): d for d in reversed(self.documents.values())}
        return self.by_hash[wanted.algorithm].get(wanted.value.lower())

    def _named(self, address: Address) -> list[Document]:
        found = self.by_name.get(address.document) or self.by_name.get(
            Address.parse(address.element or "").document, []
        )
        if found or address.document.startswith("urn:"):
            return [document for document in found if not address.version or address.is_in(document.address)]
        return self.by_name.get("/" + unquote(address.document.partition("?")[0].rpartition("/")[2]), [])

    def _fetch(self, reference: Reference) -> list[Document]:
        url = reference.address.document
        if self.fetcher and url not in self.fetched:
            try:
                content = self.fetcher.fetch(url, reference.hashes)
                sbom = None if content is None else load(content)
            except ReadError as error:
                self.fetched[url] = Unresolved(f"was not fetched: {str(error).removeprefix('<input>: ')}")
            else:
                # It answers for its own address only, whatever identity it claims.
                if sbom:
                    sbom.path = url
                self.fetched[url] = self.documents.setdefault(sbom.content, Document(sbom)) if sbom else None
        if isinstance(outcome := self.fetched.get(url), Unresolved):
            raise outcome
        return [outcome] if outcome else []


def _revision(document: Document) -> tuple[int, str]:
    version = (document.address and document.address.version) or ""
    return len(version), version


def check_resolver(value: object) -> None:
    if not isinstance(value, Resolver):
        raise TypeError(f"resolver must be a Resolver, not {type(value).__name__}")
