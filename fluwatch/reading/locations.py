"""A side table with the place of each series."""

from pathlib import Path

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.files.formats import Tables
from fluwatch.reading.files.table import Column, RawTable, key
from fluwatch.reading.numbers import holds_numbers, read_numbers
from fluwatch.series import Floats
from fluwatch.wording import listed, quoted

# In order of preference. FluSight's table has both "location" and "location_name", and series use the first.
_NAMES = ("series", "name", "location", "region", "place", "state", "country", "code", "id")
_LATITUDES = ("latitude", "lat", "y")
_LONGITUDES = ("longitude", "lon", "lng", "long", "x")
_HINT = "the file needs the columns series, latitude and longitude, in decimal degrees."


def read_locations(path: str | Path) -> dict[str, tuple[float, float]]:
    """Latitude and longitude by series name."""
    table = Tables(path, InputConfig()).table()
    latitudes, longitudes = _column(table, _LATITUDES), _column(table, _LONGITUDES)
    others = [column for column in table.columns if column not in (latitudes, longitudes)]
    texts = others if len(others) == 1 else [column for column in others if not holds_numbers(column)]
    is_named = any(key(column.name) in _NAMES for column in others)
    names = texts[0] if len(texts) == 1 and not is_named else _column(table, _NAMES)
    north, east = _degrees(table, latitudes, 90).tolist(), _degrees(table, longitudes, 180).tolist()
    locations: dict[str, tuple[float, float]] = {}
    for row, point in enumerate(zip(north, east, strict=True)):
        name, place = names.cell(row), table.place(row, names)
        if not name:
            raise InputError(f"{place}: the name is missing.", "fill it in, or remove the row.")
        if locations.setdefault(name, point) != point:
            raise InputError(f"{place}: {quoted(name)} already has another place.", "keep one row for it.")
    return locations


def _column(table: RawTable, spellings: tuple[str, ...]) -> Column:
    for spelling in spellings:
        if column := table.find(spelling):
            return column
    raise InputError(f"{table.source} has no {spellings[0]} column among {listed(table.names)}.", _HINT)


def _degrees(table: RawTable, column: Column, limit: int) -> Floats:
    degrees = read_numbers(table, column, InputConfig(), "small").values
    for row in np.flatnonzero(~(np.abs(degrees) <= limit))[:1]:
        raise InputError(
            f"{table.place(row, column)}: {quoted(column.cell(row))} is not between -{limit} and {limit}.",
            "give decimal degrees, and check that latitude and longitude are not swapped.",
        )
    return degrees
