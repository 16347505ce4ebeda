"""An empty text never passes for an argument that was left out."""

import pytest
from support import EXAMPLES

import sbomfit

SBOM = EXAMPLES / "app.cdx.json"
CALLS = {
    "create-path": lambda: sbomfit.create(""),
    "create-environment": lambda: sbomfit.create(SBOM, environment=""),
    "create-to": lambda: sbomfit.create(SBOM, to=""),
    "fix-evidence": lambda: sbomfit.fix(SBOM, "ntia-2021", evidence=""),
    "fix-to": lambda: sbomfit.fix(SBOM, "ntia-2021", to=""),
    "find-query": lambda: sbomfit.find(SBOM, ""),
    "find-versions": lambda: sbomfit.find(SBOM, "app", versions=""),
    "link-into": lambda: sbomfit.link(SBOM, SBOM, into=""),
    "merge-into": lambda: sbomfit.merge([SBOM], into=""),
    "resolver": lambda: sbomfit.Resolver(""),
    "sign-certificate": lambda: sbomfit.sign(SBOM, "key", certificate=""),
    "verify-identity": lambda: sbomfit.verify_signatures(SBOM, identity="", issuer=""),
    "vex-statements": lambda: sbomfit.vex(SBOM, ""),
}


@pytest.mark.parametrize("name", CALLS)
def test_an_empty_argument_is_wrong_usage(name):
    with pytest.raises(sbomfit.UsageError, match="is empty"):
        CALLS[name]()
