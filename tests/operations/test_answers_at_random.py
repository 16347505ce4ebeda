"""For random deliveries and SBOMs, one round of answers closes each question and changes nothing else."""

import hashlib
import json
import random

import pytest
from builders import elf, metadata, wheel, write_all, zipped
from support import load

import sbomfit
from sbomfit.edit.draft import label
from sbomfit.model.graph import DEPENDENCY, reachable, successors

SEEDS = range(24)
FOLDERS = ["", "bin/", "bin/tools/", "lib/", "opt/lib/", "acme-{release}/", "acme-{release}/bin/"]
STEMS = ["reed", "sedge", "tool-{release}", "chunk.{digest}", "a b", "ü[1]"]
UNKNOWN_TERMS = "The history of this software is long, and its terms are set out in several parts.\n"
CREATOR = '{ name = "Acme", email = "dev@example.com" }'


def vendoring_wheel(mark):
    files = {f"host{mark}-3.0.dist-info/METADATA": metadata(f"host{mark}", "3.0"), "host/core.py": f"a = {mark}"}
    return zipped(files | {"host/third_party/z/z.py": f"b = {mark}", "host/third_party/z/LICENSE": UNKNOWN_TERMS})


CONTENTS = [
    (".py", lambda mark: f"a = {mark}\n"),
    (".py", lambda mark: f"# SPDX-License-Identifier: ISC\na = {mark}\n"),
    (".so", lambda mark: elf(sections={".mark": str(mark).encode()})),
    ("", lambda mark: elf(sections={".mark": str(mark).encode()})),
    (".cal", lambda mark: b"\0\x13\x37\0" + random.Random(mark).randbytes(2000)),
    (".7z", lambda mark: b"7z\xbc\xaf\x27\x1c" + bytes(40 + mark)),
    (".zip", lambda mark: zipped({"in/run.py": f"a = {mark}", "in/x.cal": b"\0\x13\x37\0" + bytes([mark]) * 9})),
    (".whl", lambda mark: wheel(f"rush{mark}", "2.0", license_text="")),
    (".whl", vendoring_wheel),
]


class Product:
    """One release of a random product. The same seed gives the same product, with other versions, hashes and times."""

    def __init__(self, seed, folder, release):
        self.folder = folder
        self.release = release
        self._chance = random.Random(seed)
        self.route = self._chance.choice(["create", "fix", "fix"])
        self.standard = self._chance.choice(["bsi-2.1", "bsi-2.1", "ntia-2021"])
        self.files = dict(self._file(mark) for mark in range(self._chance.randint(3, 12)))
        write_all(folder / "dist", self.files)
        self.listed = [self._package() for _ in range(self._chance.randint(0, 6))]
        self.listed += [self._listed_file(path) for path in self.files if self._is_listed(path)]

    def _file(self, mark):
        suffix, content = self._chance.choice(CONTENTS)
        path = self._chance.choice(FOLDERS) + self._chance.choice(STEMS) + suffix
        digest = "0" + hashlib.sha256(self.release.encode()).hexdigest()[:9]
        return path.format(release=self.release, digest=digest), content(mark)

    def _is_listed(self, path):
        return path.endswith(".so") and self._chance.random() < 0.4

    def _package(self):
        name = self._chance.choice(["larch", "larch", "Larch", "alder-core", "alder-web", "reed"])
        version = self._chance.choice([None, "1.4.0", "2.46.2", self.release])
        if version == self.release:  # one of the product's own modules
            name = f"acme-{name}"
        package = {"type": "library", "name": name} | ({"version": version} if version else {})
        if version and self._chance.random() < 0.5 and name.islower():
            package["purl"] = f"pkg:maven/org.example/{name}@{version}"
        if self._chance.random() < 0.5:
            package["licenses"] = [{"license": {"id": "Zlib"}}]
        if self._chance.random() < 0.5:
            party = {"name": "Kim", "contact": [{"email": "kim@example.com"}]}
            package |= {"manufacturer": party, "supplier": party}
        return package

    def _listed_file(self, path):
        digest = {"alg": "SHA-256", "content": hashlib.sha256(self.files[path]).hexdigest()}
        return {"type": "file", "name": f"/{path}", "version": "0.7", "hashes": [digest]}

    def run(self, answers=""):
        product = f'name = "acme"\nversion = "{self.release}"\ncreator = {CREATOR}\nlicense = "MIT"\nkind = "logical"'
        facts = self.folder / "facts.toml"
        facts.write_text(f"[sbom]\ncreator = {CREATOR}\n[product]\n{product}\n{answers}", encoding="utf-8")
        if self.route == "create":
            return sbomfit.create(self.folder / "dist", self.standard, facts=facts)
        components = [entry | {"bom-ref": f"c{number}"} for number, entry in enumerate(self.listed)]
        source = load({"bomFormat": "CycloneDX", "specVersion": "1.6", "version": 1, "components": components})
        return sbomfit.fix(source, self.standard, artifacts=self.folder / "dist", add_missing=True, facts=facts)


def answer(gap, kind_of_unknown):
    answers = {
        "creator": "Answer <answer@example.com>",
        "supplier": "Answer <answer@example.com>",
        "license": "LicenseRef-acme-answer",
        "version": "9.9",
        "contents": "complete",
        "accept_unopened": True,
        "kind": "merged" if "shipped" in gap.keys else kind_of_unknown,
    }
    lines = [f"{key} = {json.dumps(answers[key])}" for key in gap.keys if key != "shipped"]
    return "\n".join(["[[component]]", f"match = {json.dumps(gap.match)}", *lines, ""])


def stated(component):
    licenses = [entry.text for entry in component.distribution_licenses]
    return component.version, component.creators, component.supplier, licenses, component.declared_kind


def changed_components(before, after):
    """Return the components of `before` that `after` describes otherwise, without files that follow their package."""
    old = {component.ref: component for component in before.entries}
    changed = [entry for entry in after.entries if entry.ref in old and stated(entry) != stated(old[entry.ref])]
    parts = successors((edge for edge in after.edges if edge.target.purpose == "file"), DEPENDENCY)
    inheriting = reachable([part for entry in changed for part in parts.get(entry, ())], parts)
    return [old[entry.ref] for entry in changed if entry not in inheriting]


@pytest.mark.parametrize("kind_of_unknown", ["data", "file"])
@pytest.mark.parametrize("seed", SEEDS)
def test_one_round_of_answers_leaves_no_gap(tmp_path, seed, kind_of_unknown):
    product = Product(seed, tmp_path, "3.1.0")
    answered = product.run("".join(answer(gap, kind_of_unknown) for gap in product.run().gaps))
    assert (answered.gaps, answered.conformant) == ([], True)
    assert not [notice.message for notice in answered.notices if "matches no component" in notice.message]


@pytest.mark.parametrize("seed", SEEDS)
def test_the_answers_still_apply_to_the_next_release(tmp_path, seed):
    gaps = Product(seed, tmp_path / "first", "3.1.0").run().gaps
    answers = "".join(answer(gap, "file") for gap in gaps)
    assert Product(seed, tmp_path / "next", "3.2.0-rc1").run(answers).gaps == []


@pytest.mark.parametrize("seed", SEEDS)
def test_an_answer_changes_only_what_it_was_asked_for(tmp_path, seed):
    product = Product(seed, tmp_path, "3.1.0")
    first = product.run()
    for gap in first.gaps:
        answered = product.run(answer(gap, "file"))
        changed = changed_components(first.sbom, answered.sbom)
        unasked = {label(one) for one in changed if one.path not in gap.covers} - set(gap.covers)
        assert len(unasked) <= (0 if gap.covers else 1), gap.match
        assert not [notice.message for notice in answered.notices if notice.kind == "conflict"], gap.match
