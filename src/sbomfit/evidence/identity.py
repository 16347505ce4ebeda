"""Whether a purl, CPE or hash names a component: certainly, perhaps, or not. `vex`, `find` and policies share this.

Each `by_` function returns `None` if it does not, and otherwise the conditions under which it does.
"""

from collections.abc import Sequence

from msgspec.structs import replace

from sbomfit.evidence.versions import Range
from sbomfit.identity.patterns import Matcher
from sbomfit.model.component import Component
from sbomfit.model.cpe import attributes, covers, has_wildcard
from sbomfit.model.identifiers import Scheme
from sbomfit.model.outline import version_of
from sbomfit.model.purl import Purl

Conditions = list[str]

_CASE_SENSITIVE = ("maven", "npm", "cargo", "gem", "rpm")
_SOURCE_ARCHITECTURES = ("src", "source")
# These say where a package was had from. They do not tell two of the same version apart.
_INCIDENTAL = {"distro", "repository_id", "repository_url", "tag"}
_MAVEN_DEFAULTS = {"classifier": "none", "type": "jar"}
_TELLING = ("arch", "os", "platform", "classifier", "type")


def is_source(purl: Purl) -> bool:
    """Return whether it names a source package, which stands for all that was built from it."""
    return purl.qualifiers.get("arch") in _SOURCE_ARCHITECTURES


def by_purl(stated: Purl, own: Purl) -> Conditions | None:
    ignored = {"epoch", *(_INCIDENTAL if stated.version else ()), *(["arch"] if is_source(stated) else ())}
    wanted, given = {key: value for key, value in stated.qualifiers.items() if key not in ignored}, own.qualifiers
    if any(given.get(key, value) != value for key, value in wanted.items()):
        return None
    if stated.type == "maven":
        wanted, given = _MAVEN_DEFAULTS | wanted, _MAVEN_DEFAULTS | given
    conditions = [f"its {key} is {wanted[key]}" for key in _TELLING if key in wanted and given.get(key) != wanted[key]]
    if stated.type in _CASE_SENSITIVE and stated.package == own.package and stated.full_name != own.full_name:
        conditions.append(f"it is {stated.full_name}")
    if stated.subpath and stated.subpath != own.subpath:
        conditions.append(f"its part {stated.subpath} is used")
    return conditions


def by_cpe(stated: str, entry: Component) -> Conditions | None:
    """Compare all attributes but the version, since the component has one of its own."""
    wanted = {key: value for key, value in attributes(stated).items() if key != "version"}
    fitting = [
        [f"its {key} is {value}" for key, value in wanted.items() if key not in given and value != "-"]
        for given in map(attributes, cpes_of(entry))
        if all(covers(value, given[key]) for key, value in wanted.items() if key in given)
    ]
    return min(fitting, key=len, default=None)


def by_hashes(digests: Sequence[str], entry: Component) -> Conditions:
    """Return a condition if the component has another hash of the same length: it may be another build."""
    own = {found.value.lower() for found in entry.deployable_hashes} if digests else set()
    others = [digest for digest in digests if len(digest) in map(len, own) and digest.lower() not in own]
    return [f"it is the build with the hash {digest[:12]}" for digest in others[:1]]


def cpes_of(entry: Component) -> list[str]:
    return [found.value for found in entry.identifiers if found.scheme is Scheme.CPE]


def possible_matches(matcher: Matcher, pattern: str) -> list[Component]:
    """Return the components that a pattern may mean. It is for searching and denying, where a miss does most harm."""
    if pattern.startswith("cpe:"):
        return [entry for entry, _ in _with_cpe(matcher, pattern)]
    purl, found = Purl(pattern), matcher.search(pattern)
    if pattern.startswith("pkg:") and purl.version and "*" not in purl.version:
        wanted = Range.only(with_epoch(purl.version, purl) or purl.version)
        for entry in matcher.search(purl.package):
            as_in_purl = replace(entry, version=Purl(entry.purl).version or entry.version)
            found += [entry] if wanted.includes(as_in_purl) is not False else []
    return list(dict.fromkeys(found))


def certain_matches(matcher: Matcher, pattern: str) -> list[Component]:
    """Return the components that a pattern means, unless a qualifier differs. It is for allowing and waiving."""
    if pattern.startswith("cpe:"):
        return [entry for entry, is_certain in _with_cpe(matcher, pattern) if is_certain]
    if not pattern.startswith("pkg:") or "*" in pattern:
        return matcher.find(pattern)
    return [entry for entry in matcher.find(pattern) if by_purl(Purl(pattern), Purl(entry.purl)) is not None]


def with_epoch(version: str | None, purl: Purl) -> str | None:
    """Return a version with its RPM epoch, which may stand in a qualifier of the purl."""
    epoch = purl.qualifiers.get("epoch")
    return f"{epoch}:{version}" if epoch and version and ":" not in version else version


def _with_cpe(matcher: Matcher, cpe: str) -> list[tuple[Component, bool]]:
    found, wanted = [], attributes(cpe).get("version", "-")
    for entry in matcher.components:
        if (conditions := by_cpe(cpe, entry)) is not None:
            if wanted == "-" or any(covers(wanted, attributes(own).get("version", "")) for own in cpes_of(entry)):
                has_version: bool | None = True
            elif has_wildcard(wanted) and (version := version_of(entry)):
                has_version = covers(wanted, version)
            else:
                has_version = Range.only(wanted).includes(entry)
            found += [(entry, bool(has_version) and not conditions)] if has_version is not False else []
    return found
