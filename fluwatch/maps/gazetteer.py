"""Places that are known by name and by code. `places.csv` lists them."""

import csv
import re
import unicodedata
from collections.abc import Collection
from dataclasses import dataclass
from functools import cache
from importlib import resources

_ENOUGH_LETTER_CODES, _ENOUGH_NUMBERS = 8, 15
"""Fewer could fit a list by chance: DE is Delaware or Germany, and 06 California or Hesse."""
_LEAST_SHARE = 0.9
_US_CODE_HEADER = re.compile(r"fips|geo_value", re.IGNORECASE)


@dataclass(frozen=True)
class KnownPlace:
    list: str
    kind: str
    name: str
    letters: str
    number: str
    other_names: tuple[str, ...]
    tile: tuple[int, int] | None
    """Its column and row in the grid of US states."""

    @property
    def spellings(self) -> set[str]:
        return {spelling(each) for each in (self.name, self.letters, self.number, *self.other_names) if each}


def spelling(text: str) -> str:
    """What is left of a name or code without case, accents, punctuation and the zeros that spreadsheets drop."""
    if number := re.fullmatch(r"\s*0*([0-9]+)(?:\.0*)?\s*", text):
        return number[1]
    letters = unicodedata.normalize("NFKD", text.casefold())
    return "".join(char for char in letters if char.isalnum() or unicodedata.category(char) == "Mc")


@cache
def known_places() -> tuple[KnownPlace, ...]:
    rows = csv.reader(resources.files(__package__).joinpath("places.csv").read_text("utf-8").splitlines()[1:])
    return tuple(
        KnownPlace(
            group, kind, name, letters, number, tuple(others.split("|")), (int(x), int(y)) if x else None
        )
        for group, kind, name, letters, number, others, x, y in rows
    )


@cache
def _lists() -> dict[str, dict[str, KnownPlace]]:
    lists: dict[str, dict[str, KnownPlace]] = {}
    for place in known_places():
        lists.setdefault(place.list, {}).update(dict.fromkeys(place.spellings, place))
    return lists


def recognised(cells: Collection[str], header: str = "", is_us: bool = False) -> dict[str, KnownPlace]:
    """The places that one column's cells stand for, or none unless the column as a whole is of one list.

    `is_us` says that the publisher is known to write US codes.
    """
    for name, places in _lists().items():
        found = {cell: places[spelling(cell)] for cell in cells if spelling(cell) in places}
        codes = [cell for cell, place in found.items() if _is_code(cell, place)]
        numbers = [cell for cell in cells if spelling(cell).isdigit()]
        is_vouched_for = name == "us" and (
            is_us or _US_CODE_HEADER.search(header) or any(each.kind == "nation" for each in found.values())
        )
        # Districts numbered from 1 up fit the states but for a few, such as 3 and 7.
        if not found or any(cell not in found for cell in numbers):
            continue
        if not codes and len(found) > len(cells) / 2:
            return found
        enough = 1 if is_vouched_for else _ENOUGH_NUMBERS if numbers else _ENOUGH_LETTER_CODES
        if len(found) >= max(enough, (0.5 if is_vouched_for else _LEAST_SHARE) * len(cells)):
            return found
    return {}


def _is_code(cell: str, place: KnownPlace) -> bool:
    return len(spelling(cell)) <= 3 and spelling(cell) != spelling(place.name)
