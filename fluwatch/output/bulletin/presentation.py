"""What is settled before any series is judged: what each is called, and which shapes it has on the map."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import TYPE_CHECKING

from fluwatch.config.schema import Config
from fluwatch.errors import InputError, Note
from fluwatch.maps.gazetteer import known_places, spelling
from fluwatch.output.bulletin.labels import Label, labels_of
from fluwatch.reading.layout.vocabulary import says
from fluwatch.series import Series
from fluwatch.wording import counted, listed

if TYPE_CHECKING:
    from fluwatch.maps.base_map import BaseMap
    from fluwatch.maps.geojson import Shape

_LEAST_TILES = 5

Place = tuple[str, ...]


@dataclass(frozen=True, eq=False)
class Atlas:
    """The places that can be drawn, each with the positions of its shapes."""

    places: Mapping[Place, tuple[int, ...]]
    missing: Sequence[str]
    shapes: "Sequence[Shape] | None" = None
    """None for the tiles of US states."""
    outer_property: str | None = None

    def name_of(self, shape: int) -> str:
        """Of a shape without data, by the property that names the others. Empty if they were found by a code."""
        if self.shapes is None:
            return known_places()[shape].name
        names = ((spelling(place[-1]), self.shapes[own[0]].properties) for place, own in self.places.items())
        keys = (
            key for name, properties in names for key, cell in properties.items() if spelling(cell) == name
        )
        return self.shapes[shape].properties.get(next(keys, ""), "")

    @cached_property
    def base_map(self) -> "BaseMap":
        from fluwatch.maps.base_map import base_map_of_shapes, base_map_of_tiles

        wanted = {each for own in self.places.values() for each in own}
        return base_map_of_tiles(wanted) if self.shapes is None else base_map_of_shapes(self.shapes, wanted)


@dataclass(frozen=True, eq=False)
class Presentation:
    config: Config
    labels: Mapping[str, Label]
    atlases: Sequence[Atlas] = ()
    """The widest places first."""
    notes: Sequence[Note] = field(default_factory=list)

    @classmethod
    def of(cls, panel: Sequence[Series], config: Config) -> "Presentation":
        path = config.bulletin.map
        labels = labels_of(panel, is_mapped=path is not None)
        tiles = _tiles(list(labels.values()))
        if path is None:
            return cls(config, labels, tiles)
        atlas, notes = _from_file(path, panel, labels)
        is_finer = all(len(place) > 1 for place in atlas.places)
        return cls(config, labels, [*tiles * is_finer, atlas], notes)

    @property
    def title(self) -> str:
        return " ".join((self.config.bulletin.title or "").split())


def _is_a_place(label: Label) -> bool:
    """The cases of unknown place have none on a map."""
    return bool(label.place) and not says("remainder", label.place[-1])


def _tiles(labels: Sequence[Label]) -> list[Atlas]:
    labels = [each for each in labels if _is_a_place(each) and not each.is_everywhere]
    places = {each.place: each.known for each in labels if len(each.place) == 1}
    tiles: dict[Place, tuple[int, ...]] = {
        place: (known_places().index(known),) for place, known in places.items() if known and known.tile
    }
    if len(tiles) < _LEAST_TILES:
        return []
    return [Atlas(tiles, [place[0] for place, known in places.items() if known is None])]


def _from_file(path: str, panel: Sequence[Series], labels: Mapping[str, Label]) -> tuple[Atlas, list[Note]]:
    """Of states and their counties, those are drawn that the map has more of."""
    from fluwatch.maps.geojson import read_shapes
    from fluwatch.maps.matching import Sought, match

    shapes = read_shapes(path)
    placed = [(labels[each.name], each.parts) for each in panel if _is_a_place(labels[each.name])]
    if not placed:
        raise InputError("--map needs places, and the data name none.", "name their column with --by.")
    levels: dict[int, dict[Place, Sought]] = {}
    headers = {}
    for label, parts in [each for each in placed if not each[0].is_everywhere] or placed:
        depth = len(label.place)
        widest = {label.cells[0], *(label.known.spellings if label.known else ())}
        spellings = [set(), widest, *({cell} for cell in label.cells[1:])]
        levels.setdefault(depth, {})[label.place] = Sought(spellings[-1], spellings[-2], parts.code)
        headers[depth] = "".join(parts.place_columns[depth - 1 : depth])
    trials = [(list(own), match(list(own.values()), shapes, headers[depth])) for depth, own in levels.items()]
    places, found = max(trials, key=lambda each: len(each[1].shapes))
    names = {at: ", ".join(place[::-1]) for at, place in enumerate(places) if at not in found.shapes}
    unsure = [name for at, name in names.items() if at in found.ambiguous]
    absent = [name for at, name in names.items() if at not in found.ambiguous]
    if not found.shapes and not unsure:
        cells = listed((f"{key}: {cell}" for key, cell in shapes[0].properties.items()), 6) or "no properties"
        raise InputError(
            f"the map {path} has no shape for any of the places, such as {listed(absent, 3)}.",
            f"one of its properties must hold their names or codes. Its first feature has {cells}.",
        )
    notes = []
    if absent:
        notes.append(f"The map has no shape for {counted(len(absent), 'place')}: {listed(absent)}.")
    if unsure:
        notes.append(
            f"Left off the map, since the name does not tell which shape is meant: {listed(unsure)}. "
            "Give both files the state, or the place's code."
        )
    drawn = {places[at]: own for at, own in found.shapes.items()}
    atlas = Atlas(drawn, list(names.values()), shapes, found.outer_property)
    return atlas, [Note(each, warning=True) for each in notes]
