import pytest
from builders import elf
from package_builders import GEM_METADATA, create, gem_file, gem_installed, gemspec, messages, purls
from support import entry, license_of, named_edges

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import Dependency
from sbomfit.ecosystems.gem import Gem

HOME = "vendor/bundle/ruby/3.1.0"


def read(*lines):
    path = "specifications/tick-1.0.gemspec"
    (installed,) = Gem().read_installed(path, ManifestFiles({path: gemspec("tick", *lines).encode()}))
    return installed.package


def test_an_installed_gem_owns_its_folder_and_what_it_compiled(tmp_path):
    built = f"{HOME}/extensions/x86_64-linux/3.1.0/tick-1.0"
    files = gem_installed(HOME, "tick", 's.extensions = ["ext/extconf.rb".freeze]')
    result = create(tmp_path, files | {f"{built}/gem.build_complete": "", f"{built}/tick.so": elf()})
    assert purls(result) == ["pkg:gem/tick@1.0"]
    assert license_of(result, "tick.rb")[0] == license_of(result, "tick.so")[0] == "MIT"


@pytest.mark.parametrize("top", ["", "lib/"], ids=["as installed", "as in the source"])
def test_a_default_gem_owns_its_files_in_the_standard_library(tmp_path, top):
    files = {
        "ruby/gems/3.1.0/specifications/default/json-1.0.gemspec": gemspec(
            "json", f's.files = ["{top}json.rb", "a.so"]'
        ),
        "ruby/3.1.0/json.rb": "module JSON; end",
        "ruby/3.1.0/x86_64-linux/a.so": elf(),
        "ruby/3.1.0/x86_64-linux/rbconfig.rb": "module RbConfig; end",
    }
    edges = named_edges(create(tmp_path, files).sbom)
    assert {("json", "json.rb"), ("json", "a.so"), ("gateway", "rbconfig.rb")} <= edges


def test_a_gem_from_git_is_listed_without_a_purl(tmp_path):
    folder = f"{HOME}/bundler/gems/tick-0123456789ab"
    result = create(tmp_path, {f"{folder}/tick.gemspec": gemspec("tick"), f"{folder}/lib/a.rb": "A = 1"})
    assert entry(result, "tick").purl is None
    assert ("tick", "a.rb") in named_edges(result.sbom)


def test_a_dependency_is_met_by_the_version_that_fits(tmp_path):
    files = gem_installed(HOME, "tick", 's.add_runtime_dependency(%q<rack>.freeze, ["~> 2.2", ">= 2.2.4"])')
    files |= gem_installed(HOME, "rack", version="2.10") | gem_installed(HOME, "rack", version="3.0")
    edges = create(tmp_path, files).sbom.edges
    assert [edge.target.version for edge in edges if (edge.source.name, edge.target.name) == ("tick", "rack")] == [
        "2.10"
    ]


def test_a_development_dependency_does_not_count_in_the_branch_for_old_rubies():
    package = read(
        "if s.respond_to? :add_runtime_dependency then",
        's.add_development_dependency(%q<rspec>.freeze, [">= 0"])',
        "else",
        's.add_dependency(%q<rspec>.freeze, [">= 0"])',
        "end",
    )
    assert package.dependencies == ()


def test_a_computed_dependency_leaves_the_list_incomplete():
    package = read('s.add_dependency("rack", ">= 2")', 's.add_dependency("core", Tick::VERSION)')
    assert package.dependencies == (Dependency(("rack",), ">= 2"),)
    assert not package.lists_all_dependencies


def test_text_in_a_string_sets_no_field():
    assert read('s.description = %q{Write\ns.version = "9"\nthere}').id.version == "1.0"


@pytest.mark.parametrize(
    ("authors", "email", "name"),
    [
        (r'["Zo\u00EB".freeze]', '"a@example.com"', "Zoë"),
        (r'["Zo\xC3\xAB"]', '"a@example.com"', "Zoë"),
        ('["Pat", "Robin"]', '[nil, "a@example.com"]', "Robin"),
        ('["Pat", "Robin"]', '"a@example.com"', "Pat, Robin"),
    ],
    ids=["escape", "bytes", "second address", "shared address"],
)
def test_an_address_goes_with_its_author(authors, email, name):
    party = read(f"s.authors = {authors}", f"s.email = {email}").creator.party
    assert (party.name, party.emails) == (name, ("a@example.com",))


@pytest.mark.parametrize(
    ("names", "expression"),
    [('"Ruby", "BSD-2-Clause"', "Ruby OR BSD-2-Clause"), ('"MIT", "Zlib"', "MIT AND Zlib")],
)
def test_the_meaning_of_several_licences_is_inferred(names, expression):
    licensing = read(f"s.licenses = [{names}]").licensing
    assert (licensing.expression, licensing.is_inferred) == (expression, True)


@pytest.mark.parametrize(
    ("source", "cause"),
    [
        (gemspec("tick")[:-20], "cut off"),
        (gemspec("tick", 's.summary = "open'), "line 9 has no end"),
        (gemspec("tick").replace('"1.0"', 'File.read("VERSION")'), "does not run it"),
        (gemspec("tick", version="1.#{MINOR}"), "does not run it"),
    ],
    ids=["cut off", "open string", "call", "interpolation"],
)
def test_a_gemspec_that_cannot_be_read_is_reported(tmp_path, source, cause):
    (message,) = messages(create(tmp_path, {"specifications/tick-1.0.gemspec": source}), "unreadable")
    assert "tick-1.0.gemspec" in message
    assert cause in message


def test_a_gem_file_is_read_with_its_files_and_dependencies(tmp_path):
    result = create(tmp_path, {"tick.gem": gem_file({"lib/tick.rb": "A = 1"})})
    assert entry(result, "tick").purl == "pkg:gem/tick@1.20?platform=java"
    assert entry(result, "tick.rb").path == "tick.gem!/lib/tick.rb"
    assert entry(result, "rack").version == "2.2"
    assert ("tick", "rspec") not in named_edges(result.sbom)


def test_a_gem_file_with_damaged_metadata_is_reported_and_gets_no_version(tmp_path):
    result = create(tmp_path, {"tick.gem": gem_file({"lib/tick.rb": "A = 1"}, GEM_METADATA + "]")})
    assert "YAML" in messages(result, "unreadable")[0]
    assert entry(result, "tick.gem").version is None
