"""Indexing the available SBOMs, and finding the one that a link in another SBOM points to."""

import os
from collections.abc import Iterable
from functools import cached_property
from pathlib import Path
from urllib.parse import unquote

from sbomfit.errors import NotAnSbomError, ReadError, UsageError
from sbomfit.formats.loading.folders import files_in, require_readable
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax.tree import ids_in
from sbomfit.model.component import Component, Role
from sbomfit.model.hashes import Hash, digest
from sbomfit.model.references import Address, Reference
from sbomfit.model.sbom import Sbom

_WHOLE_DOCUMENT = (None, "SPDXRef-DOCUMENT")


class Unresolved(Exception):
    """Raised when a link points to an SBOM that is missing, cannot be downloaded or was altered."""


class Altered(Unresolved):
    """Raised when the linked SBOM is found, but its hash differs from the hash that the link states."""


class Document:
    """An SBOM that links may point to, with the identity, hashes and element ids by which links are matched to it."""

    def __init__(self, sbom: Sbom) -> None:
        self.sbom = sbom
        self.address = Address.of(sbom)
        self.name = sbom.path or "-"
        self.digests: dict[str, str | None] = {}

    def digest(self, algorithm: str) -> str | None:
        if algorithm not in self.digests:
            self.digests[algorithm] = digest(algorithm, self.sbom.content)
        return self.digests[algorithm]

    def contradicted(self, hashes: Iterable[Hash]) -> Hash | None:
        """Return the first of `hashes` that does not match this SBOM's bytes, or `None` if there is no mismatch.

        A hash whose algorithm sbomfit cannot compute does not count as a mismatch.
        """
        for recorded in hashes:
            if self.digest(recorded.algorithm) not in (None, recorded.value.lower()):
                return recorded
        return None

    @cached_property
    def elements(self) -> dict[str, str]:
        """A map from each name by which a link may refer to an element of this SBOM to the element's id.

        Each id maps to itself. In SPDX 3, the fragment after the `#` of an id also maps to that id.
        """
        ids = ids_in(self.sbom.tree)
        as_written = {name: name for name in ids}
        if self.sbom.format.family != "spdx3":
            return as_written
        by_fragment = {unquote(name.partition("#")[2]): name for name in ids}
        return by_fragment | as_written

    @cached_property
    def entries(self) -> dict[str | None, Component]:
        return {entry.ref: entry for entry in reversed(self.sbom.entries) if entry.role is not Role.FOREIGN}

    def has(self, element: str | None) -> bool:
        """Return whether this SBOM has the element with the id `element`. `None` means the whole document."""
        return element in _WHOLE_DOCUMENT or element in self.elements

    def subject(self, reference: Reference) -> Component | None:
        """Return the component of this SBOM that `reference`, a link from another SBOM, points to, or `None`.

        If the link names an element, that element is used. Otherwise use a component with the same name as the
        linking component, preferring a primary component and then the same version. Failing that, use the only
        primary component.
        """
        element = reference.address.element
        if element not in _WHOLE_DOCUMENT:
            return self.entries.get(self.elements.get(element or "", ""))
        stub = reference.component
        primaries = self.sbom.primaries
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
        for folder in folders:
            if not folder:
                raise UsageError(
                    "the name of a folder to search for linked SBOMs is empty; give a path, or leave it out"
                )
            require_readable(folder)
            if not Path(folder).exists():
                raise UsageError(f"{os.fspath(folder)}: No such file or directory")
            self.add_folder(os.fspath(folder))

    def add_folder(self, folder: str) -> None:
        """Make the SBOMs in `folder`, which may also be a single file, available as targets of links.

        Files that are not SBOMs are skipped. Paths that cannot be read are noted, for the message about a missing
        SBOM.
        """
        unlisted: list[OSError] = []
        paths = files_in(folder, unlisted) if Path(folder).is_dir() else [folder]
        for path in paths:
            try:
                self.add(load(path))
            except NotAnSbomError:
                continue
            except ReadError:
                self.unreadable.append(path)
        self.unreadable += [error.filename for error in unlisted]

    def add(self, sbom: Sbom) -> Document:
        """Make `sbom` available as a target of links, and return its `Document`. Identical files share a `Document`."""
        document = self.documents.get(sbom.content)
        if document is None:
            document = Document(sbom)
            self._index(document)
        if sbom.path:
            self.by_name.setdefault(f"/{Path(sbom.path).name}", []).append(document)
        return document

    def _index(self, document: Document) -> None:
        """Index an SBOM by its content, by its serial number or namespace, and by the hash algorithms used so far."""
        self.documents[document.sbom.content] = document
        names = {document.address.document} if document.address else set()
        if document.sbom.format.family == "spdx3":  # an import may name only an element
            names.update(Address.parse(name).document for name in document.elements.values())
        for name in names:
            self.by_name.setdefault(name, []).append(document)
        for algorithm, index in self.by_hash.items():
            index.setdefault(document.digest(algorithm), document)

    def find(self, reference: Reference) -> Document:
        """Return the SBOM that the link `reference` points to.

        It is looked up by hash, then by name, and then downloaded if that is allowed. Among several matches, prefer
        one that has the linked element, and then the highest version. Raise `Altered` if no match has the hash that
        the link states, and `Unresolved` if there is no match.
        """
        address = reference.address
        candidates = self._with_hashes(reference.hashes) or self._named(address) or self._fetch(reference)
        if not candidates:
            raise Unresolved(self._why_not_found(address))
        intact = [document for document in candidates if not document.contradicted(reference.hashes)]
        wrong_hash = candidates[0].contradicted(reference.hashes)
        if wrong_hash and not intact:
            raise Altered(f"was altered: {candidates[0].name} does not have the recorded {wrong_hash.algorithm}")
        return max(intact, key=lambda document: (document.has(address.element), _revision(document)))

    def _why_not_found(self, address: Address) -> str:
        """Return the message for a missing SBOM. It mentions other versions of that SBOM, and an unreadable file."""
        namesakes = self.by_name.get(address.document, ())
        versions = sorted({document.address.version or "1" for document in namesakes if document.address})
        message = "was not found"
        if versions:
            message += f"; there is version {', '.join(versions)}"
        if self.unreadable:
            message += f"; {self.unreadable[0]} cannot be read"
        return message

    def _with_hashes(self, hashes: Iterable[Hash]) -> list[Document]:
        matches = []
        for wanted in hashes:
            document = self._hash_index(wanted.algorithm).get(wanted.value.lower())
            if document:
                matches.append(document)
        return matches

    def _hash_index(self, algorithm: str) -> dict[str | None, Document]:
        if algorithm not in self.by_hash:
            last_first = reversed(self.documents.values())
            self.by_hash[algorithm] = {document.digest(algorithm): document for document in last_first}
        return self.by_hash[algorithm]

    def _named(self, address: Address) -> list[Document]:
        """Return the SBOMs with the serial number or namespace in `address`, and with its version if it gives one.

        If no SBOM has that identity and `address` is not a URN, return the SBOMs whose file name is its last path
        segment.
        """
        # The fragment of a link may itself be a full id, which starts with its document's namespace.
        namespace_of_element = Address.parse(address.element or "").document
        namesakes = self.by_name.get(address.document) or self.by_name.get(namespace_of_element, [])
        if not namesakes and not address.document.startswith("urn:"):
            without_query = address.document.partition("?")[0]
            filename = unquote(without_query.rpartition("/")[2])
            # File names are indexed with a leading slash, to keep them apart from namespaces.
            return self.by_name.get(f"/{filename}", [])
        if not address.version:
            return namesakes
        return [document for document in namesakes if address.is_in(document.address)]

    def _fetch(self, reference: Reference) -> list[Document]:
        """Return the downloaded target of a link as a list of one, or `[]` if no download is possible.

        Each URL is tried once. Raise `Unresolved` if the download failed.
        """
        url = reference.address.document
        if url not in self.fetched:
            self.fetched[url] = self._download(url, reference.hashes)
        outcome = self.fetched[url]
        if isinstance(outcome, Unresolved):
            raise outcome
        return [outcome] if outcome else []

    def _download(self, url: str, hashes: tuple[Hash, ...]) -> Document | Unresolved | None:
        """Return the SBOM at `url`, or an `Unresolved` that says why the download failed.

        Return `None` if the resolver is offline, or if `url` is only an identifier, such as a URN.
        """
        if self.fetcher is None:
            return None
        try:
            sbom = self.fetcher.fetch(url, hashes)
        except ReadError as error:
            cause = str(error).removeprefix("<input>: ")
            return Unresolved(f"was not fetched: {cause}")
        if sbom is None:
            return None
        # A download is not indexed by its serial number or namespace, so it cannot pose as another link's target.
        sbom.path = url
        return self.documents.setdefault(sbom.content, Document(sbom))


def _revision(document: Document) -> tuple[int, str]:
    """Return a key that sorts the versions of a document as numbers."""
    if document.address is None:
        return 0, ""
    version = document.address.version or ""
    return len(version), version


def check_resolver(value: object) -> None:
    if not isinstance(value, Resolver):
        raise TypeError(f"resolver must be a Resolver, not {type(value).__name__}")
