"""There and back through each other format, on generated models."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import sbomfit
from sbomfit.formats.writing.dump import target_format, write_model
from sbomfit.model.component import Completeness, Component
from sbomfit.model.graph import DEPENDENCY, Edge
from sbomfit.model.hashes import HEX_DIGITS, Hash
from sbomfit.model.identifiers import Identifier, Scheme
from sbomfit.model.licenses.expressions import License
from sbomfit.model.results.changes import Changes
from sbomfit.model.sbom import Format, Sbom

HOMES = [("cyclonedx-1.7", "json"), ("spdx-2.3", "json"), ("spdx-3.0.1", "json")]
WAYS = [*HOMES, ("cyclonedx-1.6", "xml"), ("spdx-2.3", "tag-value")]
EXPRESSIONS = ["MIT", "MIT OR Zlib", "(MIT OR Zlib) AND MPL-1.1+", "LicenseRef-a-b", "Apache-2.0 WITH LLVM-exception"]
RELATIONS = ["dependsOn", "contains", "hasStaticLink", "hasOptionalDependency", "generates", "hasDocumentation"]

words = st.text("ab-_#/ä<&", min_size=1, max_size=5)
licences = st.lists(st.sampled_from(EXPRESSIONS).map(License), max_size=1).map(tuple)


@st.composite
def models(draw):
    entries = []
    for number in range(draw(st.integers(1, 6))):
        entry = Component(draw(st.none() | words), name=f"{draw(words)}{number}", version=f"1.{number}")
        entry.identifiers = (Identifier(Scheme.PURL, f"pkg:generic/c{number}"),) * draw(st.booleans())
        algorithms = draw(st.lists(st.sampled_from(["SHA-1", "SHA-512", "SHA3-256", "BLAKE2b-256"]), unique=True))
        entry.hashes = tuple(Hash(name, str(number) * HEX_DIGITS[name]) for name in algorithms)
        entry.distribution_licenses, entry.original_licenses = draw(licences), draw(licences)
        entry.dependency_completeness = draw(st.none() | st.sampled_from(Completeness))
        entries.append(entry)
    ends = st.sampled_from(entries)
    edges = draw(st.lists(st.builds(Edge, ends, st.sampled_from(RELATIONS), ends), max_size=8))
    sbom = Sbom(Format("model", "0", "json"), {}, entries=entries, primaries=(entries[0],))
    sbom.edges = [edge for edge in edges if edge.source is not edge.target]
    return sbom


def written(model, target):
    return sbomfit.load(write_model(model, target_format(*target), Changes()))


def components(sbom):
    def texts(field):
        return [found.text for found in field if found.text != "NOASSERTION"]

    return {
        c.name: (c.version, c.purl, set(c.hashes), texts(c.distribution_licenses), texts(c.original_licenses))
        for c in sbom.entries
    }


def edges(sbom, relations=None):
    return {
        (e.source.name, None if relations else e.relation, e.target.name)
        for e in sbom.edges
        if not relations or e.relation in relations
    }


@pytest.mark.parametrize("home", HOMES, ids="-".join)
@settings(max_examples=60)
@given(model=models(), way=st.sampled_from(WAYS))
def test_there_and_back(home, model, way):
    start = written(model, home)
    there = sbomfit.convert(start, way[0], encoding=way[1])
    back = sbomfit.convert(sbomfit.load(there.content), home[0])
    end = sbomfit.load(back.content)
    assert components(end) == components(start) == components(model)
    assert edges(end, DEPENDENCY) == edges(start, DEPENDENCY) == edges(model, DEPENDENCY)
    reported = " ".join(change.what for change in there.changes + back.changes if change.effect != "mended")
    assert all(f"{relation} edges" in reported for _, relation, _ in edges(start) - edges(end))
    claims = {entry.name: entry.dependency_completeness for entry in start.entries}
    assert all(claims[e.name] == "complete" for e in end.entries if e.dependency_completeness == "complete")
