"""The distributions of rpm packages that publish OSV records."""

from sbomfit.ecosystems.base.releases import Distribution

DISTRIBUTIONS = (
    Distribution("AlmaLinux", ("almalinux", "alma")),
    Distribution("Rocky Linux", ("rocky", "rockylinux", "rocky-linux")),
    # The streams with extended support, such as `rhel_eus`, have other builds.
    Distribution("Red Hat", ("redhat", "rhel"), 1, r"enterprise_linux:([0-9.]+)(?:::.*)?"),
    Distribution("openSUSE", ("opensuse", "opensuse-leap", "opensuse.leap"), 2, r"Leap ([0-9.]+)"),
    Distribution("openSUSE", ("opensuse-tumbleweed", "opensuse.tumbleweed"), 0, "Tumbleweed"),
    Distribution(
        "SUSE",
        ("suse", "sles", "sled", "sles_sap"),
        2,
        r"Linux Enterprise (?:Server|Desktop|Module for .+) ([0-9]+(?: SP[0-9]+)?)(?:-LTSS)?",
    ),
    Distribution("Azure Linux", ("azurelinux", "mariner", "cbl-mariner")),
    Distribution("Mageia", ("mageia",)),
    Distribution("Photon OS", ("photon",)),
)
