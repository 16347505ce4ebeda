import pytest
from builders import metadata

from sbomfit.ecosystems.base.manifests import ManifestFiles
from sbomfit.ecosystems.base.package import PackageId, Runtime
from sbomfit.ecosystems.pypi import PyPI
from sbomfit.ecosystems.pypi.requirements import parse_requirement


def test_an_installed_package_has_only_its_own_files_and_sboms():
    files = {
        "lib/a-1.0.dist-info/METADATA": metadata("a").encode(),
        "lib/a-1.0.dist-info/RECORD": b"a/__init__.py,,\n",
        "lib/a-1.0.dist-info/sboms/a.json": b"{}",
        "lib/b-1.0.dist-info/sboms/b.json": b"{}",
    }
    [installed] = PyPI().read_installed("lib/a-1.0.dist-info", ManifestFiles(files))
    assert installed.owned == ("lib/a/__init__.py", "lib/a/__pycache__/", "lib/a-1.0.dist-info/")
    assert installed.package.embedded_sboms == (("lib/a-1.0.dist-info/sboms/a.json", b"{}"),)


def test_the_tag_of_a_wheel_gives_its_minimum_python():
    manifests = ManifestFiles({"a-1.0.dist-info/METADATA": metadata("a").encode()})
    package = PyPI().read_package("a-1.0-cp311-abi3-any.whl", manifests)
    assert package.runtime == Runtime("python", ">=3.11")


@pytest.mark.parametrize(
    ("marker", "only_for_extras", "is_conditional"),
    [
        pytest.param("extra == 'Fast_IO'", ("fast-io",), False, id="extra"),
        pytest.param("os_name == 'nt'", (), True, id="platform"),
        pytest.param("(os_name == 'nt' or os_name == 'posix') and extra == 'a'", ("a",), True, id="both"),
        pytest.param("os_name == 'nt' or extra == 'a'", (), True, id="either"),
    ],
)
def test_a_marker_says_when_a_dependency_applies(marker, only_for_extras, is_conditional):
    dependency = parse_requirement(f"b>=2; {marker}")
    assert dependency.only_for_extras == only_for_extras
    assert dependency.is_conditional == is_conditional


@pytest.mark.parametrize(("version_range", "minimum"), [("<4,>=3.9", "3.9"), ("~=2.1", "2.1"), ("!=2,<=3", None)])
def test_the_minimum_version_is_the_lower_bound(version_range, minimum):
    assert PyPI().minimum_version(version_range) == minimum


def test_the_name_of_a_dependency_identifies_its_package():
    assert PyPI().id_of_dependency("requests") == PackageId("pypi", None, "requests", None)
