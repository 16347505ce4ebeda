"""Noticing another project's files among the product's own sources, by the copyright notices at their top.

Such a file has no licence file, manifest or folder that marks it, so it is only a question for the user.
"""

import posixpath
import re
from collections.abc import Iterable, Sequence

from msgspec import Struct

from sbomfit.ecosystems.base.license_texts import notices_in, telling_words
from sbomfit.inventory.linking.build_files import BuildFiles, folders_above
from sbomfit.inventory.linking.source_folders import is_license_file

_HEADER_BYTES = 4096
_MAX_HOLDERS = 64
_SPDX_TAG = "SPDX-FileCopyrightText:"
_ADDRESS = re.compile(r"<[^>]*>|\S+@\S+|\w+://\S+")


class _Holder(Struct):
    """One maker, or several who share notices, with the files that name them."""

    words: set[str]
    sources: list[str]


def sources_of_other_holders(sources: Sequence[str], files: BuildFiles) -> list[str]:
    """Return one of the `sources` for each copyright holder that seems not to be the product's maker.

    The maker is named in a licence file around the sources, or in the sources' most common notice. If most sources have
    no notice, only the licence file counts.
    """
    holders: list[_Holder] = []
    for source in sorted(sources):
        words = _holders_in(files.text(source, _HEADER_BYTES))
        holder = next((one for one in holders if not one.words.isdisjoint(words)), None)
        if holder:
            holder.words |= words
            holder.sources.append(source)
        elif words and len(holders) < _MAX_HOLDERS:
            holders.append(_Holder(words, [source]))

    makers_words = _holders_in("\n".join(map(files.text, _license_files_around(sources, files))))
    others = [holder for holder in holders if holder.words.isdisjoint(makers_words)]
    without_notice = len(sources) - sum(len(holder.sources) for holder in holders)
    if others and len(others) == len(holders):
        most_common = max(others, key=lambda holder: len(holder.sources))
        if len(most_common.sources) > without_notice:
            others = [holder for holder in others if holder.words.isdisjoint(most_common.words)]
    return [holder.sources[0] for holder in others]


def _holders_in(text: str) -> set[str]:
    """Return the words that name the copyright holders in `text`."""
    notices = notices_in(text.replace(_SPDX_TAG, "Copyright"))
    return telling_words(_ADDRESS.sub("", " ".join(notices)))


def _license_files_around(sources: Iterable[str], files: BuildFiles) -> list[str]:
    folders = {folder for source in sources for folder in folders_above(source)}
    paths = [posixpath.join(folder, name) for folder in sorted(folders) for name in sorted(files.names_in(folder))]
    return [path for path in paths if is_license_file(posixpath.basename(path))]
