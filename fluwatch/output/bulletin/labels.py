"""What each series is called in the bulletin: its measure, place and group in plain words."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace

from fluwatch.maps.gazetteer import KnownPlace, recognised
from fluwatch.series import Parts, Series

Noun = tuple[str, str]
"""Singular and plural."""

_MOST_LONE_MEASURES = 4
_AGE_HEADER = re.compile(r"(?<![a-z])(age|alter|edad|idade)", re.IGNORECASE)
_PLACE_WORDS = (
    *("county", "country", "state", "district", "province", "region", "city", "municipality", "canton"),
    *("jurisdiction", "site", "hospital", "area"),
)


@dataclass(frozen=True)
class Label:
    measure: str
    """What is measured, or else the column. Empty where each column is a row of one list."""
    is_plain: bool
    """Whether `measure` is in plain words."""
    place: tuple[str, ...]
    """The widest first, without cells such as "All": Ohio/All is Ohio."""
    groups: tuple[tuple[Noun, str], ...]
    """Such as the age group "ages 0-4". Those that stand for all are left out."""
    place_noun: Noun = ("place", "places")
    known: KnownPlace | None = None
    """The gazetteer's entry for the widest part of the place."""
    cells: tuple[str, ...] = ()
    """The place as the file writes it."""
    is_everywhere: bool = False
    """Whether the place is the whole, such as the nation."""
    text: str = ""
    """What tells it from the others of its measure."""
    scope: str = ""
    """What all of its measure share, such as one state or one age."""

    @property
    def illness(self) -> str:
        """Plain words have the form "Illness, what is counted"."""
        return self.measure.partition(", ")[0] if self.is_plain else self.measure

    @property
    def group_words(self) -> list[str]:
        return [words for _, words in self.groups]


def labels_of(panel: Sequence[Series], is_mapped: bool = False) -> dict[str, Label]:
    """By the series' name."""
    parts = _with_places(panel, is_mapped)
    first = next(iter(parts.values()))
    is_us = first.place_columns[:1] == ("location",) and bool(first.measure)
    widest = {each.place[0] for each in parts.values() if each.place}
    known = recognised(widest, "".join(first.place_columns[:1]), is_us)
    labels = {name: _label(each, known, is_mapped) for name, each in parts.items()}
    measures: dict[str, dict[str, Label]] = {}
    for name, label in labels.items():
        measures.setdefault(label.measure, {})[name] = label
    return {name: label for own in measures.values() for name, label in _told_apart(own).items()}


def _with_places(panel: Sequence[Series], is_mapped: bool) -> dict[str, Parts]:
    """Where a column of names or a row of headers is all that tells the series apart, those stand for places."""
    parts = {each.name: each.parts for each in panel}
    measures = {each.measure or each.column for each in parts.values()}
    if len(measures) == len(parts) > (1 if is_mapped else _MOST_LONE_MEASURES):
        return {
            name: Parts(
                place=(each.measure or each.column,), place_columns=("measure" if each.measure else "column",)
            )
            for name, each in parts.items()
        }
    if len(parts) > 1 and not any(each.place for each in parts.values()):
        headers = {tuple(header.casefold() for header, _ in each.groups) for each in parts.values()}
        if headers == {("series",)} or (headers == {()} and len(measures) == 1):
            return {
                name: replace(
                    each,
                    place=(each.groups[0][1] if each.groups else name,),
                    place_columns=("series",),
                    groups=(),
                )
                for name, each in parts.items()
            }
    return parts


def _label(parts: Parts, known: Mapping[str, KnownPlace], is_mapped: bool) -> Label:
    cells = tuple(cell for at, cell in enumerate(parts.place) if not at or cell not in parts.totals)
    entry = known.get(cells[0]) if cells else None
    # Among countries, DE is Germany and no total.
    is_whole = (
        len(cells) == 1
        and cells[0] in parts.totals
        and not (entry and entry.kind != "nation" and len(known) > 1)
    )
    header = "".join(parts.place_columns[len(cells) - 1 : len(cells)])
    return Label(
        parts.measure or parts.column,
        bool(parts.measure),
        (entry.name, *cells[1:]) if entry else cells,
        tuple(_group(header, cell) for header, cell in parts.groups if cell not in parts.totals),
        _place_noun(entry.kind if entry and len(cells) == 1 else header, is_mapped),
        entry,
        cells,
        is_whole or not cells or (entry is not None and entry.kind == "nation" and len(cells) == 1),
    )


def _place_noun(header: str, is_mapped: bool) -> Noun:
    if header in ("series", "column", "measure") and not is_mapped:
        return header, header.removesuffix("s") + "s"
    word = next((each for each in _PLACE_WORDS if each in header.casefold()), "place")
    return word, re.sub("y$", "ie", word) + "s"


def _group(header: str, cell: str) -> tuple[Noun, str]:
    if not _AGE_HEADER.match(header) and not re.search(r"[ _]age", header, re.IGNORECASE):
        name = header.replace("_", " ").casefold().removesuffix(" category").removesuffix(" group")
        return (f"group by {name}", f"groups by {name}"), f"{header} {cell}" if cell.isdigit() else cell
    years = re.sub(r"(?<![\d.])0+(?=\d)", "", cell)
    return ("age group", "age groups"), f"ages {years}" if re.match(r"[\d<>≤≥]", cell) else cell


def _told_apart(labels: Mapping[str, Label]) -> dict[str, Label]:
    """Those of one measure. What they share is said once, as the scope."""
    every = list(labels.values())
    groups = set(every[0].groups).intersection(*(each.groups for each in every))
    depth = 0
    while all(len(each.place) > depth and each.place[depth] == every[0].place[depth] for each in every):
        depth += 1
    shared = [
        *every[0].place[:depth][::-1],
        *(words for noun, words in every[0].groups if (noun, words) in groups),
    ]
    is_one_place = len({each.place for each in every}) == 1
    is_by_age = {noun[0] for each in every for noun, _ in each.groups} == {"age group"}
    told = {}
    for name, label in labels.items():
        label = replace(label, groups=tuple(each for each in label.groups if each not in groups))
        is_unsaid = is_one_place or (label.is_everywhere and label.groups)
        place = () if is_unsaid else label.place[min(depth, len(label.place) - 1) :][::-1]
        text = ", ".join([*place, *label.group_words])
        if len(every) > 1:
            text = re.sub("^ages", "Ages", text) or ("All ages" if is_by_age else "Total")
        is_whole = label.is_everywhere or len(label.place) <= depth
        told[name] = replace(label, text=text, scope=", ".join(shared), is_everywhere=is_whole)
    uses = Counter(each.text for each in told.values())
    return {name: each if uses[each.text] == 1 else replace(each, text=name) for name, each in told.items()}
