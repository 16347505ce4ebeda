"""The ecosystems, imported only when a comparison needs one.

They are slow to import, and `sbomfit check` needs none of them unless it has a policy or facts.
"""

from functools import lru_cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from sbomfit.ecosystems.base.ecosystem import Ecosystem


@lru_cache(maxsize=64)
def ecosystem_for(purl_type: str) -> "Ecosystem":
    """Return the ecosystem of a purl type, as `sbomfit.ecosystems.ecosystem_for` does."""
    from sbomfit import ecosystems

    return ecosystems.ecosystem_for(purl_type)


def all_ecosystems() -> "tuple[Ecosystem, ...]":
    """Return `sbomfit.ecosystems.ECOSYSTEMS`."""
    from sbomfit import ecosystems

    return ecosystems.ECOSYSTEMS
