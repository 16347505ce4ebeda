"""rpm packages: a header, followed by a compressed cpio archive."""

import io
from collections.abc import Iterator

from sbomfit.filesystems.archive_base import Archive, streamed_file
from sbomfit.filesystems.cpio import cpio_entries
from sbomfit.filesystems.protocol import Entry, Stream

RPM_HEADER = "#rpm-header"
"""The name under which an rpm's header appears among its entries."""


class Rpm(Archive, frozen=True):
    """An rpm package as a `Filesystem`."""

    def entries(self) -> Iterator[Entry[Stream]]:
        """Yield the header as a file named `RPM_HEADER`, and then the package's files and links."""
        from rpmfile.headers import get_headers

        self.file.seek(0)
        (_, header_end), _ = get_headers(self.file)
        self.file.seek(0)
        header = io.BytesIO(self.file.read(header_end))
        yield streamed_file(RPM_HEADER, header, header_end, None)
        yield from cpio_entries(self.file, header_end, self.meter)
