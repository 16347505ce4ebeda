"""The distributions of deb packages that publish OSV records."""

from sbomfit.ecosystems.base.releases import Distribution

_DEBIAN_CODENAMES = {
    "wheezy": "7",
    "jessie": "8",
    "stretch": "9",
    "buster": "10",
    "bullseye": "11",
    "bookworm": "12",
    "trixie": "13",
    "forky": "14",
    "duke": "15",
    "sid": "sid",
    "unstable": "sid",
}
_UBUNTU_CODENAMES = {
    "trusty": "14.04",
    "xenial": "16.04",
    "bionic": "18.04",
    "focal": "20.04",
    "jammy": "22.04",
    "noble": "24.04",
    "oracular": "24.10",
    "plucky": "25.04",
    "questing": "25.10",
    "resolute": "26.04",
}

DISTRIBUTIONS = (
    Distribution("Debian", ("debian",), codenames=_DEBIAN_CODENAMES, names_binary_packages=False),
    # A flaw that only Ubuntu Pro fixes is in the plain release too. The FIPS and real-time builds are other packages.
    Distribution(
        "Ubuntu", ("ubuntu",), 2, r"(?:Pro:)?([0-9.]+)(?::LTS)?", _UBUNTU_CODENAMES, names_binary_packages=False
    ),
)
