"""Putting an SBOM into a copy of the package that it describes (Telco 3.7)."""

import bz2
import copy
import csv
import gzip
import hashlib
import io
import lzma
import re
import shutil
import tarfile
import zipfile
from collections.abc import Callable
from datetime import datetime
from pathlib import Path

from sbomfit.errors import ReadError, UsageError
from sbomfit.formats.base64text import to_base64url
from sbomfit.formats.decoding import GZIP_MAGIC
from sbomfit.formats.embedded import as_read_error
from sbomfit.formats.stamp import now
from sbomfit.model.json_report import Json, report
from sbomfit.operations.arguments import FilePath, SbomOrPath, as_path, as_sbom
from sbomfit.operations.document import Document

_COMPRESSORS: dict[bytes, Callable[[bytes], bytes]] = {
    GZIP_MAGIC: lambda data: gzip.compress(data, mtime=0),
    b"BZh": bz2.compress,
    b"\xfd7zXZ": lzma.compress,
}
_SUFFIXES = {"tag-value": "", "rdf-xml": ".rdf"}
_SIGNATURE = re.compile(r"META-INF/[^/]+\.SF|[^/]+\.dist-info/RECORD\.(?:jws|p7s)|\.signature\.p7s")


class Embedded(Document, frozen=True):
    """A copy of a package with an SBOM in it.

    Attributes:
        content: The new package's bytes. `dump` saves them.
        sbom: The SBOM as a reader finds it in the package.
        member: Its path in the package.
        replaced: The package already had a member of that name.
    """

    member: str
    replaced: bool = False

    def __repr__(self) -> str:
        return f"<Embedded as {self.member}>"

    def to_dict(self, output: str = "-") -> Json:
        """Return the JSON report of `embed`. `output` is the path that it names."""
        return report(output={"path": output}, member=self.member, replaced=self.replaced)


def embed(sbom: SbomOrPath, package: FilePath) -> Embedded:
    """Put an SBOM into a copy of a package, byte for byte.

    Args:
        sbom: An `Sbom`, or the path of one.
        package: A zip, jar, wheel or tar archive.

    Returns:
        The new package.

    Raises:
        ReadError: The SBOM or the package cannot be read.
        UsageError: The package is signed, and the signature would break.
    """
    sbom, package = as_sbom(sbom), as_path(package, "package")
    kind = "cdx" if sbom.format.name == "cyclonedx" else "spdx3" if sbom.format.family == "spdx3" else "spdx"
    name = f"sbom.{kind}{_SUFFIXES.get(sbom.format.encoding, f'.{sbom.format.encoding}')}"
    try:
        data = Path(package).read_bytes()
        with as_read_error():
            return (_into_zip if data.startswith(b"PK") else _into_tar)(data, name, sbom.content)
    except OSError as error:
        raise ReadError(f"{package}: {error.strerror}") from None
    except (ReadError, UsageError) as error:
        raise type(error)(f"{package}: {error}") from None


def _top_folder(names: list[str]) -> str:
    """Return the one folder that an archive unpacks to, if there is one. The SBOM goes inside it."""
    files = [name.removeprefix("./") for name in names]
    tops = {name.partition("/")[0] + "/" if "/" in name else "" for name in files}
    dot = "./" if names and all(name.startswith("./") for name in names) else ""
    return dot + (tops.pop() if len(tops) == 1 and tops.isdisjoint({"/", "../", "sbom/"}) else "")


def _into_zip(data: bytes, name: str, content: bytes) -> Embedded:
    buffer = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as source, zipfile.ZipFile(buffer, "w") as target:
        names = [info.filename for info in source.infolist() if not info.is_dir()]
        if signature := next(filter(_SIGNATURE.fullmatch, names), None):
            raise UsageError(f"it is signed ({signature}); embed the SBOM first, and sign afterwards")
        record = next((found for found in names if re.fullmatch(r"[^/]+\.dist-info/RECORD", found)), None)
        folder = "META-INF/sbom" if "META-INF/MANIFEST.MF" in names else f"{_top_folder(names)}sbom"
        member = f"{record.removesuffix('RECORD')}sboms/{name}" if record else f"{folder}/{name}"
        new = {member: content} | ({record: _record(source.read(record), member, content)} if record else {})
        for info in [info for info in source.infolist() if info.filename not in new]:
            with source.open(info) as reading, target.open(copy.copy(info), "w") as writing:
                shutil.copyfileobj(reading, writing)
        for path, added in new.items():
            info = zipfile.ZipInfo(path, max(datetime.fromisoformat(now()).timetuple()[:6], (1980, 1, 1, 0, 0, 0)))
            info.create_system = 3  # Unix, also when written on Windows, so that the mode below counts
            info.external_attr = 0o100644 << 16
            target.writestr(info, added, zipfile.ZIP_DEFLATED)
        target.comment = source.comment
    return Embedded(buffer.getvalue(), member, member in names)


def _record(old: bytes, member: str, content: bytes) -> bytes:
    digest = to_base64url(hashlib.sha256(content).digest())
    rows = [row for row in csv.reader(io.StringIO(old.decode(), newline="")) if row and row[0] != member]
    written = io.StringIO()
    csv.writer(written, lineterminator="\n").writerows([*rows, [member, f"sha256={digest}", len(content)]])
    return written.getvalue().encode()


def _into_tar(data: bytes, name: str, content: bytes) -> Embedded:
    if not tarfile.is_tarfile(io.BytesIO(data)):
        raise ReadError("it is neither a zip archive nor a tar archive, plain or under gzip, bzip2 or xz")
    buffer = io.BytesIO()
    with tarfile.open(fileobj=io.BytesIO(data)) as source, tarfile.open(fileobj=buffer, mode="w") as target:
        added = tarfile.TarInfo(f"{_top_folder([info.name for info in source if not info.isdir()])}sbom/{name}")
        replaced = added.name in source.getnames()
        for info in [info for info in source if info.name != added.name]:
            if info.issparse():
                raise ReadError(f"{info.name} is a sparse file, which cannot be copied")
            target.addfile(info, source.extractfile(info) if info.isfile() else None)
        added.size, added.mtime = len(content), int(datetime.fromisoformat(now()).timestamp())
        target.addfile(added, io.BytesIO(content))
    compress = next((function for magic, function in _COMPRESSORS.items() if data.startswith(magic)), bytes)
    return Embedded(compress(buffer.getvalue()), added.name, replaced)
