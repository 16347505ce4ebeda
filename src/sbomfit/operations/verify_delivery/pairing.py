"""Finding the delivered file of each component."""

from collections.abc import Iterable

from sbomfit.evidence import naming
from sbomfit.evidence.artifacts.artifact import Artifact
from sbomfit.evidence.artifacts.delivery import Place
from sbomfit.evidence.ecosystems import SOURCES
from sbomfit.model.component import Component
from sbomfit.model.hashes import Hash
from sbomfit.model.purl import Purl


class Pairing:
    """Finds each component's file: by its recorded path if it has one, else by hash, package or filename."""

    def __init__(self, places: list[Place], root: Artifact, entries: list[Component]) -> None:
        files = [place for place in places if place.artifact.traits]
        # The SBOM may have been made one folder further out, or further in, than this delivery begins.
        paths = {entry.path for entry in entries if entry.path}
        outer = root.filename + ("!/" if root.traits else "/")
        namings = [
            [place.path for place in files],
            [place.path if place.artifact is root else outer + place.path for place in files],
            [place.path.partition("/")[2] or place.path for place in files],
        ]
        self.by_path: dict[str | None, list[Place]] = {}
        for name, place in zip(max(namings, key=lambda names: len(paths.intersection(names))), files, strict=True):
            self.by_path.setdefault(name, []).append(place)
        for place in files:  # `fix` records a class by its jar's filename only
            jar, _, inner = place.path.rpartition("!/")
            if inner.endswith(".class") and "/" in jar and (short := f"{jar.rpartition('/')[2]}!/{inner}") in paths:
                self.by_path.setdefault(short, []).append(place)
        self.index: dict[object, list[Place]] = {}
        for place in places:
            package = place.artifact.package
            keys = [*place.artifact.hashes, place.artifact.traits and place.artifact.filename]
            for key in [
                *keys,
                package and (naming.package_key(package), naming.version_key(package.ecosystem, package.version or "")),
            ]:
                self.index.setdefault(key, []).append(place)

    def pair(self, entries: list[Component], expected: dict[Component, set[Hash]]) -> dict[Component, Place]:
        pairs, taken = {}, set[Artifact]()
        for entry in entries:
            if found := self.by_path.get(entry.path):  # several, if an archive repeats a name
                hashes = expected.get(entry, set())
                pairs[entry] = min(found, key=lambda p: (p.artifact in taken, hashes.isdisjoint(p.artifact.hashes)))
                taken.add(pairs[entry].artifact)
        pathless = [entry for entry in entries if not entry.path]
        for keys_of in (lambda entry: sorted(expected.get(entry, ()), key=str), _other_keys):
            for entry in pathless:
                if entry in pairs:
                    continue
                found = [place for key in keys_of(entry) for place in self.index.get(key, ())]
                if entry.filename or entry.purpose == "file":  # it is a file, so its installed form is not it
                    found = [place for place in found if place.artifact.traits or entry not in expected]
                if keys_of is _other_keys:
                    found = [place for place in found if place.artifact not in taken and _ends_alike(entry, place)]
                if found:
                    pairs[entry] = min(
                        found,
                        key=lambda p: (
                            p.artifact in taken,
                            not p.artifact.traits,
                            p.artifact.filename != entry.filename,
                        ),
                    )
                    taken.add(pairs[entry].artifact)
        return pairs

    def copies_of(self, entry: Component) -> list[Place]:
        """Return every installed copy of the entry's package: `node_modules` may have one in several places."""
        return [place for key in _other_keys(entry) for place in self.index.get(key, ()) if not place.artifact.traits]


def _other_keys(entry: Component) -> Iterable[object]:
    if (purl := entry.purl) and Purl(purl).subpath is None:
        key = naming.purl_key(purl)
        yield key, naming.version_key(key[0], Purl(purl).version or entry.version or "")
    if name := entry.filename or (entry.name if entry.purpose == "file" else None):
        yield name.rpartition("/")[2]
    elif not purl:
        for source in SOURCES:
            yield from (
                (key, source.version_key(entry.version or ""))
                for key in naming.component_names(entry, source.purl_type)
            )


def _ends_alike(entry: Component, place: Place) -> bool:
    is_path = entry.purpose == "file" and not entry.filename and entry.name
    return not is_path or f"/{place.path}".endswith("/" + (entry.name or "").lstrip("./"))
