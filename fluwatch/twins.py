"""Work that differs only in the names of its series is done once.

The counties of one health service area, for one, are all published with the same values.
"""

import hashlib
import io
import pickle
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any

from fluwatch.series import Series

Renaming = Callable[[str], Any]


def first_twins(items: Sequence[Any]) -> list[int]:
    """For each item, the position of the first that equals it apart from the names of the Series inside."""
    firsts: dict[bytes, int] = {}
    return [firsts.setdefault(_fingerprint(item), place) for place, item in enumerate(items)]


class _Nameless(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, Series):
            return tuple, ([getattr(value, name) for name in _field_names(Series) if name != "name"],)
        return NotImplemented


def _fingerprint(item: Any) -> bytes:
    pickled = io.BytesIO()
    _Nameless(pickled, pickle.HIGHEST_PROTOCOL).dump(item)
    return hashlib.blake2b(pickled.getvalue()).digest()


def renaming(result: Any, name: str) -> Renaming:
    """Makes copies of a result in which each `name` field that holds this name holds another.

    They share all else with the result. It may be built of dataclasses, tuples, lists and dicts.
    """
    return _renaming(result, name) or (lambda _: result)


def _renaming(value: Any, name: str) -> Renaming | None:
    """None if the name is nowhere in the value."""
    kind: Any = type(value)
    parts: dict[Any, Any]
    if kind is list or isinstance(value, tuple):
        parts = dict(enumerate(value))
    elif kind is dict:
        parts = value
    elif names := _field_names(kind):
        parts = {each: getattr(value, each) for each in names}
    else:
        return None
    changes = {key: change for key, part in parts.items() if (change := _renaming(part, name))}
    if isinstance(own := parts.get("name"), str) and own == name:
        changes["name"] = str
    if not changes:
        return None

    def copy(new_name: str) -> Any:
        renamed = parts | {key: change(new_name) for key, change in changes.items()}
        if kind in (list, tuple):
            return kind(renamed.values())
        return kind(*renamed.values()) if isinstance(value, tuple) else kind(**renamed)

    return copy


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind) if each.init) if is_dataclass(kind) else ()
