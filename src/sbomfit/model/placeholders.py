"""Texts that look like a value but are not one: unexpanded variables, version ranges, and dummy URLs or emails."""

import re
from functools import lru_cache
from typing import TypeGuard

from sbomfit.model.values import is_value

_INVISIBLE = re.compile(r"[\s\u200b-\u200f\u2060\ufeff]*")
_NO_VERSION = re.compile(
    r".*(?:\$\{|\$\(|\{\{|%\{).*|\$[A-Za-z_]\w*|[@%][\w.]+[@%]|<[\w -]+>|\W*"  # variables, or nothing visible
    r"|\(?(?:latest|release|devel|dev|head|main|master|trunk|snapshot|unversioned|unreleased|fixme|tba|na|nil|nan"
    r"|x\.y\.z|xxx+|placeholder|version"
    r"|not[ _-]?(?:set|found|known|provided)|unset|(?:unknown|no)[ _-]version|version[ _-]unknown)\)?",
    re.IGNORECASE,
)
# What a build tool should have replaced, anywhere in a text.
_VARIABLE = re.compile(
    r"[$%#]\{[^{}]*\}#?|\$\{\w|\{\{[^{}]*\}\}|\{%[^{}]*%\}|<%[^<>]*%>"  # ${a} %{a} #{a} {{a}} {% a %} <%= a %>
    r"|\$\(\w[^()]*\)|\$<\w[^<>]*>|\$\[\w[^\[\]]*\]|%\(\w+\)s"  # $(a) $<a> $[a] %(a)s
    r"|(?<![\w@%$])(?:@@?[A-Za-z_][\w.-]*@@?|%%?[A-Za-z_][\w.-]*%%?"  # @A@ %A%
    r"|\$\$?[A-Z_][A-Z\d_]{2,}|\$env:\w+|\$[A-Za-z_]+\$|\$Format:[^$]*\$)(?!\w)"  # $ABC $env:A $a$ $Format:%H$
)
# What is a variable only if it is the whole text, since a name can have it as a part: $a, $1, %s, {0}, __A__, !A!.
_LONE_VARIABLE = re.compile(r"\$(?:[A-Za-z_]\w*|\d)|%[sd]|\{\d\}|__[A-Z][A-Z_]*__|![A-Z][A-Z_]+!|\[object Object\]")
# A blank in a template, such as `<Your Company>`. Its word tells it from a name in brackets, such as `{fmt}`.
_BLANK = re.compile(
    r"[<\[{](?=[\w .-]{0,40}?(?:name|vendor|supplier|company|author|owner|holder|organi[sz]ation|manufacturer"
    r"|maintainer|copyright|version|year|yyyy))[\w .-]{1,50}[>\]}]",
    re.IGNORECASE,
)
_ONLY_SIGNS = re.compile(r"[\s\u200b-\u200f\u2060\ufeff.,;:_*?-]*")
_COPYRIGHT_WORDS = re.compile(r"copyright|\(c\)|all rights reserved|[\W\d_]", re.IGNORECASE)
_RANGE = re.compile(
    r"(?:[<>]=?|\^|~[=>]?|!=)\s*v?\d|\*$|vers:|[\[(][\w.-]*,[\w. -]*[])]$"  # operators and intervals
    r"|v?\d+(?:\.\d+)*(?:\.[xX*+])+$|.*\|\||v?\d\S* - v?\d"  # wildcards, choices and spans
)
_PLAIN_VERSION = re.compile(r"v?\d+(?:\.\d+)*")
_NO_LICENSE = re.compile(
    r"LicenseRef-(?:scancode-)?(?:unknown(?:-license-reference|-spdx)?|free-unknown|noassertion|no-?license|see-license"
    r"|license-file-reference|unspecified|tbd|todo|none)",
    re.IGNORECASE,
)
_SITE_OF_PLAIN_URL = re.compile(r"(https?://[^/]++)(?<!:)/[^:{]*+")
_HOST = re.compile(r"(?:.*?://)?(?:[^/@]*@)?([^/:?#]*)")


def is_version(text: str | None) -> TypeGuard[str]:
    """Return whether the text is a version or a range of versions, and not a placeholder such as `latest`."""
    if not is_value(text):
        return False
    if _PLAIN_VERSION.fullmatch(text):  # most are, and this test is faster than the next
        return True
    return text == "*" or not (_NO_VERSION.fullmatch(text.strip()) or has_variable(text))


def is_exact_version(text: str | None) -> TypeGuard[str]:
    """Return whether the text is one version, and neither a placeholder nor a range."""
    if text and _PLAIN_VERSION.fullmatch(text):  # most are, and this test is faster than the next
        return True
    return is_version(text) and not is_range(text)


def is_placeholder_name(name: str) -> bool:
    """Return whether the name of a component or file is a variable such as `${name}`, or has nothing visible."""
    return "${" in name or _INVISIBLE.fullmatch(name) is not None


@lru_cache(maxsize=8192)
def is_filled_in(text: str | None) -> bool:
    """Return whether the text is a value, and has no unexpanded variable such as `${project.organization.name}`."""
    return is_value(text) and not has_variable(text) and not _ONLY_SIGNS.fullmatch(text)


def has_variable(text: str) -> bool:
    """Return whether the text has a variable that a build tool should have replaced."""
    return _VARIABLE.search(text) is not None or is_variable(text)


def is_variable(text: str) -> bool:
    """Return whether the whole text is one variable, or a blank in a template such as `[Your Name]`."""
    text = text.strip()
    if text[:1].isalnum():  # most texts start so, and no variable does
        return False
    return any(pattern.fullmatch(text) for pattern in (_VARIABLE, _LONE_VARIABLE, _BLANK))


@lru_cache(maxsize=8192)
def is_notice_template(notice: str) -> bool:
    """Return whether a copyright notice has a variable in place of its holder, as `Copyright 2026 ${owner}` has."""
    if is_variable(notice) or _ONLY_SIGNS.fullmatch(notice):
        return True
    without_variables = _BLANK.sub("", _VARIABLE.sub("", notice))
    return without_variables != notice and not _COPYRIGHT_WORDS.sub("", without_variables)


def is_range(version: str) -> bool:
    """Return whether the text is a range such as `>=1.2`, `^1.2` or `1.x`, and not one version."""
    return _RANGE.match(version.strip()) is not None


def is_unknown_license(identifier: str) -> bool:
    """Return whether a `LicenseRef-` only says that the licence is not known."""
    return _NO_LICENSE.fullmatch(identifier) is not None


def is_placeholder_address(address: str) -> bool:
    """Return whether a URL or email address cannot be anybody's, as `http://NOASSERTION` or `a@b.invalid`."""
    # Many URLs have the same site, which is tested only once. A path matters only if it has a variable or a URL.
    site = _SITE_OF_PLAIN_URL.fullmatch(address)
    return _is_placeholder_address(site[1] if site else address)


@lru_cache(maxsize=8192)
def _is_placeholder_address(address: str) -> bool:
    if address.lower().removeprefix("mailto:").startswith(("unknown@", "noassertion@")):
        return True
    match = _HOST.match(address.lower())
    host = match[1] if match else ""
    if not host:
        return False
    # In a path, only `${` is sure to be a variable: some servers have folders such as `$FILE`.
    before_path = address.split("://")[-1].partition("/")[0]
    if "${" in address or "{{" in address or has_variable(before_path):
        return True
    return not is_value(host) or host.endswith(".invalid") or host == "localhost"
