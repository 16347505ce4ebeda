"""The small files of a folder or archive that the ecosystems' readers look at."""

import posixpath

from msgspec import Struct, field


class Contents(Struct):
    """What is kept of an archive or folder for the package readers: its manifests and licence files, by path."""

    files: dict[str, bytes] = field(default_factory=dict)
    links: dict[str, str] = field(default_factory=dict)
    names: list[str] = field(default_factory=list)
    """Of all files and links in an archive."""
    folders: list[str] = field(default_factory=list)
    base: str = ""
    """What every path begins with, and so where an absolute link starts."""

    def resolve(self, path: str) -> str:
        """Follow the symbolic links in a path, among these contents only."""
        done, pending, hops = "", path.split("/")[::-1], 0
        while pending and hops < 40:
            done = posixpath.normpath(f"/{done}/{pending.pop()}").lstrip("/")
            if (target := self.links.get(done)) is not None:
                done, hops = self.base if target.startswith("/") else posixpath.dirname(done), hops + 1
                pending += target.split("/")[::-1]
        return done

    def text(self, path: str) -> str:
        data = self.files.get(path, b"")
        try:
            return data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        except UnicodeDecodeError:
            return data.decode("latin-1")
