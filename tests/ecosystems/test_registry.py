import pkgutil

from sbomfit import ecosystems


def test_every_module_is_listed_under_its_purl_type():
    modules = {module.name for module in pkgutil.iter_modules(ecosystems.__path__)}
    assert modules - {"base", "other_databases", "other_types"} == {
        ecosystem.purl_type for ecosystem in ecosystems.ECOSYSTEMS
    }
