"""Forgiving access to a native tree: a value of the wrong type is the validator's to report, not a reason to stop."""

from collections.abc import Iterator, Sequence
from typing import Any

import msgspec

Node = dict[str, Any]

_ID_KEYS = ("bom-ref", "SPDXID", "spdxId")


def text(value: object) -> str | None:
    """Return a scalar as text. A list of one is taken as its item."""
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
    """Return a list as it is; any other value as a list of one."""
    if type(value) is list:
        return value
    return () if value is None else (value,)


def texts(value: object) -> tuple[str, ...]:
    if value is None:
        return ()
    return tuple([found for item in as_list(value) if (found := text(item))])


def node(value: object) -> Node:
    """Return an object, the first object of a list, or an empty one."""
    if type(value) is dict:
        return value
    return next(iter(nodes(value)), {})


def nodes(value: object) -> Sequence[Node]:
    if type(value) is list:
        return [item for item in value if type(item) is dict]
    return (value,) if type(value) is dict else ()


def located(value: object, pointer: str) -> list[tuple[str, Node]]:
    """Return the objects of a list, each with its JSON pointer."""
    if type(value) is list:
        return [(f"{pointer}/{index}", item) for index, item in enumerate(value) if type(item) is dict]
    return [(pointer, value)] if type(value) is dict else []


def step(key: object) -> str:
    """Return one step of a JSON pointer (RFC 6901)."""
    return "/" + str(key).replace("~", "~0").replace("/", "~1")


def walk(root: object, pointer: str = "") -> Iterator[tuple[str, Node]]:
    """Yield every object at or below `root`, in document order."""
    pending = [(pointer, root)]
    while pending:
        pointer, value = pending.pop()
        if type(value) is dict:
            yield pointer, value
            pending += [(pointer + step(k), v) for k, v in reversed(value.items()) if type(v) in (dict, list)]
        elif type(value) is list:
            pending += [(f"{pointer}/{i}", v) for i, v in enumerate(value) if type(v) in (dict, list)][::-1]


def objects(root: object) -> Iterator[Node]:
    """Yield the objects as `walk` does, without their pointers, which take most of its time."""
    pending = [root]
    while pending:
        value = pending.pop()
        if type(value) is dict:
            yield value
            pending += [inner for inner in reversed(value.values()) if type(inner) is not str]
        elif type(value) is list:
            pending += [inner for inner in reversed(value) if type(inner) is not str]


def ids_in(root: object) -> list[str]:
    """Return all ids that a tree of any format defines."""
    return [name for entry in objects(root) for key in _ID_KEYS if key in entry and (name := text(entry[key]))]


def deep_copy(value: Any) -> Any:
    return msgspec.json.decode(msgspec.json.encode(value))


def to_json(value: object) -> bytes:
    return msgspec.json.format(msgspec.json.encode(value), indent=2) + b"\n"


def brief(value: object) -> str:
    """Return a value as an example in a report."""
    if isinstance(value, str):
        return value[:200]
    return msgspec.json.encode(value, enc_hook=lambda _: None)[:200].decode(errors="ignore")
