"""Work that differs only in which series it is for is done once.

The counties of one health service area, for one, are all published with the same values.
"""

import hashlib
import io
import pickle
from collections.abc import Callable, Sequence
from dataclasses import fields, is_dataclass
from functools import cache
from typing import Any, TypeVar

from fluwatch.series import Series

Item = TypeVar("Item")
Result = TypeVar("Result")
Renaming = Callable[[Any], Any]
_IDENTITY = ("name", "parts")
_PLAIN = frozenset({bool, int, float, str, type(None)})


def first_twins(items: Sequence[Any]) -> list[int]:
    """For each item, the position of the first that equals it apart from the identity of the Series inside."""
    firsts: dict[bytes, int] = {}
    return [firsts.setdefault(_fingerprint(item), place) for place, item in enumerate(items)]


def once_per_twin(
    function: Callable[[Item], Result], items: Sequence[Item], owners: Sequence[Series]
) -> list[Result]:
    """`function` of each item, which is about the series at its place in `owners`."""
    results: list[Result] = []
    copier = cache(lambda first: renaming(results[first], owners[first].name))
    for place, first in enumerate(first_twins(items)):
        results.append(function(items[place]) if place == first else copier(first)(owners[place]))
    return results


class _Nameless(pickle.Pickler):
    def reducer_override(self, value: Any) -> Any:
        """By its fields alone, since one twin may have cached what another has not."""
        kind: Any = type(value)
        if not (names := _field_names(kind)):
            return NotImplemented
        return kind, tuple(
            getattr(value, name) for name in names if kind is not Series or name not in _IDENTITY
        )


def _fingerprint(item: Any) -> bytes:
    pickled = io.BytesIO()
    _Nameless(pickled, pickle.HIGHEST_PROTOCOL).dump(item)
    return hashlib.blake2b(pickled.getvalue()).digest()


def renaming(result: Any, name: str) -> Renaming:
    """Makes copies of a result for other owners: whatever has this `name` gets the owner's name and parts.

    They share all else with the result. It may be built of dataclasses, tuples, lists and dicts.
    """
    return _renaming(result, name) or (lambda _: result)


def _renaming(value: Any, name: str) -> Renaming | None:
    """None if the name is nowhere in the value."""
    kind: Any = type(value)
    members: dict[Any, Any]
    if kind is list or isinstance(value, tuple):
        members = dict(enumerate(value))
    elif kind is dict:
        members = value
    elif names := _field_names(kind):
        members = {each: getattr(value, each) for each in names}
    else:
        return None
    changes = {
        key: change
        for key, member in members.items()
        if type(member) not in _PLAIN and (change := _renaming(member, name))
    }
    if isinstance(own := members.get("name"), str) and own == name:
        changes["name"] = lambda owner: owner.name
        if kind is Series:
            changes["parts"] = lambda owner: _series_of(owner).parts
    if not changes:
        return None

    def copy(owner: Any) -> Any:
        renamed = members | {key: change(owner) for key, change in changes.items()}
        if kind in (list, tuple):
            return kind(renamed.values())
        return kind(*renamed.values()) if isinstance(value, tuple) else kind(**renamed)

    return copy


def _series_of(owner: Any) -> Series:
    """An item of work is a series, or has one."""
    return owner if isinstance(owner, Series) else owner.series


@cache
def _field_names(kind: type) -> tuple[str, ...]:
    return tuple(each.name for each in fields(kind) if each.init) if is_dataclass(kind) else ()
