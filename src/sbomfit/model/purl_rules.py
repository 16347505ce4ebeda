"""The rules of the purl specification that a readable purl can still break: its escapes, qualifiers and type."""

import re

from sbomfit.model.purl import Purl

_NEED_NAMESPACE = frozenset(
    {"alpm", "apk", "bitbucket", "composer", "deb", "github", "huggingface", "maven", "qpkg", "rpm", "swift"}
    | {"vscode-extension"}
)
_HAVE_NO_NAMESPACE = frozenset(
    {"bitnami", "cargo", "chrome-extension", "cocoapods", "conda", "cran", "gem", "hackage", "julia", "nuget", "oci"}
    | {"otp", "pub", "pypi", "vcpkg"}
)
# For the types that restrict them: the pattern of a name, and of a version.
_NAMES = {"chrome-extension": "[a-p]{32}", "cpan": "(?!.*::).+"}
_VERSIONS = {"chrome-extension": r"\d+(?:\.\d+){0,3}"}
_NEED_QUALIFIER = {"julia": "uuid", "swid": "tag_id"}


def broken_rule(purl: str) -> str | None:
    """Return the first rule that the purl breaks, as words for a message, or `None` if it breaks none."""
    # This runs for each component, so it splits the text itself, and builds a `Purl` only in rare cases.
    unqualified, _, query = purl.partition("#")[0].partition("?")
    purl_type, _, path = unqualified[4:].lstrip("/").partition("/")
    if purl_type in _NEED_NAMESPACE and "/" not in path:
        return f"the type {purl_type} needs a namespace"
    if purl_type in _HAVE_NO_NAMESPACE and "/" in path.partition("@")[0]:
        return f"the type {purl_type} does not allow a namespace"
    if "/@" in path and not Purl(purl).name:
        return "it has no name"
    if "%" in purl and re.search(r"%(?![0-9A-Fa-f]{2})", purl):
        return "'%' is not followed by two hexadecimal digits"
    if query:
        keys = [pair.partition("=")[0] for pair in query.split("&") if pair]
        if len(keys) > len(set(keys)):
            return "it has a duplicate qualifier"
        all_keys = "".join(keys)
        if all_keys != all_keys.lower():
            return "a qualifier's key is not in lower case"
    if purl_type in _NAMES or purl_type in _NEED_QUALIFIER:
        return _broken_rule_of_type(Purl(purl))
    return None


def _broken_rule_of_type(purl: Purl) -> str | None:
    """Return words for a message if the purl's name, version or qualifiers break a rule of its type, else `None`."""
    if not re.fullmatch(_NAMES.get(purl.type, ".+"), purl.name, re.IGNORECASE):
        return f"the type {purl.type} does not allow this name"
    if purl.version and not re.fullmatch(_VERSIONS.get(purl.type, ".+"), purl.version):
        return f"the type {purl.type} does not allow this version"
    key = _NEED_QUALIFIER.get(purl.type)
    if key and key not in purl.qualifiers:
        return f"the type {purl.type} needs the qualifier {key}"
    return None
