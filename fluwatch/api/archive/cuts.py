"""The signs that a download is cut or out of date, and what of it is then kept out of the archive."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.errors import Note
from fluwatch.nowcasting.downloads import known_on
from fluwatch.reading.dataset import Dataset
from fluwatch.reading.measures import Unterminated
from fluwatch.series import Series, Versions
from fluwatch.storage.archive_file import number_cell
from fluwatch.wording import listed

_PLAIN_NUMBER = re.compile(r"\d+(?:\.\d*)?")


def had_begun(calendar: Calendar, periods: Any, days: Any) -> Any:
    if calendar.frequency == "index":
        return np.ones(periods.shape, dtype=bool)
    return np.vectorize(lambda period: calendar.first_day(int(period)).toordinal(), [int])(periods) <= days


def overtaken_on(panel: Sequence[Series], gathered: Mapping[str, Versions], day: int) -> int | None:
    """The first day, up to `day`, on which the archive had a newer week than the download has."""
    newest, calendar = max(each.last_observed for each in panel), panel[0].calendar
    days = (each for versions in gathered.values() for each in _days_beyond(newest, calendar, versions, day))
    return min(days, default=None)


def without_cuts(
    dataset: Dataset, news: Mapping[str, Versions], gathered: Mapping[str, Versions], day: int
) -> tuple[dict[str, Versions], list[Note]]:
    """The news but for the series that lost their last rows, and for a last number that lost its end."""
    kept, notes = dict(news), []
    short = [
        each.name
        for each in dataset.series
        if len(news[each.name].days) and _days_beyond(each.end, each.calendar, gathered[each.name], day)
    ]
    if short:
        text = f"nothing of {listed(short, 3)} is added to the archive, which has later rows than {dataset.source}."
        notes.append(Note(f"{text} If the file is cut, download it again.", warning=True))
    for note in dataset.notes:
        if isinstance(note, Unterminated) and _PLAIN_NUMBER.fullmatch(note.cell):
            for each in dataset.series:
                kept[each.name] = _without_stump(each, news[each.name], gathered[each.name], note, day)
            if any(len(kept[name].days) < len(news[name].days) for name in news):
                text = f"the last number of {dataset.source}, {note.cell}, may be cut, and is not added to the archive."
                notes.append(Note(f"{text} If it is whole, end the file with a line break.", warning=True))
    return {name: each for name, each in kept.items() if name not in short}, notes


def without_part_of_first_week(
    dataset: Dataset, news: Mapping[str, Versions], gathered: Mapping[str, Versions], day: int
) -> Mapping[str, Versions]:
    """An export of the last so many days begins in mid-week, and its sum must not replace that of the whole week."""
    if dataset.settings.daily != "sum":
        return news
    first = min(each.start for each in dataset.series)
    return {
        name: new.where((new.periods > first) | ~(new.values < known_on(gathered[name], day, new.periods)[0]))
        for name, new in news.items()
    }


def _days_beyond(period: int, calendar: Calendar, versions: Versions, day: int) -> list[int]:
    """Those on which the archive, up to `day`, took in a later period."""
    newer = versions.where((versions.periods > period) & (versions.days <= day) & ~np.isnan(versions.values))
    # One mistyped date must not shut out every later download.
    return newer.days[had_begun(calendar, newer.periods, newer.days)].tolist() if len(newer.days) else []


def _without_stump(
    series: Series, new: Versions, gathered: Versions, note: Unterminated, day: int
) -> Versions:
    """Many whole files lack the last line break, so it takes a second sign.

    Either the archive holds a longer number that begins so, or the reader finds the newest one too short.
    """
    last = note.cell
    is_last = (new.values == float(last)) & (new.days == day)
    if not is_last.any():
        return new
    stored = known_on(gathered, day, new.periods)[0]
    was_longer = np.array([number_cell(each).startswith(last) for each in stored]) & (stored != float(last))
    is_too_short = note.warning & (new.periods == series.last_observed)
    return new.where(~np.isin(new.periods, new.periods[is_last & (was_longer | is_too_short)]))
