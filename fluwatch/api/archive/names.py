"""The name under which the archive keeps each series of a download."""

import re
from collections import defaultdict
from collections.abc import Callable, Collection, Hashable, Sequence

import numpy as np

from fluwatch.api.archive.checks import has_other_unit
from fluwatch.errors import Note
from fluwatch.nowcasting.agreement import NEWEST_WEEKS, share_alike
from fluwatch.nowcasting.downloads import nearest_to
from fluwatch.reading.dataset import Dataset
from fluwatch.reading.files.table import clean, key
from fluwatch.storage.archive_file import Archive
from fluwatch.wording import listed, quoted

Names = dict[str, str]
"""From a series' name in the download to that in the archive."""

_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")


def stored_names(
    archive: Archive, dataset: Dataset, day: int, where: Sequence[str]
) -> tuple[Names, list[Note]]:
    """A filter takes its column out of a series' name, so that two series may come under one.

    The archive then uses the name with the filter's cells, unless it has these very data under the short one.
    """
    wanted = short = {each.name: each.name for each in dataset.series}
    if cells := _filter_cells(dataset, where):
        wanted = _chosen(archive, dataset, day, short, _full_names(archive, dataset, cells))
    elif not _is_held(archive, short):
        # A file that is cut within its first place no longer shows that places tell its series apart.
        full = _full_names(archive, dataset, _shared_cells(dataset))
        wanted = full if _is_held(archive, full) else short
    names = _matched(wanted, archive.versions, _as_in_a_spreadsheet)

    notes = []
    if changed := [name for name in names if names[name] != wanted[name]]:
        text = f"the archive {archive.path} has {listed((names[each] for each in changed), 3)} for "
        text += f"{listed((wanted[each] for each in changed), 3)}, as if a spreadsheet had saved one of the files."
        notes.append(Note(f"{text} They are taken for the same series.", warning=True))
    if archive.versions and not _is_held(archive, names):
        text = f"the archive {archive.path} has no series of these names, so their versions start afresh"
        notes.append(
            Note(f"{text}, under {quoted(next(iter(names.values())))}." if cells else f"{text}.", True)
        )
    return names, notes


def _filter_cells(dataset: Dataset, where: Sequence[str]) -> list[str]:
    """For each filtered column that is no part of the names. A known publisher's names are whole as they are."""
    cells, named = defaultdict[str, set[str]](set), set(map(key, dataset.settings.by))
    for condition in () if dataset.publisher and named else where:
        column, _, cell = condition.partition("=")
        cells[key(column)].add(clean(cell) or "(blank)")
    return ["+".join(sorted(own)) for column, own in sorted(cells.items()) if column not in named]


def _shared_cells(dataset: Dataset) -> list[str]:
    """The place of all the series, or else their illness or measure, where no name says it."""
    first = dataset.series[0]
    for cells in (first.parts.place, [cell for _, cell in first.parts.about]):
        if unsaid := [cell for cell in cells if cell not in first.name.split("/")]:
            return unsaid
    return []


def _full_names(archive: Archive, dataset: Dataset, cells: Sequence[str]) -> Names:
    """With these cells too, in the order and the case that the archive has."""
    has_own_name = dataset.settings.by or len(dataset.settings.value) > 1
    full = {each.name: "/".join([*cells, each.name] if has_own_name else cells) for each in dataset.series}
    return _matched(full, archive.versions, lambda name: tuple(sorted(name.casefold().split("/"))))


def _chosen(archive: Archive, dataset: Dataset, day: int, short: Names, full: Names) -> Names:
    short_held, full_held = (_matched(each, archive.versions, _as_in_a_spreadsheet) for each in (short, full))
    if not _is_held(archive, short_held):
        # Names from --by are the user's own, and serve for as long as no other data claim them.
        return short if dataset.settings.by and not _is_held(archive, full_held) else full
    alike = _alike(archive, dataset, day, short_held)
    if _is_held(archive, full_held):
        return short if (alike or 0) > max(_alike(archive, dataset, day, full_held) or 0, 0.5) else full
    # A wrong unit must meet its refusal, and not begin a series of its own.
    is_refused = any(has_other_unit(archive, each, short_held[each.name]) for each in dataset.series)
    return short if alike is None or alike > 0.5 or is_refused else full


def _is_held(archive: Archive, names: Names) -> bool:
    return any(name in archive.versions for name in names.values())


def _alike(archive: Archive, dataset: Dataset, day: int, names: Names) -> float | None:
    old, new = [], []
    for series in dataset.series:
        if versions := archive.versions.get(names[series.name]):
            known = nearest_to(versions, day)
            known = known.where((known.periods >= series.start) & (known.periods <= series.end))
            settled = known.where(known.periods <= known.periods.max(initial=0) - NEWEST_WEEKS)
            old.append(settled.values)
            new.append(series.values[settled.periods - series.start])
    return share_alike(np.concatenate(old), np.concatenate(new))


def _matched(names: Names, held: Collection[str], form: Callable[[str], Hashable]) -> Names:
    """A name that the archive lacks becomes the one unused name of the same form, if no other claims that too."""
    used = set(names.values())
    lost, new = defaultdict[Hashable, list[str]](list), defaultdict[Hashable, list[str]](list)
    for name in used.symmetric_difference(held):
        (new if name in used else lost)[form(name)].append(name)
    pairs = {own[0]: lost[each][0] for each, own in new.items() if len(own) == len(lost[each]) == 1}
    return {name: pairs.get(stored, stored) for name, stored in names.items()}


def _as_in_a_spreadsheet(name: str) -> Hashable:
    """What is left of a name that a spreadsheet takes for a number or a date: 01 is 1, and 5-14 is May-14."""
    if re.fullmatch(r"[-+]?\d+(\.\d*)?([eE][-+]?\d+)?", name):
        return float(name)
    parts = [str(_MONTHS.index(each) + 1) if each in _MONTHS else each for each in name.lower().split("-")]
    is_date = len(parts) == 2 and all(re.fullmatch(r"\d\d?", each) for each in parts)
    return tuple(sorted(map(int, parts))) if is_date else name
