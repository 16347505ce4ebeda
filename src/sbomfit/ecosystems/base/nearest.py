"""Choosing among the installed copies of a package, for managers that keep each set of packages in one folder."""

from collections.abc import Sequence
from itertools import takewhile


def nearest_copy(user_path: str, copy_paths: Sequence[str]) -> str | None:
    """Return the one of `copy_paths` that shares the deepest folder with `user_path`, or `None` if several are as near.

    Among those that share the same folder, the one that lies least deep below it is nearer.

    >>> nearest_copy("b/vendor/x/app", ["a/vendor/x/log", "b/vendor/x/log", "b/vendor/x/tool/vendor/x/log"])
    'b/vendor/x/log'
    """
    paths_by_distance: dict[tuple[int, int], list[str]] = {}
    for path in copy_paths:
        segments = path.split("/")
        pairs = zip(user_path.split("/"), segments, strict=False)
        shared = list(takewhile(lambda pair: pair[0] == pair[1], pairs))
        paths_by_distance.setdefault((-len(shared), len(segments)), []).append(path)
    if not paths_by_distance:
        return None
    nearest = paths_by_distance[min(paths_by_distance)]
    return nearest[0] if len(nearest) == 1 else None
