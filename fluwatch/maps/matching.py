"""Which shapes each place is. Each property is tried on all places, so that one chance likeness does not count."""

from collections import Counter
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field

from fluwatch.maps.gazetteer import spelling
from fluwatch.maps.geojson import Shape

_KIND_WORDS = ("county", "parish", "borough", "municipio", "censusarea")
"""A map may write "Adams County" where the data write "Adams", or the other way round."""

Index = dict[str, list[int]]
Claims = dict[int, tuple[int, ...]]
"""From the position of a place to those of its shapes."""


@dataclass(frozen=True)
class Sought:
    """A place, by all that it may be called."""

    names: Collection[str]
    within: Collection[str] = ()
    """The names of the state, or the like, that it lies in."""
    code: str = ""


@dataclass(frozen=True)
class Matches:
    shapes: Claims = field(default_factory=dict)
    ambiguous: Collection[int] = ()
    """Places left out because the name fits several shapes, or the shape several places."""
    outer_property: str | None = None
    """The property that names what the places lie in."""


def match(places: Sequence[Sought], shapes: Sequence[Shape], header: str = "") -> Matches:
    """The property that finds most places is taken. Others add to it only if they agree with it on the rest.

    `header` is that of the places' column, and settles a tie.
    """
    indexes = _indexes(shapes)
    trials = sorted(
        _trials(places, shapes, indexes),
        key=lambda each: (-len(each[1].shapes), *_unlikeness(each[0], each[1], places, shapes, header)),
    )
    found: Claims = {}
    ambiguous: set[int] = set()
    outer = None
    for _, trial in trials:
        agree = [trial.shapes[at] == found[at] for at in trial.shapes.keys() & found.keys()]
        if found and sum(agree) <= len(agree) / 2:
            continue
        taken = {each for own in found.values() for each in own}
        found |= {at: own for at, own in trial.shapes.items() if at not in found and taken.isdisjoint(own)}
        ambiguous.update(trial.ambiguous)
        outer = outer or trial.outer_property
    return Matches(found, ambiguous - found.keys(), outer)


def _indexes(shapes: Sequence[Shape]) -> dict[str, Index]:
    indexes: dict[str, Index] = {}
    for at, shape in enumerate(shapes):
        for name, cell in shape.properties.items():
            indexes.setdefault(name, {}).setdefault(spelling(cell), []).append(at)
    return indexes


def _bare(name: str) -> str:
    return next((name.removesuffix(word) for word in _KIND_WORDS if name.endswith(word)), name) or name


def _trials(
    places: Sequence[Sought], shapes: Sequence[Shape], indexes: Mapping[str, Index]
) -> Iterator[tuple[str, Matches]]:
    names = [{spelling(each) for each in place.names} - {""} for place in places]
    codes = [{spelling(place.code)} - {""} for place in places]
    within = [{spelling(each) for each in place.within} - {""} for place in places]
    for name, index in indexes.items():
        loose: Index = {}
        for cell, own in index.items():
            loose.setdefault(_bare(cell), []).extend(own)
        # Such as the state on a map of counties, where all of a name's shapes are the place.
        is_grouping = sum(len(own) > 1 for own in index.values()) > len(index) / 2
        for keys in (codes, names):
            found = {
                at: _looked_up(own, index) or _looked_up(set(map(_bare, own)), loose)
                for at, own in enumerate(keys)
            }
            if found := {at: own for at, own in found.items() if own}:
                outer, found = _inside(found, within, {k: v for k, v in indexes.items() if k != name})
                yield name, _settled(found, shapes, is_grouping, outer)


def _looked_up(keys: Collection[str], index: Index) -> tuple[int, ...]:
    return tuple(sorted({each for key in keys for each in index.get(key, ())}))


def _inside(
    found: Claims, within: Sequence[set[str]], indexes: Mapping[str, Index]
) -> tuple[str | None, Claims]:
    """Keeps the shapes that lie in each place's state, by the property that names most of the states."""
    best: tuple[str | None, Claims] = None, {}
    for name, index in indexes.items():
        members = {key: set(index[key]) for key in set().union(*within) & index.keys()}
        kept = {
            at: tuple(each for each in own if any(each in members.get(key, ()) for key in within[at]))
            for at, own in (found.items() if members else ())
        }
        if len(kept := {at: own for at, own in kept.items() if own}) > len(best[1]):
            best = name, kept
    return best if best[0] else (None, found)


def _settled(found: Claims, shapes: Sequence[Shape], is_grouping: bool, outer: str | None) -> Matches:
    def is_one(own: tuple[int, ...]) -> bool:
        """An island may be a feature of its own, which then differs in nothing but its id."""
        first, *others = ({**shapes[each].properties, "(id)": ""} for each in own)
        return is_grouping or all(each == first for each in others)

    # Where the data name no state, the places that are certain may all lie in one.
    certain = [shapes[own[0]].properties.items() for own in found.values() if len(own) == 1]
    if len(certain) > 1 and not is_grouping:
        shared = set(certain[0]).intersection(*certain[1:])
        found = {
            at: tuple(each for each in own if shared <= shapes[each].properties.items()) or own
            for at, own in found.items()
        }
    single = {at: own for at, own in found.items() if is_one(own)}
    claimed = Counter(each for own in single.values() for each in own)
    sure = {at: own for at, own in single.items() if all(claimed[each] == 1 for each in own)}
    return Matches(sure, found.keys() - sure.keys(), outer)


def _unlikeness(
    name: str, trial: Matches, places: Sequence[Sought], shapes: Sequence[Shape], header: str
) -> tuple[bool, bool, int, int]:
    """Settles a tie. Codes from 1 up also fit a property that merely numbers the features."""
    exact = sum(
        shapes[own[0]].properties[name] in (*places[at].names, places[at].code)
        for at, own in trial.shapes.items()
    )
    is_a_number = spelling(name) in ("id", "fid", "objectid")
    return spelling(name) != spelling(header), is_a_number, -sum(map(len, trial.shapes.values())), -exact
