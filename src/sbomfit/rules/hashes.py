"""Hashes of components and of their sources."""

from collections.abc import Iterator
from functools import lru_cache

from sbomfit.model.component import REPOSITORY, SOURCE, Component, Kind
from sbomfit.model.hashes import STRONG, STRONG_SHA2, Hash, digest
from sbomfit.model.results.problem import Problem
from sbomfit.model.values import count
from sbomfit.rules import catalog
from sbomfit.rules.base import Check, absent, doubt, each_component, gap, malformed, stated_unknown
from sbomfit.rules.survey import Survey

_ADD_OR_MARK_UNKNOWN = "Add a SHA-256 or SHA-512, or mark the hash as unknown (sbomfit:unknown)."
_NO_HASH = absent("has no hash")
_STATED_UNKNOWN = stated_unknown("has its hash stated as unknown or withheld")
_OF_EMPTY_FILE = {digest(algorithm, b"") for algorithm in ("MD5", "SHA-1", "SHA-256", "SHA-512")}
_APPROVED_BY_NIST = STRONG_SHA2 | {"SHA-224", "SHA3-224", "SHA3-256", "SHA3-384", "SHA3-512"}
_FRAMING_MINIMUM = STRONG_SHA2 | {"MD5", "SHA-1", "SHA-224"}


def has_sound_hash(component: Component) -> bool:
    """Return whether the component has a well-formed hash or SPDX package verification code."""
    return None in map(Hash.fault, _with_verification_code(component))


def _with_verification_code(component: Component) -> tuple[Hash, ...]:
    """Return the hashes of the component's file, and its SPDX verification code as a SHA-1."""
    code = component.verification_code
    if not code:
        return component.deployable_hashes
    return (*component.deployable_hashes, Hash("SHA-1", code))


def _malformed(hashes: tuple[Hash, ...]) -> Problem | None:
    """Return a problem for the first hash that is not well-formed, if any."""
    for stated in hashes:
        fault = stated.fault()
        if fault:
            return malformed(f"has {fault}")
    return None


def _algorithms_of(hashes: tuple[Hash, ...]) -> str:
    """Return the hashes' algorithms for a message, such as `MD5, SHA-1`."""
    return _listed(*[stated.algorithm for stated in hashes])


@lru_cache(maxsize=256)
def _listed(*algorithms: str) -> str:
    return ", ".join(sorted(set(algorithms)))


def _values(hashes: tuple[Hash, ...], algorithm: str) -> set[str]:
    """Return the distinct digests, in lower case, that `hashes` has for `algorithm`."""
    return {stated.value.lower() for stated in hashes if stated.algorithm == algorithm}


def _contradiction(component: Component, algorithm: str) -> Problem | None:
    """Return an error if the component's hashes by `algorithm` contradict each other, or else `None`.

    They do if the component, or one of its distribution links, has two different digests. They also do if the
    component's digest matches none of the digests on its distribution links.
    """
    on_component = _values(component.hashes, algorithm)
    has_two_values = len(on_component) > 1
    on_links: set[str] = set()
    for link in component.links_for(component.filename):
        on_link = _values(link.hashes, algorithm)
        has_two_values |= len(on_link) > 1
        on_links |= on_link
    if has_two_values:
        return malformed(f"has two different {algorithm} values")
    # Two links may differ from each other, as a wheel and an sdist do. One of them must match the component.
    if on_component and on_links and on_component.isdisjoint(on_links):
        return malformed(f"has a {algorithm} that differs from the {algorithm} of its distributed file")
    return None


def _several_values(component: Component) -> Problem | None:
    """Return a warning if the component has conflicting hashes by the same algorithm, or else `None`.

    Only BSI makes this an error, since some generators list the hashes of all files of a package.
    """
    hashes = component.hashes
    if len(hashes) < 2:
        return None
    algorithms = {stated.algorithm: None for stated in hashes}
    # A conflict needs two values of one algorithm. Most components have one of each, and none on a link.
    if len(algorithms) == len(hashes) and component.deployable_hashes == hashes:
        return None
    for algorithm in algorithms:
        problem = _contradiction(component, algorithm)
        if problem:
            return doubt(problem.message)
    return None


def _packages_by_hash(survey: Survey) -> tuple[dict[str, Component], dict[str, set[str | None]]]:
    """Return two maps, keyed by hash value, for finding hashes that were copied from one package to another.

    The first map gives the first package that has the hash. The second has only the hashes that packages of different
    names share, and gives those names. Plain files are left out, since they often have the same content.
    """
    first_with: dict[str, Component] = {}
    names_with: dict[str, set[str | None]] = {}
    for component in survey.components:
        if component.purpose == "file":
            continue
        hashes = component.hashes or component.deployable_hashes
        if not hashes:
            continue
        value = hashes[-1].value
        first = first_with.setdefault(value, component)
        if first.name != component.name:
            names_with.setdefault(value, {first.name}).add(component.name)
    return first_with, names_with


def _shared_hashes(survey: Survey) -> Iterator[Problem]:
    """Yield a problem for each hash that looks like a dummy or a copy.

    The hash of an empty file gets a warning. So does a hash on packages of three or more names, or on two names if it
    is the SBOM's only hash. If the only hash is on three or more names, the clause counts as unmet.
    """
    first_with, names_with = _packages_by_hash(survey)
    is_only_hash = len(first_with) == 1
    for value, names in names_with.items():
        is_on_many = len(names) > 2
        message = f"has the same hash as {count(len(names) - 1, 'component')} with a different name"
        if is_on_many and is_only_hash:
            yield gap(message, component=first_with[value])
        elif is_on_many or is_only_hash:
            yield doubt(message, component=first_with[value])
    for value in sorted(first_with.keys() & _OF_EMPTY_FILE):
        yield doubt("has the hash of an empty file", component=first_with[value])


def of_algorithm(algorithm: str) -> Check:
    """Return the check that each component has one well-formed hash by this algorithm."""

    @each_component(catalog.COMPONENT_HASH, f"Add the {algorithm} of the file that is delivered.", first=_shared_hashes)
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = component.deployable_hashes
        if not hashes:
            return _NO_HASH
        # For speed, one pass does the work of `_malformed(hashes)` and of `len(_values(hashes, algorithm)) > 1`.
        value = None
        has_several = False
        for stated in hashes:
            # The same hash may be stated on the component and again on its distribution link.
            if stated.value == value and stated.algorithm == algorithm:
                continue
            fault = stated.fault()
            if fault:
                return malformed(f"has {fault}")
            if stated.algorithm == algorithm:
                has_several = value is not None
                value = stated.value
        if value is None:
            return absent(f"has {_algorithms_of(hashes)} but no {algorithm}")
        if has_several:
            return _contradiction(component, algorithm)
        return None

    return check


def any_checksum(verification_code_serves: bool) -> Check:
    """Return the check that each package has a well-formed checksum of its own, by any algorithm.

    With `verification_code_serves`, an SPDX package verification code is accepted instead.
    """

    @each_component(catalog.COMPONENT_HASH, "Add a checksum of the package file.", first=_shared_hashes)
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = _with_verification_code(component) if verification_code_serves else component.deployable_hashes
        if not hashes:
            if component.verification_code:
                return absent("has a verification code but no checksum")
            return _NO_HASH
        # The only hashes are on a distribution link, and this check asks for the package's own checksum field.
        if not (component.hashes or component.verification_code):
            return gap("has a hash on its distributed file, but none on the package itself")
        return _malformed(hashes) or _several_values(component)

    return check


def _missing_by_maturity(component: Component, survey: Survey, secure_only: bool) -> Problem:
    """Return the problem for a component without a hash, under CISA's Framing standard.

    The primary component gets only a warning, unless `secure_only` is set (the recommended level and above). Another
    component gets only a warning if its hash is stated as unknown, or if it has no file of its own.
    """
    if component in survey.primaries:
        if secure_only:
            return _NO_HASH
        return doubt("has no hash; framing-3-recommended requires a hash for the primary component")
    if "hash" in component.stated_unknown + component.withheld:
        return _STATED_UNKNOWN
    kind = survey.kind(component)
    if kind in (Kind.IDENTIFIED, Kind.MERGED) or _is_declared_logical(component, survey):
        return doubt(f"has no hash; its component kind is '{kind}', so it has no file of its own to hash")
    return absent("has no hash, and does not state it as unknown")


def by_maturity(secure_only: bool) -> Check:
    """Return the check that each component has a hash that CISA's Framing standard accepts (section 2.2.2.5).

    `secure_only` is for the "recommended" maturity level and above. MD5 and SHA-1 are not enough there,
    and the primary component needs a hash too.
    """

    @each_component(catalog.COMPONENT_HASH, _ADD_OR_MARK_UNKNOWN, first=_shared_hashes)
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes = _with_verification_code(component)
        if not hashes:
            return _missing_by_maturity(component, survey, secure_only)
        problem = _malformed(hashes)
        if problem:
            return problem
        # A verification code is always a SHA-1, and does not make a group of files worse than one without a hash.
        if secure_only and not component.deployable_hashes and _is_declared_logical(component, survey):
            return _missing_by_maturity(component, survey, secure_only)
        algorithms = {stated.algorithm for stated in hashes}
        if algorithms & STRONG_SHA2:
            return _several_values(component)
        listed = _algorithms_of(hashes)
        if algorithms & STRONG:
            return doubt(f"has only {listed}, which is secure, but the standard asks for SHA-2, such as SHA-256")
        if not secure_only and algorithms & _FRAMING_MINIMUM:
            return doubt(f"has only {listed}, which is no longer recommended; add a SHA-256")
        return gap(f"has only {listed}; SHA-256 or higher is required")

    return check


def _is_declared_logical(component: Component, survey: Survey) -> bool:
    """Return whether the user's facts file or the SBOM declares the component a logical group, with no file."""
    return survey.declared_kinds.get(component, component.declared_kind) is Kind.LOGICAL


@each_component(catalog.COMPONENT_HASH, _ADD_OR_MARK_UNKNOWN, first=_shared_hashes)
def of_approved_algorithm(component: Component, survey: Survey) -> Problem | None:
    """Check that the component has a well-formed hash, and warn if NIST approves none of its algorithms.

    An SPDX verification code hashes a list of files, not the artifact, so it does not count.
    """
    hashes = component.deployable_hashes
    if not hashes:
        if component.verification_code:
            return absent("has a verification code, but no hash of the artifact")
        return _NO_HASH
    problem = _malformed(hashes)
    if problem:
        return problem
    if not any(stated.algorithm in _APPROVED_BY_NIST for stated in hashes):
        return doubt(f"has only {_algorithms_of(hashes)}, which NIST does not approve; add a SHA-256")
    return _several_values(component)


def of_source(algorithm: str | None = None) -> Check:
    """Return the check that a component's source or repository link has a well-formed hash by `algorithm`.

    If `algorithm` is `None`, the hash is optional. Weak algorithms alone, such as MD5, get a warning.
    """
    no_hash = absent(f"has no {algorithm} of its source code") if algorithm else None

    @each_component(catalog.COMPONENT_SOURCE_HASH, f"Give a well-formed {algorithm or 'hash'} of the source archive.")
    def check(component: Component, survey: Survey) -> Problem | None:
        hashes: tuple[Hash, ...] = ()
        for link in component.links:
            if link.hashes and link.kind in (SOURCE, REPOSITORY):
                hashes += link.hashes
        if not hashes:
            return no_hash
        problem = _malformed(hashes)
        if problem:
            return malformed(f"{problem.message} for its source code")
        algorithms = {stated.algorithm for stated in hashes}
        if algorithm and algorithm not in algorithms:
            return no_hash
        if algorithms.isdisjoint(STRONG):
            return doubt(f"has only a weak hash ({_algorithms_of(hashes)}) of its source code")
        return None

    return check
