"""Licences, creators and purls are true, or are left open."""

import json

import pytest
from builders import ELF, ISC, MIT, deb, jar, metadata, npm, rpm, wheel, write_all, zipped
from support import entry, license_of, listing

import sbomfit
from sbomfit.ecosystems.base.license_texts import notices_in
from sbomfit.model.licenses.names import expression_for


@pytest.fixture
def made(tmp_path):
    return lambda files, *standards, **options: sbomfit.create(
        write_all(tmp_path / "dist", files), standards, **options
    )


def wheel_with(files, *lines):
    return {"w-1.0-py3-none-any.whl": zipped({"w-1.0.dist-info/METADATA": metadata("w", "1.0", *lines)} | files)}


def test_the_nearest_statement_of_a_licence_wins(made):
    files = {
        "w/own.py": "a = 1",
        "w/tagged.py": "# SPDX-License-Identifier: GPL-3.0-only\n# Copyright 2020 Mira Holt\n",
        "w/mistagged.py": "# SPDX-License-Identifier: Marsh-1\n",
        "w/quoting.py": 'TAG = "SPDX-License-Identifier: GPL-3.0-only"',
        "w/_vendor/a/LICENSE": ISC,
        "w/_vendor/a/deep/vendored.py": "b = 1",
        "w/_vendor/b/COPYING": "Ask us before you use this.",
        "w/_vendor/b/reserved.py": "c = 1",
    }
    created = made(wheel_with(files, "License-Expression: MIT"))
    expected = {"own": "MIT", "tagged": "GPL-3.0-only", "mistagged": None, "quoting": "MIT", "vendored": "ISC"}
    found = {name: (license_of(created, f"{name}.py") or [None])[0] for name in (*expected, "reserved")}
    assert found == expected | {"reserved": None}
    assert entry(created, "tagged.py").copyright == "Copyright 2020 Mira Holt"


@pytest.mark.parametrize(
    ("texts", "expected"),
    [
        ({"LICENSE": MIT}, ("MIT", False)),
        ({"LICENSE": MIT, "LICENSE.parser": ISC}, ("MIT AND ISC", True)),
        ({"LICENSE": f"{MIT}\n{ISC}"}, ("ISC AND MIT", True)),
        ({"LICENSE": MIT, "LICENSE.fonts": "Ask us."}, ("MIT", True)),
        ({"LICENSE": "Ask us.", "LICENSE.parser": ISC}, None),
        ({"LICENSE-MIT": MIT, "LICENSE-ISC": ISC, "COPYRIGHT": "Use one of them, at your option."}, None),
    ],
)
def test_several_texts_all_apply_unless_there_is_word_of_a_choice(made, texts, expected):
    created = made(wheel_with({f"w-1.0.dist-info/{name}": text for name, text in texts.items()}))
    assert license_of(created, "w") == expected


def test_without_inference_the_inferred_values_are_gaps_with_a_suggestion(made):
    files = wheel_with({"w-1.0.dist-info/LICENSE": f"{MIT}\n{ISC}", "w/a.py": "a = 1"})
    created = made(files, "bsi-2.1", inference=False)
    assert license_of(created, "w") is None and not entry(created, "a.py").creators
    assert not any(repair.inferred for repair in created.repairs)
    assert "ISC AND MIT" in next(gap for gap in created.gaps if gap.match == "pkg:pypi/w@1.0").suggestions[0]


@pytest.mark.parametrize(
    ("shipped", "paragraphs", "expected"),
    [
        ("usr/bin/x", {"*": "MIT", "debian/*": "GPL-2+", "testsuite/* config.guess": "GPL-3+"}, ("MIT", False)),
        ("usr/bin/x", {"*": "MIT", "src/codec/*": "LGPL-2.1+"}, ("MIT AND LGPL-2.1-or-later", True)),
        ("usr/bin/config.guess", {"*": "MIT", "config.guess": "GPL-3"}, ("MIT AND GPL-3.0-only", True)),
        ("usr/lib/libx.so.1", {"*": "GPL-2+", "libx/*": "ISC", "liby/*": "MIT"}, ("ISC", True)),
        ("usr/lib/libx.so.1", {"*": "ISC", "programs/cli.c": "GPL-2+"}, ("ISC", True)),
        ("usr/bin/x", {"*": "MIT", "src/*": "odd"}, None),
    ],
)
def test_a_debian_package_gets_the_licences_of_what_it_ships(made, shipped, paragraphs, expected):
    text = "Format: 1.0\n" + "".join(f"\nFiles: {files}\nLicense: {name}\n" for files, name in paragraphs.items())
    package = deb("Package: pkg\nVersion: 1\n", {shipped: ELF, "usr/share/doc/pkg/copyright": text})
    assert license_of(made({"pkg.deb": package}), "pkg") == expected


@pytest.mark.parametrize(
    ("address", "expected"),
    [
        ("http://www.apache.org/licenses/LICENSE-2.0", "Apache-2.0"),
        ("https://opensource.org/license/mit/", "MIT"),
        ("https://opensource.org/licenses/BSD-3-Clause", "BSD-3-Clause"),
        ("https://www.eclipse.org/legal/epl-v10.html", "EPL-1.0"),
        ("https://www.mozilla.org/en-US/MPL/2.0/", "MPL-2.0"),
        ("http://www.opensource.org/licenses/bsd-license.php", None),
        ("https://www.gnu.org/licenses/gpl-3.0.txt", None),
        ("https://example.com/apache.org/licenses/LICENSE-2.0", None),
    ],
)
def test_an_address_is_mapped_only_if_it_names_one_licence(address, expected):
    assert expression_for(address) == expected


def test_a_list_of_licences_is_taken_whole_or_not_at_all(made):
    def listed(*names):
        return "<licenses>" + "".join(f"<license><name>{name}</name></license>" for name in names) + "</licenses>"

    created = made(
        {
            "a-1.jar": jar("g:a:1", manifest='Bundle-License: MIT;link="x,y",EPL-2.0'),
            "b-1.jar": jar("g:b:1", manifest="Bundle-License: Apache License, Version 2.0"),
            "c-1.jar": jar("g:c:1", listed("MIT", "Own terms"), files={"META-INF/LICENSE": MIT}),
            "d-1.jar": jar("g:d:1", listed("MIT", "ISC") + "<name>S&oslash;ren</name>"),
        }
    )
    found = [license_of(created, name) for name in "abcd"]
    assert found == [("MIT AND EPL-2.0", True), ("Apache-2.0", False), None, ("MIT OR ISC", True)]


def test_only_the_licence_file_that_nuget_names_counts(made):
    def package(name, files):
        about = f'<id>{name}</id><version>1.0</version><license type="file">docs\\terms.txt</license>'
        return zipped({"p.nuspec": f"<package><metadata>{about}</metadata></package>", "LICENSE": ISC} | files)

    created = made(
        {"a.nupkg": package("a", {"docs/terms.txt": MIT}), "b.nupkg": package("b", {"docs/terms.txt": "Pay."})}
    )
    assert (license_of(created, "a"), license_of(created, "b")) == (("MIT", False), None)


def test_a_generators_list_gives_way_and_is_not_concluded(tmp_path):
    seen = [{"license": {"id": name}} for name in ("MIT", "GPL-2.0-only")]
    source = listing("pkg:npm/a@1.0.0", "pkg:npm/b@1.0.0", licenses=seen)
    write_all(tmp_path, {"a.tgz": npm("a", license="MIT OR ISC")})
    fixed = sbomfit.fix(source, "telco-1.1", artifacts=tmp_path)
    concluded = {package["name"]: package["licenseConcluded"] for package in json.loads(fixed.content)["packages"]}
    assert concluded == {"a": "MIT OR ISC", "b": "NOASSERTION"}


def test_the_creator_is_who_is_named_and_never_the_package_or_a_registry(made):
    developer = "<url>https://example.com/</url><developers><developer><name>Bo</name><email>bo@example.com</email></developer></developers>"
    registry = "https://www.{}.com/package/d".format("npmjs")
    created = made(
        {
            "a-1.jar": jar("g:a:1", developer, "Implementation-Vendor: Larch"),
            "b-1.jar": jar("g:b:1", developer),
            "c.tgz": npm("c", author=None, homepage="https://github.com/trees/c"),
            "d.tgz": npm("d", author=None, homepage=registry),
        },
        "ntia-2021",
    )
    found = {name: [(p.name, *p.emails, *p.urls) for p in entry(created, name).creators] for name in "abcd"}
    assert found == {
        "a": [("Larch", "https://example.com/")],
        "b": [("Bo", "bo@example.com")],
        "c": [(None, "https://github.com/trees/c")],
        "d": [],
    }
    assert entry(created, "c").supplier.name == "github.com/trees"


def test_a_purl_is_written_only_where_its_parts_are_known(made):
    header = {1000: "t", 1001: "1", 1002: "2", 1022: "x86_64"}
    source = bytearray(rpm(header | {1011: "Fedora Project"}, {}))
    source[7] = 1
    created = made(
        {
            "bare-1.0.jar": jar(manifest="Implementation-Vendor-Id: org.apache"),
            "n-1-linux.jar": jar("g:n:1"),
            "w-1.war": jar("g:w:1"),
            "J.tgz": npm("JSONTool"),
            "t.src.rpm": bytes(source),
            "t.rpm": rpm(header | {1011: "Some Firm, Inc."}, {}),
        }
    )
    assert {found.purl for found in created.sbom.entries if found.purl} == {
        "pkg:maven/g/n@1?classifier=linux",
        "pkg:maven/g/w@1?type=war",
        "pkg:npm/JSONTool@1.0.0",
        "pkg:rpm/fedora/t@1-2?arch=src",
    }


def test_a_template_is_no_copyright_notice():
    lines = ["Copyright (C)  ", "Copyright (C) 2021", "Copyright (c) yyyy name of author", "Copyright (C) 2021 Jo Doe"]
    assert notices_in("\n".join(lines)) == lines[-1:]


@pytest.mark.parametrize(
    ("marker", "is_needed"),
    [
        ('os_name == "nt" or extra == "x"', True),
        ('(os_name == "nt" or os_name == "posix") and extra == "x"', False),
        ('extra == "x" or extra == "y"', False),
    ],
)
def test_a_requirement_counts_if_its_marker_can_hold_without_an_extra(made, marker, is_needed):
    created = made({"a.whl": wheel("a", "1", f"Requires-Dist: b; {marker}"), "b.whl": wheel("b")})
    assert any((edge.source.name, edge.target.name) == ("a", "b") for edge in created.sbom.edges) is is_needed


def test_one_question_covers_a_family_and_overrides_nothing(made, tmp_path):
    page = "<url>https://example.com/</url>"
    licensed = "<licenses><license><name>ISC</name></license></licenses>"
    files = {f"{name}-1.jar": jar(f"org.open:{name}:1", page) for name in "ab"}
    files |= {"c-1.jar": jar("org.mixed:c:1", page), "d-1.jar": jar("org.mixed:d:1", page + licensed)}
    for name, source in (("libx", "x"), ("x-tools", "x"), ("y", "y")):
        files[f"{name}.deb"] = deb(f"Package: {name}\nSource: {source}\nVersion: 1\nMaintainer: P <p@debian.org>\n", {})
    gaps = {gap.match: gap.covers for gap in made(files, "bsi-2.1").gaps if gap.match.startswith("pkg:")}
    assert gaps == {
        "pkg:maven/org.open/*": ["a 1", "b 1"],
        "pkg:deb/debian/*?upstream=x": ["libx 1", "x-tools 1"],
        "pkg:maven/org.mixed/c@1": [],
        "pkg:deb/debian/y@1": [],
    }
    write_all(tmp_path, {"f.toml": '[[component]]\nmatch = "pkg:deb/debian/*?upstream=x"\nlicense = "Zlib"'})
    answered = made(files, facts=tmp_path / "f.toml")
    assert [bool(license_of(answered, name)) for name in ("libx", "x-tools", "y")] == [True, True, False]
