"""Access to a native tree: the dicts and lists that a document decodes into.

These functions tolerate a value of the wrong type. The validator reports it, and reading goes on.
"""

from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

Node = dict[str, Any]

_ID_KEYS = ("bom-ref", "SPDXID", "spdxId")


def text(value: object) -> str | None:
    """Return a scalar, or the only item of a list, as text. Return `None` for anything else."""
    if type(value) is str or value is None:
        return value
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float):
        return str(value)
    if isinstance(value, list) and len(value) == 1:
        return text(value[0])
    return None


def as_list(value: object) -> Sequence[Any]:
    """Return a list as it is, `None` as an empty sequence, and any other value as a sequence of one."""
    if type(value) is list:
        return value
    return () if value is None else (value,)


def texts(value: object) -> tuple[str, ...]:
    """Return the items of a list, or a single value, as texts. Empty texts and objects are left out."""
    if value is None:
        return ()
    return tuple(filter(None, map(text, as_list(value))))


def node(value: object) -> Node:
    """Return `value` if it is a JSON object, or the first object in it if it is a list. Otherwise return `{}`."""
    if type(value) is dict:
        return value
    return next(iter(nodes(value)), {})


def nodes(value: object) -> Sequence[Node]:
    """Return the objects in a list, or a single object as a sequence of one. Other values are left out."""
    if type(value) is list:
        return [item for item in value if type(item) is dict]
    return (value,) if type(value) is dict else ()


def located(value: object, pointer: str) -> list[tuple[str, Node]]:
    """Return the JSON objects in `value`, a list or one object, each with its pointer. `pointer` locates `value`."""
    if type(value) is list:
        return [(f"{pointer}/{index}", item) for index, item in enumerate(value) if type(item) is dict]
    return [(pointer, value)] if type(value) is dict else []


def step(key: object) -> str:
    """Return `key` as one escaped segment of a JSON pointer (RFC 6901): `a/b` gives `/a~1b`."""
    return "/" + str(key).replace("~", "~0").replace("/", "~1")


def walk(root: object, pointer: str = "") -> Iterator[tuple[str, Node]]:
    """Yield every object at or below `root` with its JSON pointer, in document order."""
    pending = [(pointer, root)]  # a stack, so children are pushed last to first
    while pending:
        pointer, value = pending.pop()
        if type(value) is dict:
            yield pointer, value
            for key, child in reversed(value.items()):
                if type(child) in (dict, list):
                    pending.append((pointer + step(key), child))
        elif type(value) is list:
            children = [(f"{pointer}/{index}", item) for index, item in enumerate(value) if type(item) in (dict, list)]
            pending += reversed(children)


def objects(root: object) -> Iterator[Node]:
    """Yield every JSON object at or below `root`, in document order. Use `walk` if you also need pointers."""
    pending = [root]
    while pending:
        value = pending.pop()
        if type(value) is dict:
            yield value
            pending += [inner for inner in reversed(value.values()) if type(inner) is not str]
        elif type(value) is list:
            pending += [inner for inner in reversed(value) if type(inner) is not str]


def ids_in(root: object) -> list[str]:
    """Return every `bom-ref`, `SPDXID` and `spdxId` that is defined at or below the JSON value `root`."""
    ids = []
    for entry in objects(root):
        for key in _ID_KEYS:
            if key not in entry:
                continue
            identifier = text(entry[key])
            if identifier:
                ids.append(identifier)
    return ids


def deep_copy(value: Any) -> Any:
    """Return a copy of a JSON value. This is much faster than `copy.deepcopy`."""
    return msgspec.json.decode(msgspec.json.encode(value))


def to_json(value: object) -> bytes:
    """Return a value as indented JSON that ends with a line break."""
    return msgspec.json.format(msgspec.json.encode(value), indent=2) + b"\n"


def brief(value: object) -> str:
    """Return the start of a value as text, for use as an example in a report."""
    if isinstance(value, str):
        return value[:200]
    return msgspec.json.encode(value, enc_hook=lambda _: None)[:200].decode(errors="ignore")
