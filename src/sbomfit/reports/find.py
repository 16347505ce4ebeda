"""The text report of `find`."""

from collections.abc import Iterator
from itertools import groupby

from sbomfit.model.values import count
from sbomfit.operations.find import Hit
from sbomfit.reports.terminal import in_brackets, plain, unfollowed_links, way_through


def hits_lines(hits: list[Hit], searched: int, unfollowed: list[str]) -> Iterator[str]:
    for sbom, group in groupby(hits, lambda hit: hit.sbom):
        yield plain(sbom)
        for hit in group:
            remarks = {"version unknown": not hit.version, f"in {hit.listed_in}": hit.listed_in != sbom}
            yield f"  {way_through(hit.path)}{plain(in_brackets(remarks))}"
    yield from unfollowed_links(unfollowed)
    yield f"{count(len(hits), 'match', 'matches')} in {len({hit.sbom for hit in hits}):,} of {count(searched, 'SBOM')}"
