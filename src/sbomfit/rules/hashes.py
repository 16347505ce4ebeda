"""Hashes of components and of their sources."""

from functools import lru_cache

from sbomfit.model.component import DISTRIBUTION, REPOSITORY, SOURCE, Component, Kind
from sbomfit.model.hashes import STRONG, STRONG_SHA2, Hash
from sbomfit.model.problem import Problem
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, doubt, each_component, gap, malformed
from sbomfit.rules.survey import Survey

_NO_HASH = gap("has no hash")
_STATED_UNKNOWN = doubt("has its hash stated as unknown or withheld")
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
    if len(own) > 1:
        return malformed(f"has two different {algorithm} values")
    if own and linked and own.isdisjoint(linked):  # several links may be several forms, such as wheel and sdist
        return malformed(f"has one {algorithm} on itself and another on its distributed file")
    return None


def of_algorithm(algorithm: str) -> Check:
    @each_component(catalog.COMPONENT_HASH, f"Add the {algorithm} of the file that is delivered.")
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = component.deployable_hashes
        value, differ = None, False
        for found in hashes:
            if found.value == value and found.algorithm == algorithm:
                continue
            if fault := found.fault():
                return malformed(f"has {fault}")
            if found.algorithm == algorithm:
                value, differ = found.value, value is not None
        if value is None:
            return gap(f"has {_only(hashes)} but no {algorithm}") if hashes else _NO_HASH
        return _contradiction(component, algorithm) if differ else None

    return check


def any_checksum(verification_code_serves: bool) -> Check:
    @each_component(catalog.COMPONENT_HASH, "Add a checksum of the package file.")
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = _with_verification_code(component) if verification_code_serves else component.deployable_hashes
        if not hashes:
            return gap("has a verification code but no checksum") if component.verification_code else _NO_HASH
        if not (component.hashes or component.verification_code):
            return gap("has a hash on its distributed file, but none on the package itself")
        return _malformed(hashes)

    return check


def by_maturity(secure_only: bool) -> Check:
    """Framing 2.2.2.5. A hash of the primary component is asked for only from the recommended level on."""

    @each_component(catalog.COMPONENT_HASH, "Add a SHA-256 or SHA-512, or mark the hash as unknown (sbomfit:unknown).")
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = _with_verification_code(component)
        if not hashes:
            if component in survey.primaries:
                return _NO_HASH if secure_only else doubt("has no hash, which the next level asks of the product")
            if "hash" in component.stated_unknown:
                return _STATED_UNKNOWN
            if survey.kind(component) in (Kind.IDENTIFIED, Kind.MERGED) or _is_declared_logical(component, survey):
                return doubt(f"has no hash, and as a component of kind {survey.kind(component)} no file to hash")
            return gap("has no hash, and does not state it as unknown")
        if fault := _malformed(hashes):
            return fault
        algorithms = {found.algorithm for found in hashes}
        if algorithms & STRONG_SHA2:
            return None
        if algorithms & STRONG:
            return doubt(f"has only {_only(hashes)}, which is secure but not of the SHA-2 family")
        if not secure_only and algorithms & _FRAMING_MINIMUM:
            return doubt(f"has only {_only(hashes)}, which is no longer recommended")
        return gap(f"has only {_only(hashes)}; SHA-256 or higher is due")

    return check


def _is_declared_logical(component: Component, survey: Survey) -> bool:
    return survey.declared_kinds.get(component, component.declared_kind) is Kind.LOGICAL


@each_component(catalog.COMPONENT_HASH, "Add a SHA-256 or SHA-512, or mark the hash as unknown (sbomfit:unknown).")
def hash_or_unknown(component: Component, survey: Survey) -> Problem | None:
    hashes = _with_verification_code(component)
    if not hashes:
        return _STATED_UNKNOWN if "hash" in component.stated_unknown else _NO_HASH
    if fault := _malformed(hashes):
        return fault
    return None if any(h.algorithm in STRONG for h in hashes) else doubt(f"has only the weak {_only(hashes)}")


def of_source(algorithm: str | None = None) -> Check:
    """Without an algorithm the field is optional, and only its form is checked."""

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
