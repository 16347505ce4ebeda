"""Texts that have the form of a value and are none: unexpanded variables, ranges, and addresses of nobody."""

import re
from functools import lru_cache
from typing import TypeGuard

from sbomfit.model.values import is_value

_NO_VERSION = re.compile(
    r".*(?:\$\{|\$\(|\{\{|%\{).*|\$[A-Za-z_]\w*|[@%][\w.]+[@%]|<[\w -]+>|\W*"  # variables, or nothing visible
    r"|\(?(?:latest|devel|dev|head|main|master|trunk|snapshot|unversioned|unreleased|fixme|tba|na|nil|nan"
    r"|x\.y\.z|xxx+|placeholder|version"
    r"|not[ _-]?(?:set|found|known|provided)|unset|(?:unknown|no)[ _-]version|version[ _-]unknown)\)?",
    re.IGNORECASE,
)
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
_HOST = re.compile(r"(?:.*?://)?(?:[^/@]*@)?([^/:?#]*)")


def is_version(text: str | None) -> TypeGuard[str]:
    """Return whether the text is a version or a range of them, and no placeholder such as `latest`."""
    return is_value(text) and bool(
        _PLAIN_VERSION.fullmatch(text) or not _NO_VERSION.fullmatch(text.strip()) or text == "*"
    )


def is_range(version: str) -> bool:
    return _RANGE.match(version.strip()) is not None


def is_unknown_license(identifier: str) -> bool:
    """Return whether a `LicenseRef-` only says that the licence is not known."""
    return _NO_LICENSE.fullmatch(identifier) is not None


@lru_cache(maxsize=8192)
def is_placeholder_address(address: str) -> bool:
    """Return whether a URL or email address cannot be anybody's, as `http://NOASSERTION` or `a@b.invalid`."""
    match = _HOST.match(address.lower())
    host = match[1] if match else ""
    return bool(host) and (not is_value(host) or host.endswith(".invalid") or host == "localhost" or "${" in address)
