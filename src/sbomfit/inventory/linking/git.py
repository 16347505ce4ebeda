"""Reading the commit, tag and URL of a git checkout from its files. Git itself is never run."""

import os
import re
import zlib
from collections.abc import Iterator
from pathlib import Path

from msgspec import Struct

from sbomfit.ecosystems.base.stores import below, read

_COMMIT = re.compile(r"[0-9a-f]{40}(?:[0-9a-f]{24})?")
_PACKED_REF = re.compile(r"^([0-9a-f]{40,64}) (\S+)(?:\r?\n\^([0-9a-f]{40,64}))?", re.MULTILINE)
_TAG_OBJECT = re.compile(rb"tag \d+\0object ([0-9a-f]{40,64})\n")
_SECTION = re.compile(r'\[(\w+)(?: "(.*)")?\]')
_SCP_ADDRESS = re.compile(r"[\w.-]+@([\w.-]+):(?!//)/?(.+)")
_URL = re.compile(r"(https?|git|ssh)://(?:[^/]*@)?([^/@\s]+/[^?#\s]+)")
_TAGS = "refs/tags/"


class Checkout(Struct, frozen=True):
    """The state of a folder that git has checked out."""

    commit: str | None = None
    tag: str | None = None
    url: str | None = None


def read_checkout(folder: Path) -> Checkout:
    """Return what the `.git` file or folder in `folder` says. Raise `OSError` if a file of it cannot be read."""
    repository = folder / ".git"
    link = _text(repository)
    if link.startswith("gitdir:"):  # a submodule's repository is kept in that of its parent
        repository = folder / link.removeprefix("gitdir:").strip()
    head = _text(below(repository, "HEAD"))
    refs = dict(_refs(repository))
    commit = refs.get(head.removeprefix("ref:").strip(), head)
    origin = read_config(_text(below(repository, "config"))).get(("remote", "origin"), {})
    url = public_url(origin.get("url", ""))
    if not _COMMIT.fullmatch(commit):
        return Checkout(url=url)
    tags = [name.removeprefix(_TAGS) for name, target in refs.items() if name.startswith(_TAGS) and target == commit]
    # A tag without a digit, such as `latest`, is no version. `v1.2.0` is preferred to `v1` and to `v1.2.0-rc1`.
    versions = [tag for tag in sorted(tags) if re.search(r"\d", tag)]
    return Checkout(commit, max(versions, key=lambda tag: (tag.count("."), -len(tag)), default=None), url)


def read_config(text: str) -> dict[tuple[str, str], dict[str, str]]:
    """Return the settings in a file such as `.gitmodules`, by their section, such as `("submodule", "lib/a")`."""
    sections: dict[tuple[str, str], dict[str, str]] = {}
    settings: dict[str, str] = {}
    for line in map(str.strip, text.splitlines()):
        section = _SECTION.match(line)
        key, equals_sign, value = line.partition("=")
        if section:
            settings = sections.setdefault((section[1].lower(), section[2] or ""), {})
        elif equals_sign:
            settings.setdefault(key.strip().lower(), value.strip().strip('"'))
    return sections


def public_url(address: str) -> str | None:
    """Return a repository's URL without credentials. A local or relative path gives `None`."""
    scp_address = _SCP_ADDRESS.fullmatch(address)
    if scp_address:
        address = f"ssh://{scp_address[1]}/{scp_address[2]}"
    url = _URL.match(address)
    if url is None:
        return None
    user = "git@" if url[1] == "ssh" else ""
    return f"{url[1]}://{user}{url[2].rstrip('/')}"


def _text(path: Path | None) -> str:
    return read(path).decode(errors="replace").strip()


def _refs(repository: Path) -> Iterator[tuple[str, str]]:
    """Yield each branch and tag with its commit. If one comes twice, the later is current."""
    for target, name, tagged_commit in _PACKED_REF.findall(_text(below(repository, "packed-refs"))):
        yield name, tagged_commit or target
    for folder, _, filenames in os.walk(repository / "refs"):
        for filename in filenames:
            path = Path(folder, filename)
            yield path.relative_to(repository).as_posix(), _commit_of(repository, _text(path))


def _commit_of(repository: Path, object_id: str) -> str:
    """Return the commit that an annotated tag points to, or else `object_id`. Objects in a pack are not read."""
    compressed = read(below(repository, "objects", object_id[:2], object_id[2:]))
    tag = _TAG_OBJECT.match(zlib.decompressobj().decompress(compressed, 128))
    return tag[1].decode() if tag else object_id
