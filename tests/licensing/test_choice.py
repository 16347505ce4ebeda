"""The search for a choice among the `OR`s, held against trying every combination."""

from itertools import combinations, product

from hypothesis import given, settings
from hypothesis import strategies as st
from licensed_sboms import CLOSED, program

import sbomfit

LICENSES = ["MIT", "Apache-2.0", "GPL-2.0-only", "GPL-3.0-only", "AGPL-3.0-only", "EPL-1.0", "CDDL-1.0", "OpenSSL"]
own_licenses = st.sampled_from([CLOSED, *LICENSES])
alternatives = st.lists(st.sampled_from(LICENSES), min_size=1, max_size=3, unique=True)


def has_conflict(*licenses):
    return bool(sbomfit.licenses(program(*licenses)).conflicts)


@settings(max_examples=150)
@given(own_licenses, st.lists(alternatives, min_size=1, max_size=4))
def test_there_is_a_conflict_only_if_every_choice_has_one(own_license, libraries):
    licenses = sorted({license for library in libraries for license in library})
    excluded = {pair for pair in combinations(licenses, 2) if has_conflict(*pair)}
    allowed = {license for license in licenses if not has_conflict(own_license, license)}

    def works(choice):
        return allowed.issuperset(choice) and excluded.isdisjoint(combinations(sorted(choice), 2))

    expressions = [" OR ".join(library) for library in libraries]
    assert has_conflict(own_license, *expressions) == (not any(map(works, product(*libraries))))
