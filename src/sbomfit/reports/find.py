"""The text report of `find`."""

from collections.abc import Iterator
from itertools import groupby

from sbomfit.model.values import count
from sbomfit.operations.find import Hit
from sbomfit.reports.terminal import dependency_path, in_brackets, plain, unfollowed_links


def hits_lines(hits: list[Hit], searched: int, unfollowed: list[str]) -> Iterator[str]:
    """Yield each SBOM that has a match, the path of dependencies to each match, and a total."""
    for sbom, group in groupby(hits, lambda hit: hit.sbom):
        yield plain(sbom)
        for hit in group:
            remarks = {"version unknown": not hit.version, f"in {hit.listed_in}": hit.listed_in != sbom}
            yield f"  {dependency_path(hit.path)}{plain(in_brackets(remarks))}"
    yield from unfollowed_links(unfollowed)
    matching_sboms = {hit.sbom for hit in hits}
    yield f"{count(len(hits), 'match', 'matches')} in {len(matching_sboms):,} of {count(searched, 'SBOM')}"
