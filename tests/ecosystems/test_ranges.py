"""A dependency that is not shipped gets the lowest version that its range allows, and never one that it forbids."""

import pytest

from sbomfit.ecosystems import ecosystem_for


@pytest.mark.parametrize(
    ("version_range", "minimum"),
    [
        (">=1.0,>=2.0", "2.0"),
        ("==1.0.post3", "1.0.post3"),
        (">=2.0rc1,<3", "2.0rc1"),
        ("~=1.4.2", "1.4.2"),
        ("==1.*,>=1.3", "1.3"),
        (">=1!2.0", "1!2.0"),
        (">=2.7,!=3.0.*", "2.7"),
        (">=1.0,!=1.0", None),
        (">=1.0,>1.5", None),
        ("<=2", None),
        ("", None),
        ("no range", None),
    ],
)
def test_the_minimum_of_a_python_range(version_range, minimum):
    assert ecosystem_for("pypi").minimum_version(version_range) == minimum


@pytest.mark.parametrize(
    ("version_range", "minimum"),
    [
        (">=18 || 16", "16"),
        (">= 1.2  >=1.4 <2", "1.4"),
        ("^19.0.0 || 19.0.0-rc-1", "19.0.0-rc-1"),
        ("^2.0.0-beta.3", "2.0.0-beta.3"),
        ("1.2.x", "1.2"),
        (">=8.*", "8"),
        ("1.2.3 - 2", "1.2.3"),
        ("~>v1.2", "1.2"),
        ("<2 || >=3", None),
        (">1 || ^4", None),
        ("* || ^4", None),
        (">=1.0.0 >1.5.0", None),
        ("1 - 2 - 3", None),
        ("latest", None),
        ("3rd/party#semver:^1.0", None),
        ("https://example.com/a.tgz?v=2", None),
        ("", None),
    ],
)
def test_the_minimum_of_an_npm_range(version_range, minimum):
    assert ecosystem_for("npm").minimum_version(version_range) == minimum
