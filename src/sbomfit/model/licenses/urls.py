"""Recognizing a licence by the URL of its official text. A URL that could mean several licences is not recognized."""

import re
from urllib.parse import unquote

JAVA_GPL = "GPL-2.0-only WITH Classpath-exception-2.0"

_SCHEME_OR_FILE_ENDING = re.compile(r"^https?://(?:www\.)?|(?:\.(?:txt|html?|php|json|md))?/?$")
# Each pattern is for a URL in lower case, without its scheme, `www.` and file extension.
_NAMES = {
    r"(?:spdx\.org|choosealicense\.com)/licenses/([\w.+-]+)": r"\1",
    r"opensource\.org/licenses?/eclipse-1\.0": "EPL-1.0",
    r"opensource\.org/licenses?/(\w+)-(\d)-(\d)": r"\1-\2.\3",
    r"opensource\.org/licenses?/([\w.+-]+)": r"\1",
    r"licenses\.nuget\.\w+/(.+)": r"\1",
    r"apache\.org/licenses/license-(\d\.\d)": r"Apache-\1",
    r"eclipse\.org/(?:legal|org/documents)/(?:epl-2\.0/)?epl-v?(\d)\.?0": r"EPL-\1.0",
    r"eclipse\.org/org/documents/edl-v10": "BSD-3-Clause",
    r"mozilla\.org/(?:[\w-]+/)?mpl/(?:mpl-)?(\d\.\d)(?:/index)?": r"MPL-\1",
    r"gnu\.org/licenses/(?:old-licenses/)?([al]?gpl)-(\d\.\d)(?:-standalone)?(?:\.en)?": r"\1v\2",
    r"creativecommons\.org/publicdomain/zero/1\.0(?:/legalcode)?": "CC0-1.0",
    r"creativecommons\.org/licenses/(by[a-z-]*)/(\d\.\d)(?:/legalcode)?": r"CC-\1-\2",
    r"(?:oss\.oracle\.com/licenses|glassfish\.[a-z.]+/public)/cddl\+gpl[-_]1[._]1": f"CDDL-1.1 OR {JAVA_GPL}",
    r"boost\.org/license_1_0": "BSL-1.0",
    r"unlicense\.org(?:/unlicense)?": "Unlicense",
    r"(?:[\w-]+\.)?mit-license\.org": "MIT",
}


def name_at(address: str) -> str | None:
    """Return the name of the licence whose text is at this URL, or `None` if the URL is not known.

    >>> name_at("https://www.apache.org/licenses/LICENSE-2.0.txt"), name_at("https://www.gnu.org/licenses/lgpl.html")
    ('Apache-2.0', None)
    """
    bare_url = _SCHEME_OR_FILE_ENDING.sub("", unquote(address).strip().lower())
    for pattern, name in _NAMES.items():
        match = re.fullmatch(pattern, bare_url)
        if match:
            return match.expand(name)
    return None
