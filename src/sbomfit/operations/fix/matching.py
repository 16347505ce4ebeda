"""Which artifact is which component: by hash, recorded location, purl, name and version, or filename."""

import logging
import re
from collections.abc import Iterator

from msgspec.structs import replace

from sbomfit.edit.draft import Draft, label
from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.formats.locations import recorded_locations
from sbomfit.model.component import Component
from sbomfit.model.hashes import Hash
from sbomfit.model.placeholders import is_version
from sbomfit.model.purl import Purl
from sbomfit.model.severity import Severity

log = logging.getLogger(__name__)


class Matches:
    def __init__(self, draft: Draft, artifacts: list[Artifact]) -> None:
        self.draft = draft
        self.found: dict[Component, Artifact] = {}
        self.considered: set[Artifact] = set()
        """Artifacts that stand for some component, though perhaps ambiguously or in contradiction to it."""
        self.by_hash: dict[Hash, list[Artifact]] = {}
        self.by_name: dict[tuple[str, str], list[Artifact]] = {}
        self.by_filename: dict[str, list[Artifact]] = {}
        self.by_last_name: dict[str, list[Artifact]] = {}
        self.by_main_module: dict[naming.Key, list[Artifact]] = {}
        for top in artifacts:
            for artifact in top.with_members():
                self.index(artifact, is_top=artifact is top)
        self.ecosystems = sorted({ecosystem for ecosystem, _ in self.by_name})

    def index(self, artifact: Artifact, is_top: bool) -> None:
        for found in artifact.hashes:
            self.by_hash.setdefault(found, []).append(artifact)
        if artifact.traits and (artifact.traits.archive or (artifact.program and artifact.program.platform)):
            self.by_last_name.setdefault(artifact.filename, []).append(artifact)
        if artifact.program and artifact.program.main and artifact.program.main.ecosystem in ("golang", "cargo"):
            self.by_main_module.setdefault(naming.package_key(artifact.program.main), []).append(artifact)
        if is_top and not artifact.package:
            log.debug("%s: is no package that sbomfit reads, so only its hash or filename can match", artifact.path)
        if package := artifact.package:
            log.debug(
                "%s: is the package %s %s (%s)", artifact.path, package.full_name, package.version, package.ecosystem
            )
            for key in {
                naming.package_key(package),
                (package.ecosystem, naming.name_key(package.ecosystem, package.name)),
            }:
                if key[1] == naming.package_key(package)[1] or package.ecosystem == "maven":
                    self.by_name.setdefault(key, []).append(artifact)
        if artifact.traits and (is_top or artifact.package):  # names such as index.js say nothing
            self.by_filename.setdefault(artifact.filename, []).append(artifact)

    def match(self, component: Component) -> None:
        searches = {"hash": self.same_hash, "location": self.same_location, "package": self.same_package}
        searches |= {"main module": self.same_main_module, "filename": self.same_filename}
        for sign, search in searches.items():
            if candidates := search(component):
                log.debug("%s: has the %s of %s", label(component), sign, ", ".join(a.path for a in candidates[:5]))
                break
        else:
            log.debug("%s: no artifact has its hash, package or filename (purl: %s)", label(component), component.purl)
        self.considered.update(candidates)
        candidates = _narrowed(component, candidates)
        if len(candidates) > 1:
            paths = ", ".join(artifact.path for artifact in candidates[:5])
            self.draft.notify(
                Severity.WARNING, "ambiguous", f"{label(component)} could be any of {paths}; none was used"
            )
        elif candidates:
            self.accept(component, candidates[0])

    def accept(self, component: Component, artifact: Artifact) -> None:
        self.considered.add(artifact)
        for own in artifact.hashes:
            for group in (component.hashes, component.deployable_hashes):
                stated = {h.value.lower() for h in group if h.algorithm == own.algorithm and not h.fault()}
                if stated and own.value not in stated:
                    message = (
                        f"the {own.algorithm} of {label(component)} is not that of {artifact.path}, which was not used"
                    )
                    self.draft.notify(Severity.ERROR, "hash-conflict", message)
                    return
        self.found[component] = artifact

    def accept_named(self, component: Component, artifact: Artifact) -> None:
        """Pair a component with the file that the facts name.

        If that has no metadata, the installed package's still counts.
        """
        installed = [other for other in self.same_package(component) if not other.traits]
        self.considered.update([artifact, *installed])
        if not artifact.package and len(installed) == 1:
            artifact = replace(artifact, package=installed[0].package)
        self.accept(component, artifact)

    def unlisted(self, artifacts: list[Artifact]) -> Iterator[Artifact]:
        """Yield packages, executable files and archives that stand for no component. Copies are named once."""
        seen: set[object] = {artifact.hashes for artifact in self.considered if artifact.hashes}
        seen |= {artifact.package.purl for artifact in self.considered if artifact.package and not artifact.traits}
        pending = artifacts[::-1]
        while pending:
            artifact = pending.pop()
            identity = artifact.hashes or (artifact.package and artifact.package.purl)
            if artifact in self.considered or identity in seen:
                continue
            seen.add(identity)
            if not artifact.package and not self.considered.isdisjoint(artifact.with_members()):
                pending += artifact.members[::-1]  # only a wrapping around what is listed
            elif not artifact.traits or artifact.traits.executable or artifact.traits.archive:
                yield artifact

    def same_hash(self, component: Component) -> list[Artifact]:
        hashes = (Hash(found.algorithm, found.value.lower()) for found in component.deployable_hashes)
        return list(dict.fromkeys(artifact for found in hashes for artifact in self.by_hash.get(found, ())))

    def located(self, path: str) -> list[Artifact]:
        """Return the archives and binaries at a recorded path, which may begin above or below the named folder."""
        found = self.by_last_name.get(path.rpartition("/")[2], [])
        places = {artifact: "/" + artifact.path.replace("\\", "/").replace("!/", "/") for artifact in found}
        exact = [artifact for artifact, place in places.items() if place.endswith(f"/{path}")]
        return exact or [artifact for artifact in found if path.endswith(f"/{artifact.name.partition('/')[2]}")]

    def same_location(self, component: Component) -> list[Artifact]:
        """Return the files at the location that a generator recorded.

        A generator also records where it only read of a component, so the file has to bear its name.
        """
        name, version = (component.name or "").lower().rpartition(":")[2], component.version or ""
        paths = recorded_locations(component) if self.by_last_name and name else []
        found = dict.fromkeys(artifact for path in paths for artifact in self.located(path.replace(":", "/")))
        binaries = [artifact for artifact in found if artifact.program and not artifact.program.modules]
        if binaries and Purl(component.purl).type in ("", "nuget", "generic") and not self.same_package(component):
            return binaries[:1]  # it was read from the binary's own version
        named = re.compile(rf"{re.escape(name)}(?:[-_.]{re.escape(version.lower())}(?:[-_].+)?)?\.[a-z.]+")
        return [
            artifact
            for artifact in found
            if named.fullmatch(artifact.filename.lower())
            and (version in artifact.filename or not _version_of(artifact) or _has_version(artifact, [version]))
        ]

    def same_main_module(self, component: Component) -> list[Artifact]:
        """Return the program whose main module this is. Of several that are built from one module, none counts."""
        package = (
            naming.package_of(replace(component, version=component.version or "?")) if self.by_main_module else None
        )
        found = self.by_main_module.get(naming.package_key(package), []) if package else []
        stated = {main.version for a in found if a.program and (main := a.program.main) and main.version}
        is_other = package and stated and naming.release_key(package)[2] not in {v.removeprefix("v") for v in stated}
        return found if len({artifact.hashes for artifact in found}) == 1 and not is_other else []

    def same_package(self, component: Component) -> list[Artifact]:
        purl = component.purl
        if Purl(purl).subpath is not None:  # a part of a package
            return []
        if purl and (key := naming.purl_key(purl))[0] != "generic":
            bare = (key[0], key[1].rpartition("/")[2])
            found = self.by_name.get(key) or [
                a for a in self.by_name.get(bare, ()) if a.package and not a.package.namespace
            ]
            found = found if key in self.by_name or key[0] == "maven" else []
        else:
            keys = sorted(key for ecosystem in self.ecosystems for key in naming.component_names(component, ecosystem))
            found = list(dict.fromkeys(artifact for key in keys for artifact in self.by_name.get(key, ())))
        versions = [v for v in (Purl(purl).version, component.version) if is_version(v)]
        if purl and not versions and key[0] == "generic":  # a name alone is too little to say that it is something else
            return []
        return [artifact for artifact in found if _is_same_release(component, artifact, versions)]

    def same_filename(self, component: Component) -> list[Artifact]:
        name = component.filename or (component.name if component.purpose == "file" or not component.purl else None)
        path = re.sub(r"^\.?/", "", (name or "").replace("\\", "/"))
        found = [a for a in self.by_filename.get(path.rpartition("/")[2], ()) if f"/{a.name}".endswith(f"/{path}")]
        version = component.version
        return [a for a in found if not (a.package and is_version(version)) or _has_version(a, [version or ""])]


def _is_same_release(component: Component, artifact: Artifact, versions: list[str]) -> bool:
    if versions and not _has_version(artifact, versions):
        cause = f"its version is {artifact.package and artifact.package.version}"
    elif _is_other_build(artifact, component.purl or ""):
        cause = "it is for another architecture or distribution"
    else:
        return True
    log.debug("%s: is not %s, which has its name: %s", label(component), artifact.path, cause)
    return False


def _is_other_build(artifact: Artifact, purl: str) -> bool:
    """Return whether it has the same name and version, but another architecture or distributor."""
    package = artifact.package
    if not package or package.ecosystem not in ("deb", "rpm"):
        return False
    stated = Purl(purl)
    arch = stated.qualifiers.get("arch")
    is_other_arch = arch and package.qualifiers.get("arch", arch) != arch
    return bool(is_other_arch or (stated.type, stated.namespace, package.namespace) == ("deb", "debian", "ubuntu"))


def _has_version(artifact: Artifact, versions: list[str]) -> bool:
    package = artifact.package
    if not (package and package.version):
        return False
    return naming.version_key(package.ecosystem, package.version) in {
        naming.version_key(package.ecosystem, v) for v in versions
    }


def _narrowed(component: Component, candidates: list[Artifact]) -> list[Artifact]:
    """Return the best of several matching files.

    A package file says more than its installed form, and copies of one file or package are as good as one.
    """
    if len(candidates) < 2:
        return candidates
    filename = component.filename or Purl(component.purl).qualifiers.get("file_name")
    candidates = [a for a in candidates if a.traits] or candidates
    candidates = [a for a in candidates if a.filename == filename] or candidates
    distinct: dict[object, Artifact] = {}
    for artifact in candidates:
        contents = frozenset(member.hashes for member in artifact.members)
        distinct.setdefault(artifact.hashes or (artifact.package and artifact.package.purl, contents), artifact)
    return list(distinct.values())


def _version_of(artifact: Artifact) -> str | None:
    return artifact.package.version if artifact.package else None
