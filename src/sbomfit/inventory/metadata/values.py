"""The values that are known of one package, each with its provenance, and which of two sources prevails."""

from collections.abc import Iterable
from typing import TypeVar

from msgspec import Struct
from msgspec.structs import replace

from sbomfit.ecosystems.base.package import Creator, LicenseFile, Licensing, Package
from sbomfit.identity.packages import purl_of
from sbomfit.model.component import Link
from sbomfit.model.results.provenance import Provenance, Source, Sourced

T = TypeVar("T")


class Metadata(Struct, frozen=True):
    """The values that can be written into the SBOM for one package, each with its provenance."""

    package: Package
    """The package itself, which gives the identity and the dependencies."""
    version: Sourced[str] | None = None
    purl: Sourced[str] | None = None
    creator: Sourced[Creator] | None = None
    licensing: Sourced[Licensing] | None = None
    """The licence, if an SPDX expression is known. Otherwise `license_hint` may help the user to find one."""
    license_hint: str | None = None
    copyright: Sourced[str] | None = None
    license_files: tuple[LicenseFile, ...] = ()
    homepage: Sourced[str] | None = None
    source_url: Sourced[str] | None = None
    downloads: Sourced[tuple[Link, ...]] | None = None


def metadata_of(package: Package, read_from: str = "", is_inferred: bool = False) -> Metadata:
    """Return the version, purl, creator, licence and links of `package`, each with where it was read.

    Args:
        package: A package from a shipped file, or from the build's caches, lock files or SBOMs.
        read_from: The path of the shipped file.
        is_inferred: Mark all values as inferred, since the package is only probably the right one.
    """
    source = Source.EVIDENCE if package.found_in else Source.ARTIFACT
    place = package.found_in or read_from

    def sourced(value: T | None, part: str = "metadata", follows_from_rule: bool = False) -> Sourced[T] | None:
        if not value:
            return None
        return Sourced(value, Provenance(source, f"{place}: {part}", is_inferred or follows_from_rule))

    creator = package.creator
    licensing = package.licensing
    settled_licensing = licensing if licensing.expression else None
    return Metadata(
        package,
        version=sourced(package.id.version),
        purl=sourced(purl_of(package)),
        creator=sourced(creator, follows_from_rule=bool(creator and creator.is_inferred)),
        licensing=sourced(settled_licensing, licensing.source, licensing.is_inferred),
        license_hint=licensing.hint,
        copyright=sourced(package.copyright, "its licence files"),
        license_files=package.license_files,
        homepage=sourced(package.homepage),
        source_url=sourced(package.source_url),
        downloads=sourced(package.downloads),
    )


def completed(own: Metadata, others: Iterable[Metadata]) -> Metadata:
    """Return the metadata `own` with its missing values filled in from `others`.

    An existing creator or licence is replaced only by a more reliable one, such as a stated licence for an inferred
    one.
    """
    for other in others:
        own = replace(
            own,
            creator=max(own.creator, other.creator, key=_creator_rank),
            licensing=_better_license(own.licensing, other.licensing),
            license_hint=own.license_hint or other.license_hint,
            copyright=own.copyright or other.copyright,
            license_files=own.license_files or other.license_files,
            homepage=own.homepage or other.homepage,
            source_url=own.source_url or other.source_url,
            downloads=own.downloads or other.downloads,
        )
    return own


def _better_license(own: Sourced[Licensing] | None, other: Sourced[Licensing] | None) -> Sourced[Licensing] | None:
    """Return the more reliable of two licences, or `own` if they are equally reliable.

    A list that says nothing more is joined by AND. Another source that offers a choice of the same licences is better.
    """
    if own and other and own.value.is_inferred and _license_rank(own) == _license_rank(other):
        joined = (own.value.expression or "").split(" AND ")
        alternatives = (other.value.expression or "").split(" OR ")
        if len(joined) > 1 and set(joined) == set(alternatives):
            return other
    return max(own, other, key=_license_rank)


def _license_rank(licensing: Sourced[Licensing] | None) -> tuple[bool, ...]:
    """Return a sort key by which the more reliable of two licences is greater.

    A stated licence beats an inferred one. A manifest beats a licence text, since only a manifest can say "MIT OR
    Apache-2.0".
    """
    if licensing is None:
        return ()
    return not licensing.value.is_inferred, not licensing.value.is_from_text


def _creator_rank(creator: Sourced[Creator] | None) -> tuple[bool, ...]:
    if creator is None:
        return ()
    party = creator.value.party
    has_contact = bool(party.emails or party.urls)
    return has_contact, not creator.value.is_stand_in, not creator.value.is_inferred, creator.value.is_organization
