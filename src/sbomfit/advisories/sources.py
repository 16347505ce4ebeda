"""Reading the sources of `vex`: VEX documents, OSV records, and CISA's catalogue of exploited vulnerabilities."""

import io
from collections.abc import Callable, Sequence

import msgspec

from sbomfit.advisories import csaf, cyclonedx, openvex, spdx3
from sbomfit.advisories.files import Document, SourceFiles
from sbomfit.advisories.osv.database import Database
from sbomfit.advisories.osv.records import records_in
from sbomfit.advisories.statement import Sieve, Statement
from sbomfit.errors import NotAnSbomError, ReadError
from sbomfit.formats.loading import envelopes
from sbomfit.formats.loading.load import load
from sbomfit.formats.syntax import decoding
from sbomfit.formats.syntax.tree import Node, as_list, node, nodes, texts
from sbomfit.model.sbom import Sbom

_MAX_LAYERS = 4
"""How many layers are looked at: a Sigstore bundle, its DSSE envelope, the in-toto statement, and the document."""
_EXPECTED = "expected CycloneDX, CSAF, OpenVEX, SPDX 3, OSV records in JSON, or CISA's catalogue in JSON"


class Sources:
    """What the given documents say. Their OSV records go into `database`.

    `sieve` saves time on large CSAF files: most statements on products that the SBOM does not list are only counted.

    Attributes:
        statements: Each VEX statement, with the name of its file.
        exploited: The ids of the vulnerabilities that are known to be exploited.
        skipped: The files in folders and archives that are of no known kind.
    """

    def __init__(self, database: Database, sieve: Sieve | None) -> None:
        self.statements: list[tuple[Statement, str]] = []
        self.exploited: set[str] = set()
        self.skipped: list[str] = []
        self._database = database
        self._sieve = sieve

    def read(self, paths: Sequence[str], progress: Callable[[int, int], None] | None) -> None:
        """Read the files, folders and archives at `paths`.

        Raises:
            ReadError: A document cannot be read, or a path has none.
        """
        files = SourceFiles(paths, progress)
        for path in paths:
            read_count = sum(map(self._read_document, files.documents_at(path)))
            if not read_count:
                raise ReadError(f"{path}: no VEX document in this folder or archive, and no OSV record")

    def _read_document(self, document: Document) -> bool:
        """Read a document, and return whether it is of a known kind."""
        try:
            is_known = self._database.add_if_record(document.content, document.name) or self._read_other(document)
        except (ValueError, RecursionError) as error:
            raise ReadError(f"{document.name}: {error}") from None
        if is_known:
            return True
        if document.is_required:
            raise ReadError(f"{document.name}: not a VEX document; {_EXPECTED}")
        self.skipped.append(document.name)
        return False

    def _read_other(self, document: Document) -> bool:
        """Read a document as JSON, and else as an SBOM in any encoding. Return whether it is of a known kind."""
        try:
            values = _json_values(document.content)
        except ReadError:
            values = []  # `load` names the cause, below
        if values:
            return self._read_values(values, document)
        stream = io.BytesIO(document.content)
        stream.name = document.name  # for messages
        try:
            return self._add(_in_sbom(load(stream)), document.name)
        except NotAnSbomError:
            return False
        except ReadError:
            if document.is_required:
                raise
            return False

    def _read_values(self, values: list[object], document: Document) -> bool:
        """Read the JSON values of a file, and the items of a list. Return whether any is of a known kind."""
        items = [item for value in values for item in as_list(value)]
        are_known = [self._read_value(item, document.name) for item in items]
        if any(are_known) and not all(are_known):
            self.skipped.append(f"{document.name}, JSON value {are_known.index(False) + 1}")
        return any(are_known)

    def _read_value(self, value: object, source: str) -> bool:
        records = records_in(value)
        for record in records:
            self._database.add(record, source)
        if records:
            return True
        tree = node(value)
        if "catalogVersion" in tree:
            self.exploited.update(_exploited_in(tree))
            return True
        return self._add(_in_json_value(value, self._sieve), source)

    def _add(self, statements: list[Statement] | None, source: str) -> bool:
        self.statements += [(statement, source) for statement in statements or ()]
        return statements is not None


def _exploited_in(catalogue: Node) -> tuple[str, ...]:
    return texts([entry.get("cveID") for entry in nodes(catalogue.get("vulnerabilities"))])


def _json_values(content: bytes) -> list[object]:
    if content.startswith(decoding.GZIP_MAGIC):
        content = decoding.gunzip(content)
    data = decoding.to_utf8(content)
    if not data.lstrip().startswith((b"{", b"[")):
        return []
    return decoding.parse_json(data)


def _in_json_value(value: object, sieve: Sieve | None) -> list[Statement] | None:
    """Return the statements of a VEX document, or `None` if the JSON `value` is no such document.

    Wrappers around the document, such as a Sigstore bundle or an in-toto attestation, are removed first.
    """
    subjects = None
    for _ in range(_MAX_LAYERS):
        if isinstance(value, bytes):
            value = next(iter(_json_values(value)), None)
        tree = node(value)
        if csaf.is_csaf(tree):
            return list(csaf.statements(tree, sieve))
        if openvex.head_of(tree):
            return list(openvex.statements(tree, subjects))
        if "bomFormat" in tree or "@graph" in tree:
            return _in_sbom(load(msgspec.json.encode(tree)))
        unwrapped = envelopes.unwrap(tree)
        if not unwrapped:
            return None
        # An OpenVEX statement without products is about the subjects of the attestation around it.
        subjects = tree.get("subject")
        _, value = unwrapped
    return None


def _in_sbom(sbom: Sbom) -> list[Statement] | None:
    if sbom.format.family == "spdx3":
        return list(spdx3.statements(sbom))
    if sbom.format.name == "cyclonedx":
        return list(cyclonedx.statements(sbom))
    return None
