"""Everything that sbomfit knows about each package ecosystem, such as npm or Maven, in one module or folder each.

Each ecosystem implements `base.ecosystem.Ecosystem`. No module outside this package compares an ecosystem's name.
"""

from importlib import import_module

from sbomfit.ecosystems import other_types
from sbomfit.ecosystems.base.ecosystem import Ecosystem
from sbomfit.ecosystems.base.package import GENERIC

# The module and the class of each ecosystem.
# If two ecosystems recognise the same archive, installed file or program, the later one in this list wins.
_CLASSES = (
    "generic.Generic",
    "conda.Conda",
    "pypi.PyPI",
    "npm.Npm",
    "maven.Maven",
    "nuget.NuGet",
    "gem.Gem",
    "composer.Composer",
    "conan.Conan",
    "vcpkg.Vcpkg",
    "rpm.Rpm",
    "deb.Deb",
    "opkg.Opkg",
    "apk.Apk",
    "alpm.Alpm",
    "golang.Go",
    "cargo.Cargo",
)


def _load(name: str) -> Ecosystem:
    module_name, _, class_name = name.partition(".")
    module = import_module(f"{__name__}.{module_name}")
    ecosystem: Ecosystem = getattr(module, class_name)()
    return ecosystem


ECOSYSTEMS = tuple(map(_load, _CLASSES))

PACKAGE_SUFFIXES: tuple[str, ...] = tuple(suffix for ecosystem in ECOSYSTEMS for suffix in ecosystem.suffixes)
"""The file extensions of the package files of all ecosystems, such as `.whl`."""

LANGUAGES = tuple(ecosystem.language for ecosystem in ECOSYSTEMS if ecosystem.language)
"""The languages whose imports can be read."""

_PLAIN_ARCHIVE_SUFFIXES = (".zip", ".tar.gz", ".tgz", ".tar.bz2")
_VERSIONING = [ecosystem for ecosystem in ECOSYSTEMS if not ecosystem.version_may_be_missing]
VERSIONED_SUFFIXES: tuple[str, ...] = (
    *(suffix for ecosystem in _VERSIONING for suffix in ecosystem.suffixes if suffix not in _PLAIN_ARCHIVE_SUFFIXES),
    *other_types.SUFFIXES,
)
"""The file extensions of the package formats that always state a version, whether or not sbomfit reads them."""

PACKAGES_FOLDERS = frozenset(name for ecosystem in ECOSYSTEMS for name in ecosystem.packages_folders)
"""The names of the folders that packages are installed in, such as `site-packages`."""

_BY_PURL_TYPE = {ecosystem.purl_type: ecosystem for ecosystem in ECOSYSTEMS}
_OTHER_TYPE = other_types.OtherType()


def ecosystem_for(purl_type: str) -> Ecosystem:
    """Return the ecosystem of a purl type. An empty type is the generic one, and an unknown type has the defaults."""
    if not purl_type:
        return _BY_PURL_TYPE[GENERIC]
    if purl_type in _BY_PURL_TYPE:
        return _BY_PURL_TYPE[purl_type]
    return other_types.WITH_OWN_RULES.get(purl_type, _OTHER_TYPE)


def source_of(path: str) -> str | None:
    """Return the path of the source file that the bytecode at `path` was compiled from, or `None` for another file."""
    for ecosystem in ECOSYSTEMS:
        source = ecosystem.source_of(path)
        if source:
            return source
    return None
