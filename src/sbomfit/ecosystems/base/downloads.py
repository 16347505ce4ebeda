"""Where a lock file says that a package was downloaded from."""

import re

from sbomfit.ecosystems.base.creators import url
from sbomfit.model.component import Link
from sbomfit.model.hashes import Hash

_CREDENTIALS_OR_QUERY = re.compile(r"(?<=://)[^/]*@|\?.*")


def download(kind: str, address: object, hashes: tuple[Hash, ...]) -> tuple[Link, ...]:
    """Return one link with the URL and the hashes of a download, or no link if neither is known.

    The URL loses its username, password and query, since those may hold a secret.
    """
    public_url = _public_url(address)
    if not public_url and not hashes:
        return ()
    return (Link(kind, public_url, hashes),)


def _public_url(address: object) -> str | None:
    full_url = url(address)
    if not full_url or not full_url.startswith("http"):
        return None
    return _CREDENTIALS_OR_QUERY.sub("", full_url)
