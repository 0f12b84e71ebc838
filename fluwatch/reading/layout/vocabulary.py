"""What a header or a cell says, by the lists in words.yaml."""

import re
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import yaml

from fluwatch.config.input import Unit
from fluwatch.reading.files.table import Column, words

# Larger units come first, as their names contain those of smaller ones.
RATE_UNITS: tuple[Unit, ...] = ("per100k", "per10k", "per1000", "percent", "proportion")
# What each list adds to the claim of a column, or of the rows with such a cell, to be the one that is wanted.
_MERITS = {"ill": 6, "influenza": 1, "overall": 1, "derived": -2, "stock": -3, "sample": -4, "negative": -9}
_SIGNS = str.maketrans({"%": " percent ", "‰": " per mille ", "‱": " per 10000 "})


def load(name: str) -> Any:
    """A data file of this package, with every scalar as text: YAML would take the word "no" for false."""
    text = Path(__file__).with_name(name).read_text(encoding="utf-8")
    return yaml.load(text, getattr(yaml, "CBaseLoader", yaml.BaseLoader))


@lru_cache(maxsize=2**14)
def _spelled(text: str) -> str:
    """ "Rate/100,000" and "ratePer100000" are both "rate per 100000"."""
    spaced = " ".join(words(re.sub(r"/\s*(?=1[0 ,.]{2})", " per ", text.translate(_SIGNS))))
    return re.sub(r"(?<=\d) (?=000\b)", "", re.sub(r"(?<=\d)(?=[^\d ])|(?<=[^\d ])(?=\d)", " ", spaced))


@cache
def _lists() -> dict[str, list[str]]:
    return {kind: list(map(str.strip, text.split(","))) for kind, text in load("words.yaml").items()}


def _pattern(entry: str) -> str:
    pieces = [
        r"\w*" if piece == "*" else _either(_lists()[piece[1:-1]]) if piece[0] == "{" else _spelled(piece)
        for piece in re.findall(r"\*|\{\w+\}|[^*{ ]+| ", entry.lstrip("="))
    ]
    # A space in an entry may be left out in a header.
    phrase = "".join(piece or " ?" for piece in pieces)
    return f"^{phrase}$" if entry.startswith("=") else phrase


def _either(entries: list[str]) -> str:
    return f"(?:{'|'.join(_pattern(each) for each in entries if not each.startswith('not '))})"


@cache
def _matcher(kind: str) -> re.Pattern[str]:
    exceptions = [each.removeprefix("not ") for each in _lists()[kind] if each.startswith("not ")]
    unless = rf"(?!.*\b{_either(exceptions)}\b)" if exceptions else ""
    return re.compile(rf"{unless}.*\b{_either(_lists()[kind])}\b")


@lru_cache(maxsize=2**14)
def says(kind: str, text: str) -> bool:
    """Whether the text holds an entry of this list."""
    return bool(_matcher(kind).match(_spelled(text[:300])))


def unit_in(text: str) -> Unit | None:
    return next((unit for unit in RATE_UNITS if says(unit, text)), None)


def merit(text: str) -> int:
    """Measures of illness come first: rates before their counts, and those before the number examined."""
    kind = 5 if unit_in(text) else 3 if says("rate", text) else 0
    return kind + sum(points for name, points in _MERITS.items() if says(name, text))


def totals_in(column: Column, is_widest: bool = True) -> set[str]:
    """The cells that stand for all the others of their column, as "all ages" or a nation among its regions does."""
    nations = {cell for cell in column.texts if says("nation", cell)}
    is_above = is_widest and len(nations) == 1 and not says("peers", column.name)
    return {cell for cell in column.texts if says("all", cell) or (is_above and cell in nations)}
