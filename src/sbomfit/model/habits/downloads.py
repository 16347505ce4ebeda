"""The several files of one release, which an SBOM made from a lock file lists with their hashes.

A lock file names the source archive and the wheels for all platforms. At most one of them is shipped, and none if the
shipped wheel was built from the source archive.
"""

import re
from functools import lru_cache
from urllib.parse import unquote

_BUILT = re.compile(r".+\.(?:whl|egg)")
"""Files whose name tells the builds of one release apart. They cannot be renamed, so another name is another file."""
_SOURCE = re.compile(r".+\.(?:tar\.\w+|tgz|zip)")
"""The source archives from which such files are built."""
_PLAIN_URL = re.compile(r"[^?#%\\]++")


def is_other_file(url: str | None, filename: str | None) -> bool:
    """Return whether `url` certainly leads to another file of the release than the file called `filename`.

    A file of any other kind may have been renamed, as `guava-33.0.jar` to `guava.jar`, so its name proves nothing.

    >>> is_other_file("https://example.com/fern-1.0.tar.gz", "fern-1.0-py3-none-any.whl")
    True
    """
    if not url or not filename:
        return False
    if url.endswith(f"/{filename}") and _PLAIN_URL.fullmatch(url):  # the usual case, without parsing the URL
        return False
    offered = _filename_in(url)
    shipped = filename.replace("\\", "/").rpartition("/")[2].lower()
    if offered == shipped:
        return False
    if _BUILT.fullmatch(shipped):
        return bool(_BUILT.fullmatch(offered) or _SOURCE.fullmatch(offered))
    return bool(_SOURCE.fullmatch(shipped) and _BUILT.fullmatch(offered))


def is_named_file(url: str, filename: str | None) -> bool:
    """Return whether `url` ends with the name of the file `filename`."""
    return filename is not None and _filename_in(url) == filename.lower()


@lru_cache(maxsize=1024)
def _filename_in(url: str) -> str:
    """Return the filename at the end of `url`. For Poetry's lock file, cyclonedx-py puts it into the fragment."""
    address, _, fragment = url.partition("#")
    path = address.partition("?")[0]
    return unquote(path.rpartition("/")[2] or fragment).lower()
