import pkgutil

import pytest
import univers.versions

from sbomfit import ecosystems
from sbomfit.identity import versions
from sbomfit.identity.ranges import Range

PACKAGE_MANAGERS = [ecosystem.purl_type for ecosystem in ecosystems.ECOSYSTEMS if ecosystem.version_class]


def test_every_module_is_listed_under_its_purl_type():
    modules = {module.name for module in pkgutil.iter_modules(ecosystems.__path__)}
    assert modules - {"base", "other_databases", "other_types"} == {
        ecosystem.purl_type for ecosystem in ecosystems.ECOSYSTEMS
    }


@pytest.mark.parametrize("scheme", [*PACKAGE_MANAGERS, "semver", "hex", "openssl"])
def test_versions_are_ordered_by_a_class_that_exists(scheme):
    parse = versions.version_class(scheme)
    assert parse("3.0.9") < parse("3.0.10")


def test_a_class_that_univers_renamed_is_not_taken_for_an_odd_version(monkeypatch):
    monkeypatch.delattr(univers.versions, "MavenVersion")
    versions.version_class.cache_clear()
    with pytest.raises(AttributeError, match="MavenVersion"):
        Range.parse("<7.7.7").has("maven", "7.7.6")
