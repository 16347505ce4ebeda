"""Putting an SBOM into a copy of the package that it describes (Telco 3.7)."""

import csv
import hashlib
import io
import re
from datetime import datetime
from pathlib import Path

from sbomfit.errors import ReadError, UsageError
from sbomfit.filesystems.in_memory import Member, as_read_error, is_tar, is_zip, open_tar, open_zip
from sbomfit.filesystems.writing import tar_with_files, zip_with_files
from sbomfit.formats.syntax.base64text import to_base64url
from sbomfit.formats.writing.stamp import now
from sbomfit.model.results.json_report import Json, report
from sbomfit.model.sbom import Sbom
from sbomfit.operations.arguments import FilePath, SbomOrPath, as_path, as_sbom
from sbomfit.operations.document import Document

MAX_RECORD_BYTES = 256 << 20

_SUFFIX_OF_ENCODING = {"tag-value": "", "rdf-xml": ".rdf"}
_WHEEL_RECORD = re.compile(r"[^/]+\.dist-info/RECORD")
_SIGNATURE = re.compile(
    r"""
    META-INF/[^/]+\.SF                       # of a jar
    | [^/]+\.dist-info/RECORD\.(?:jws|p7s)   # of a wheel
    | \.signature\.p7s                       # of a NuGet package
    """,
    re.VERBOSE,
)


class Embedded(Document, frozen=True):
    """A copy of a package with an SBOM in it.

    Attributes:
        content: The new package's bytes. `dump` saves them.
        sbom: The SBOM as a reader finds it in the package.
        member: The SBOM's path in the package.
        replaced: The package already had a file at that path.
    """

    member: str
    replaced: bool = False

    def __repr__(self) -> str:
        return f"<Embedded as {self.member}>"

    def to_dict(self, output: str = "-") -> Json:
        """Return the JSON report of `embed`. `output` is the output path to show in the report."""
        return report(output={"path": output}, member=self.member, replaced=self.replaced)


def embed(sbom: SbomOrPath, package: FilePath) -> Embedded:
    """Return a copy of a package with an SBOM added to it. The SBOM's bytes are not changed.

    Args:
        sbom: An `Sbom`, or the path of one.
        package: A zip, jar, wheel or tar archive.

    Returns:
        The new package.

    Raises:
        ReadError: The SBOM or the package cannot be read.
        UsageError: The package is signed, and the signature would break.
    """
    sbom = as_sbom(sbom)
    package = as_path(package, "package")
    try:
        data = Path(package).read_bytes()
        embed_into = _into_zip if is_zip(data) else _into_tar
        with as_read_error():
            return embed_into(data, _file_name(sbom), sbom.content)
    except OSError as error:
        raise ReadError(f"{package}: {error.strerror}") from None
    except (ReadError, UsageError) as error:
        raise type(error)(f"{package}: {error}") from None


def _file_name(sbom: Sbom) -> str:
    """Return the name that the SBOM gets in a package, such as `sbom.cdx.json`."""
    encoding = sbom.format.encoding
    suffix = _SUFFIX_OF_ENCODING.get(encoding, f".{encoding}")
    if sbom.format.name == "cyclonedx":
        return f"sbom.cdx{suffix}"
    if sbom.format.family == "spdx3":
        return f"sbom.spdx3{suffix}"
    return f"sbom.spdx{suffix}"


def _into_zip(data: bytes, name: str, content: bytes) -> Embedded:
    """Return a copy of the zip archive `data` with the SBOM `content` added under the filename `name`.

    A wheel's RECORD file is updated to list the SBOM. Raise `UsageError` if the archive is signed, since the signature
    would break.
    """
    with open_zip(data) as members:
        files = {member.name: member for member in members if member.is_file}
        paths = list(files)
        signature = _first_match(_SIGNATURE, paths)
        if signature:
            raise UsageError(f"the package is signed ({signature}); embed the SBOM first, and sign afterwards")
        record_path = _first_match(_WHEEL_RECORD, paths)
        sbom_path = f"{_sbom_folder_in_zip(paths, record_path)}/{name}"
        new_files = {sbom_path: content}
        if record_path:
            new_files[record_path] = _record_with_sbom(files[record_path], sbom_path, content)
    new_package = zip_with_files(data, new_files, datetime.fromisoformat(now()))
    return Embedded(new_package, sbom_path, replaced=sbom_path in files)


def _into_tar(data: bytes, name: str, content: bytes) -> Embedded:
    """Return a copy of the tar archive `data` with the SBOM `content` added as `sbom/<name>` in its top folder."""
    if not is_tar(data):
        raise ReadError("the package is neither a zip archive nor a tar archive (plain, gzip, bzip2 or xz)")
    with open_tar(data) as members:
        paths = [member.name for member in members if not member.is_folder]
    sbom_path = f"{_top_folder(paths)}sbom/{name}"
    new_package = tar_with_files(data, {sbom_path: content}, datetime.fromisoformat(now()))
    return Embedded(new_package, sbom_path, replaced=sbom_path in paths)


def _first_match(pattern: re.Pattern[str], paths: list[str]) -> str | None:
    return next(filter(pattern.fullmatch, paths), None)


def _sbom_folder_in_zip(paths: list[str], record_path: str | None) -> str:
    """Return the folder in which a wheel, a jar or any other zip archive has its SBOMs."""
    if record_path:
        return f"{record_path.removesuffix('RECORD')}sboms"
    if "META-INF/MANIFEST.MF" in paths:
        return "META-INF/sbom"
    return f"{_top_folder(paths)}sbom"


def _top_folder(paths: list[str]) -> str:
    """Return the prefix that an archive's `paths` share, such as `./`, `lamp-1.0/` or `./lamp-1.0/`.

    The SBOM's folder is put under that prefix. The prefix is empty if the paths share none.
    """
    all_have_dot = bool(paths) and all(path.startswith("./") for path in paths)
    dot = "./" if all_have_dot else ""
    folders = {_first_folder(path) for path in paths}
    if len(folders) != 1:
        return dot
    folder = folders.pop()
    # Do not write outside the archive's root, and do not create `sbom/sbom/`.
    if folder in ("/", "../", "sbom/"):
        return dot
    return dot + folder


def _first_folder(path: str) -> str:
    """Return the first folder of `path`, such as `lamp/` for `./lamp/bin/run`, or "" if `path` has no folder."""
    folder, slash, _ = path.removeprefix("./").partition("/")
    return folder + slash if slash else ""


def _record_with_sbom(record: Member, sbom_path: str, content: bytes) -> bytes:
    """Return the wheel's RECORD file with a last row for the SBOM, which replaces any earlier row for `sbom_path`.

    Raise `ReadError` if the RECORD file is too large.
    """
    if record.size > MAX_RECORD_BYTES:
        raise ReadError(f"{record.name} unpacks to more than {MAX_RECORD_BYTES >> 20} MiB")
    old_rows = csv.reader(io.StringIO(record.read().decode(), newline=""))
    digest = to_base64url(hashlib.sha256(content).digest())
    written = io.StringIO()
    writer = csv.writer(written, lineterminator="\n")
    writer.writerows(row for row in old_rows if row and row[0] != sbom_path)
    writer.writerow([sbom_path, f"sha256={digest}", len(content)])
    return written.getvalue().encode()
