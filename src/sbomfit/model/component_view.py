"""A component as the library shows it."""

from msgspec import Struct

from sbomfit.model.component import Component
from sbomfit.model.party import one_line
from sbomfit.model.values import is_value


class ComponentView(Struct, frozen=True):
    """A read-only copy of a component's main fields. A placeholder such as `NOASSERTION` counts as absent.

    Attributes:
        name: The component's name.
        version: The component's version.
        purl: The component's package URL.
        creator: The component's first creator, or else its supplier, as `Name <email> (url)`.
        licenses: The distribution (concluded) licences, or else the original (declared) licences, as written.
        hashes: The hex digests of the delivered file, by algorithm, such as `SHA-512`.
    """

    name: str | None
    version: str | None
    purl: str | None
    creator: str | None
    licenses: tuple[str, ...]
    hashes: dict[str, str]

    @classmethod
    def of(cls, component: Component) -> "ComponentView":
        """Return the view of a component. Of two hashes with the same algorithm, it shows the first."""
        parties = (one_line(party) for party in (*component.creators, component.supplier) if party)
        return cls(
            name=component.name if is_value(component.name) else None,
            version=component.version if is_value(component.version) else None,
            purl=component.purl,
            creator=next(filter(is_value, parties), None),
            licenses=tuple(component.license_texts),
            hashes={stated.algorithm: stated.value.lower() for stated in reversed(component.deployable_hashes)},
        )
