"""The purl types whose packages sbomfit does not read. SBOMs and advisories still name them."""

from sbomfit.ecosystems.base.version_order import SortKey, semantic_key
from sbomfit.ecosystems.generic import Generic
from sbomfit.model.purl import Purl

SUFFIXES = (".apk", ".aab", ".ipa", ".appx", ".msix", ".vsix", ".xpi", ".crx", ".snap", ".xbps", ".rock", ".egg")
"""The extensions of package files that state a version in a manifest which sbomfit may not read."""


class OtherType(Generic):
    """Any purl type that has no ecosystem. It has the default rules."""

    names_binaries = False
    may_name_c_library = False


class _Semantic(OtherType):
    """Packages whose versions follow Semantic Versioning."""

    def sort_key(self, version: str) -> SortKey | None:
        return semantic_key(version)


class _Hex(_Semantic):
    """The packages of Erlang and Elixir."""

    osv_name = "Hex"


class _Pub(_Semantic):
    """The packages of Dart."""

    osv_name = "Pub"


class _Swift(_Semantic):
    """The packages of Swift, which are named by their repository."""

    osv_name = "SwiftURL"

    def name_in_osv(self, purl: Purl) -> str:
        return purl.full_name

    def name_key(self, name: str) -> str:
        return name.lower().removeprefix("https://").removesuffix(".git")


class _Cran(OtherType):
    """The packages of R."""

    osv_name = "CRAN"


class _Hackage(OtherType):
    """The packages of Haskell."""

    osv_name = "Hackage"


class _GitHub(OtherType):
    """Source repositories on GitHub."""

    may_name_c_library = True


WITH_OWN_RULES: dict[str, OtherType] = {
    "hex": _Hex(),
    "pub": _Pub(),
    "swift": _Swift(),
    "cran": _Cran(),
    "hackage": _Hackage(),
    "github": _GitHub(),
}
