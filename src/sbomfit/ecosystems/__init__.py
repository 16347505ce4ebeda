"""One module or folder for each ecosystem, with all that sbomfit knows about it.

`base.ecosystem.Ecosystem` is their interface. No module outside this package compares an ecosystem's name.
"""

from sbomfit.ecosystems import apk, cargo, deb, generic, golang, maven, npm, nuget, opkg, pypi, rpm
from sbomfit.ecosystems.base.ecosystem import Ecosystem

_GENERIC = generic.Generic()

# A later one prevails: on what an archive is, on who owns an installed file, and on what a program is.
ECOSYSTEMS: tuple[Ecosystem, ...] = (
    _GENERIC,
    pypi.PyPI(),
    npm.Npm(),
    maven.Maven(),
    nuget.NuGet(),
    rpm.Rpm(),
    deb.Deb(),
    opkg.Opkg(),
    apk.Apk(),
    golang.Go(),
    cargo.Cargo(),
)

_BY_PURL_TYPE = {ecosystem.purl_type: ecosystem for ecosystem in ECOSYSTEMS}


def ecosystem_for(purl_type: str) -> Ecosystem:
    """Return the ecosystem of a purl type. For an unknown type, return the generic one, which has all the defaults."""
    return _BY_PURL_TYPE.get(purl_type, _GENERIC)
