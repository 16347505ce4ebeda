"""The arguments that stand for SBOMs elsewhere: a URL, or a MUD file that lists URLs."""

import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING

from sbomfit.cli.inputs import is_url, load_all, load_one, load_with_notes
from sbomfit.errors import ReadError, UsageError
from sbomfit.formats.loading.load import load
from sbomfit.model.sbom import Sbom
from sbomfit.resolve import mud

if TYPE_CHECKING:
    from sbomfit.resolve.download import Web

Download = tuple[str, bytes | ReadError]
"""The URL of an SBOM, and its content or why it cannot be had."""


class Exchange:
    """Fetches the SBOMs that arguments stand for, under the rules for linked SBOMs."""

    def __init__(self, online: bool, allow_local: bool) -> None:
        if allow_local and not online:
            raise UsageError("--allow-local needs --online")
        self._web: Web | None = None
        if online:
            from sbomfit.resolve import download  # its modules are slow to import

            self._web = download.Web(allow_local)

    def downloads(self, argument: str) -> list[Download] | None:
        """Return the SBOMs that a URL or a MUD file stands for, or `None` if `argument` is neither."""
        try:
            content = self._fetch(argument) if is_url(argument) else _small_file(argument)
            listed = mud.sboms_in(content)
        except ReadError as error:
            return [(argument, ReadError(f"{argument}: {error}"))]
        if listed is not None:
            return [self._listed(sbom.url) for sbom in dict.fromkeys(listed)]
        return [(argument, content)] if is_url(argument) else None

    def load_all(self, arguments: Iterable[str]) -> Iterator[Sbom | ReadError]:
        """Yield each SBOM that the files, folders and URLs stand for, or the error that kept it from being read."""
        for argument in arguments:
            downloads = self.downloads(argument)
            if downloads is None:
                yield from (outcome for _, outcome in load_all([argument]))
            else:
                yield from map(_loaded, downloads)

    def load_one(self, argument: str) -> Sbom:
        """Return the one SBOM that a file or URL stands for. Raise `ReadError` if there is none, or are several."""
        downloads = self.downloads(argument)
        if downloads is None:
            return load_one(argument)
        if len(downloads) > 1:
            urls = ", ".join(url for url, _ in downloads)
            raise ReadError(f"{argument}: this MUD file lists {len(downloads)} SBOMs; give the URL of one: {urls}")
        outcome = _loaded(downloads[0])
        if isinstance(outcome, ReadError):
            raise outcome
        return outcome

    def _listed(self, url: str) -> Download:
        try:
            return url, self._fetch(url)
        except ReadError as error:
            return url, ReadError(f"{url}: {error}")

    def _fetch(self, url: str) -> bytes:
        """Return the SBOM or MUD file at `url`. Raise `ReadError` if it cannot be had, or is neither."""
        if not self._web:
            raise ReadError("nothing is fetched without --online")
        try:
            return self._web.download(url, (), _as_sbom_or_mud)
        except ReadError as error:
            raise ReadError(str(error).removeprefix("<input>: ")) from None


def _as_sbom_or_mud(content: bytes) -> bytes:
    """Return `content` if it is an SBOM or a MUD file. Otherwise raise `ReadError`, so that it is not cached."""
    if mud.sboms_in(content) is None:
        load(content)
    return content


def _small_file(path: str) -> bytes:
    """Return the content of a regular file that may be a MUD file, and nothing for any other path."""
    with suppress(OSError):  # reading it as an SBOM reports the cause
        if path != "-" and os.path.isfile(path) and os.path.getsize(path) <= mud.MAX_BYTES:
            return Path(path).read_bytes()
    return b""


def _loaded(download: Download) -> Sbom | ReadError:
    url, content = download
    if isinstance(content, ReadError):
        return content
    try:
        return load_with_notes(content, url)
    except ReadError as error:
        return error
