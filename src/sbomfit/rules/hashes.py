"""Hashes of components and of their sources."""

from collections.abc import Iterator
from functools import lru_cache

from sbomfit.model.component import DISTRIBUTION, REPOSITORY, SOURCE, Component, Kind
from sbomfit.model.hashes import STRONG, STRONG_SHA2, Hash, digest
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import count
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, each_component, gap, malformed, stated_unknown
from sbomfit.rules.survey import Survey

_NO_HASH = gap("has no hash")
_STATED_UNKNOWN = stated_unknown("has its hash stated as unknown or withheld")
_OF_NOTHING = {digest(algorithm, b"") for algorithm in ("MD5", "SHA-1", "SHA-256", "SHA-512")}
_APPROVED_BY_NIST = STRONG_SHA2 | {"SHA-224", "SHA3-224", "SHA3-256", "SHA3-384", "SHA3-512"}
_FRAMING_MINIMUM = STRONG_SHA2 | {"MD5", "SHA-1", "SHA-224"}


def has_sound_hash(component: Component) -> bool:
    return None in map(Hash.fault, _with_verification_code(component))


def _with_verification_code(component: Component) -> tuple[Hash, ...]:
    code = component.verification_code
    return component.deployable_hashes + ((Hash("SHA-1", code),) if code else ())


def _malformed(hashes: tuple[Hash, ...]) -> Problem | None:
    for found in hashes:
        if fault := found.fault():
            return malformed(f"has {fault}")
    return None


def _only(hashes: tuple[Hash, ...]) -> str:
    return _listed(*[found.algorithm for found in hashes])


@lru_cache(maxsize=256)
def _listed(*algorithms: str) -> str:
    return ", ".join(sorted(set(algorithms)))


def _contradiction(component: Component, algorithm: str) -> Problem | None:
    own = {h.value.lower() for h in component.hashes if h.algorithm == algorithm}
    links = [link for link in component.links if link.kind == DISTRIBUTION]
    linked = {h.value.lower() for link in links for h in link.hashes if h.algorithm == algorithm}
    if len(own) > 1 or any(
        len({h.value.lower() for h in link.hashes if h.algorithm == algorithm}) > 1 for link in links
    ):
        return malformed(f"has two different {algorithm} values")
    if own and linked and own.isdisjoint(linked):  # several links may be several forms, such as wheel and sdist
        return malformed(f"has one {algorithm} on itself and another on its distributed file")
    return None


def _several_values(component: Component) -> Problem | None:
    """Return a problem if one algorithm has several values.

    Outside BSI this is a warning, since generators list the hashes of all a package's files.
    """
    if len(component.hashes) < 2:
        return None
    found = (_contradiction(component, algorithm) for algorithm in dict.fromkeys(h.algorithm for h in component.hashes))
    return next((doubt(problem.message) for problem in found if problem), None)


def _shared_hashes(survey: Survey) -> Iterator[Problem]:
    """Report one hash on packages of different names. Plain files often have the same content, and are left out."""
    first: dict[str, Component] = {}
    names: dict[str, set[str | None]] = {}
    for component in survey.components:
        if component.purpose != "file" and (hashes := component.hashes or component.deployable_hashes):
            value = hashes[-1].value
            if (other := first.setdefault(value, component)).name != component.name:
                names.setdefault(value, {other.name}).add(component.name)
    for value, group in names.items():
        is_on_everything = len(first) == 1
        if len(group) > 2 or is_on_everything:
            message = f"has the same hash as {count(len(group) - 1, 'component')} of another name"
            yield (gap if is_on_everything and len(group) > 2 else doubt)(message, component=first[value])
    for value in first.keys() & _OF_NOTHING:
        yield doubt("has the hash of an empty file", component=first[value])


def of_algorithm(algorithm: str) -> Check:
    @each_component(catalog.COMPONENT_HASH, f"Add the {algorithm} of the file that is delivered.", first=_shared_hashes)
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = component.deployable_hashes
        value, differ = None, False
        for found in hashes:
            if found.value == value and found.algorithm == algorithm:
                continue
            if fault := found.fault():
                return malformed(f"has {fault}")
            if found.algorithm == algorithm:
                value, differ = found.value, differ or value is not None
        if value is None:
            return gap(f"has {_only(hashes)} but no {algorithm}") if hashes else _NO_HASH
        return _contradiction(component, algorithm) if differ else None

    return check


def any_checksum(verification_code_serves: bool) -> Check:
    @each_component(catalog.COMPONENT_HASH, "Add a checksum of the package file.", first=_shared_hashes)
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = _with_verification_code(component) if verification_code_serves else component.deployable_hashes
        if not hashes:
            return gap("has a verification code but no checksum") if component.verification_code else _NO_HASH
        if not (component.hashes or component.verification_code):
            return gap("has a hash on its distributed file, but none on the package itself")
        return _malformed(hashes) or _several_values(component)

    return check


def by_maturity(secure_only: bool) -> Check:
    """Return the hash check of Framing 2.2.2.5.

    The primary component needs a hash only from the recommended level on.
    """

    @each_component(
        catalog.COMPONENT_HASH,
        "Add a SHA-256 or SHA-512, or mark the hash as unknown (sbomfit:unknown).",
        first=_shared_hashes,
    )
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = _with_verification_code(component)
        if not hashes:
            if component in survey.primaries:
                return (
                    _NO_HASH
                    if secure_only
                    else doubt("has no hash, which the recommended level requires of the product")
                )
            if "hash" in component.stated_unknown + component.withheld:
                return _STATED_UNKNOWN
            if survey.kind(component) in (Kind.IDENTIFIED, Kind.MERGED) or _is_declared_logical(component, survey):
                return doubt(f"has no hash, and as a component of kind {survey.kind(component)} no file to hash")
            return gap("has no hash, and does not state it as unknown")
        if fault := _malformed(hashes):
            return fault
        algorithms = {found.algorithm for found in hashes}
        if algorithms & STRONG_SHA2:
            return _several_values(component)
        if algorithms & STRONG:
            return doubt(f"has only {_only(hashes)}, which is secure but not of the SHA-2 family")
        if not secure_only and algorithms & _FRAMING_MINIMUM:
            return doubt(f"has only {_only(hashes)}, which is no longer recommended")
        return gap(f"has only {_only(hashes)}; SHA-256 or higher is required")

    return check


def _is_declared_logical(component: Component, survey: Survey) -> bool:
    return survey.declared_kinds.get(component, component.declared_kind) is Kind.LOGICAL


@each_component(
    catalog.COMPONENT_HASH,
    "Add a SHA-256 or SHA-512, or mark the hash as unknown (sbomfit:unknown).",
    first=_shared_hashes,
)
def of_approved_algorithm(component: Component, survey: Survey) -> Problem | None:
    """Check for a hash by an approved algorithm. A verification code hashes a list of files, and does not count."""
    if not (hashes := component.deployable_hashes):
        return gap("has a verification code, but no hash of the artifact") if component.verification_code else _NO_HASH
    if not (fault := _malformed(hashes)) and not any(found.algorithm in _APPROVED_BY_NIST for found in hashes):
        return doubt(f"has only {_only(hashes)}, which NIST does not approve")
    return fault or _several_values(component)


def of_source(algorithm: str | None = None) -> Check:
    """Return the check of the source's hash.

    Without an algorithm the field is optional, and only its form is checked.
    """

    @each_component(catalog.COMPONENT_SOURCE_HASH, f"Give a well-formed {algorithm or 'hash'} of the source archive.")
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes: tuple[Hash, ...] = ()
        for link in component.links:
            if link.hashes and link.kind in (SOURCE, REPOSITORY):
                hashes += link.hashes
        if hashes and (fault := _malformed(hashes)):
            return malformed(f"{fault.message} for its source code")
        if algorithm and not any(found.algorithm == algorithm for found in hashes):
            return gap(f"has no {algorithm} of its source code")
        if hashes and not any(found.algorithm in STRONG for found in hashes):
            return doubt(f"has only the weak {_only(hashes)} of its source code")
        return None

    return check
