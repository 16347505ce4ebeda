"""The purl types whose packages sbomfit does not read. SBOMs and advisories still name them."""

from sbomfit.ecosystems.base.version_order import SortKey, semantic_key
from sbomfit.ecosystems.generic import Generic

SUFFIXES = (".apk", ".aab", ".ipa", ".appx", ".msix", ".vsix", ".xpi", ".crx", ".snap", ".xbps", ".rock", ".egg")
"""The extensions of package files that state a version in a manifest which sbomfit may not read."""


class OtherType(Generic):
    """Any purl type that has no ecosystem. It has the default rules."""

    names_binaries = False
    may_name_c_library = False


class _Semantic(OtherType):
    """Packages whose versions follow Semantic Versioning: those of Erlang and Elixir, of Dart and of Swift."""

    def sort_key(self, version: str) -> SortKey | None:
        return semantic_key(version)


class _GitHub(OtherType):
    """Source repositories on GitHub."""

    may_name_c_library = True


WITH_OWN_RULES: dict[str, OtherType] = {
    "hex": _Semantic(),
    "pub": _Semantic(),
    "swift": _Semantic(),
    "github": _GitHub(),
}
