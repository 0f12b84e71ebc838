"""Whether a download holds the same data as the archive, in the same unit."""

import datetime as dt
from collections.abc import Mapping, Sequence

import numpy as np

from fluwatch.errors import InputError
from fluwatch.nowcasting.agreement import NEWEST_WEEKS, RECENT_WEEKS, are_far_apart, are_other_units, far_off
from fluwatch.nowcasting.downloads import nearest_to
from fluwatch.reading.dataset import Dataset
from fluwatch.series import Floats, Integers, Series
from fluwatch.storage.archive_file import Archive, unit_cell
from fluwatch.wording import quoted

_HINT = "check the download, --value and --unit, or give these data their own --archive. Nothing was changed."


def require_same_data(archive: Archive, dataset: Dataset, names: Mapping[str, str], day: int) -> None:
    """`names` gives each series' name in the archive."""
    pairs = [(each, names[each.name]) for each in dataset.series if names[each.name] in archive.versions]
    if not pairs:
        return
    old, new, days = _old_weeks(archive, pairs, day)
    details = [note.text for note in archive.notes]
    if conflict := next((pair for pair in pairs if has_other_unit(archive, *pair)), None):
        series, name = conflict
        message = (
            f"the archive {archive.path} holds {quoted(name)} as {unit_cell(archive.scales[name])}, "
            f"and {dataset.source} gives it as {unit_cell(series.scale)}."
        )
    elif are_far_apart(old, new):
        message = f"most old values of {dataset.source} are far from those in the archive {archive.path}."
        changed = int(np.bincount(days[far_off(old, new)]).argmax())
        before = _old_weeks(archive, pairs, changed - 1)
        if (before[2] < changed).any() and changed <= day and not are_far_apart(*before[:2]):
            date = dt.date.fromordinal(changed)
            details.append(
                f"They fit those that it held before {date}. If the download of that day was the wrong one, "
                f"keep a copy of the archive, and delete the rows that it added."
            )
    else:
        return
    error = InputError(message, _HINT)
    error.details = tuple(details)
    raise error


def has_other_unit(archive: Archive, series: Series, name: str) -> bool:
    scale = archive.scales.get(name, series.scale)
    if scale.unit == series.scale.unit:
        return False
    return are_other_units(scale, archive.versions[name].latest().values, series.scale, series.values)


def _old_weeks(
    archive: Archive, pairs: Sequence[tuple[Series, str]], day: int
) -> tuple[Floats, Floats, Integers]:
    """Of the weeks that both have and that should have settled: the archive's values, the download's, and the days."""
    old, new, days = [], [], []
    for series, name in pairs:
        # Where the unit's name has changed, less is taken on trust.
        is_same = archive.scales.get(name, series.scale).unit == series.scale.unit
        known = nearest_to(archive.versions[name], day)
        last = min(series.last_observed, known.periods[-1]) - (RECENT_WEEKS if is_same else NEWEST_WEEKS)
        known = known.where((known.periods >= series.start) & (known.periods <= last))
        old.append(known.values)
        new.append(series.values[known.periods - series.start])
        days.append(known.days)
    return np.concatenate(old), np.concatenate(new), np.concatenate(days)
