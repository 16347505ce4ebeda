"""The purl types whose packages sbomfit does not read. SBOMs and advisories still name them."""

from sbomfit.ecosystems.generic import Generic

SUFFIXES = (".apk", ".aab", ".ipa", ".appx", ".msix", ".vsix", ".xpi", ".crx", ".snap", ".xbps", ".rock", ".egg")
"""The extensions of package files that state a version in a manifest which sbomfit may not read."""


class OtherType(Generic):
    """Any purl type that has no ecosystem. It has the default rules."""

    names_binaries = False
    may_name_c_library = False


class _Hex(OtherType):
    """The packages of Erlang and Elixir."""

    version_class = "SemverVersion"


class _GitHub(OtherType):
    """Source repositories on GitHub."""

    may_name_c_library = True


WITH_OWN_RULES: dict[str, OtherType] = {"hex": _Hex(), "github": _GitHub()}
