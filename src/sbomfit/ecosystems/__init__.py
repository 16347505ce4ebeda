"""One module or folder for each ecosystem, with all that sbomfit knows about it.

`base.ecosystem.Ecosystem` is their interface. No module outside this package compares an ecosystem's name.
"""

from sbomfit.ecosystems import apk, cargo, deb, generic, golang, maven, npm, nuget, opkg, other_types, pypi, rpm
from sbomfit.ecosystems.base.ecosystem import Ecosystem

_GENERIC = generic.Generic()
_OTHER_TYPE = other_types.OtherType()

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

PACKAGE_SUFFIXES: tuple[str, ...] = tuple(suffix for ecosystem in ECOSYSTEMS for suffix in ecosystem.suffixes)
"""The endings of the package files of all ecosystems."""

_BY_PURL_TYPE = {ecosystem.purl_type: ecosystem for ecosystem in ECOSYSTEMS}


def ecosystem_for(purl_type: str) -> Ecosystem:
    """Return the ecosystem of a purl type. An empty type is the generic one, and an unknown type has the defaults."""
    if not purl_type:
        return _GENERIC
    if purl_type in _BY_PURL_TYPE:
        return _BY_PURL_TYPE[purl_type]
    return other_types.WITH_OWN_RULES.get(purl_type, _OTHER_TYPE)
