"""An archive given as the data."""

import datetime as dt
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import structs

from fluwatch.calendar import parse_date
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.dataset import Dataset, check_settings
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.layout.filters import filtered_names
from fluwatch.reading.reader import Reader
from fluwatch.series import Flags, Scale, Series, Versions
from fluwatch.storage.archive_file import Archive, name_cell, number_cell, read_archive, unit_cell

MAX_COMBINED_ROWS = 3_000_000
"""Of an archive whose versions the reader has to work out, as under --sum."""
_ANY_SIZE = 1e300


def archive_as_data(source: str | Path, given: InputConfig, covariates: Sequence[str]) -> Dataset:
    """The reader chooses and describes the series, from the latest rows. Their versions are the archive's own."""
    archive = read_archive(Path(source).expanduser())
    calendar = archive.calendar
    assert calendar is not None
    has_sizes = any(each.denominators is not None for each in archive.versions.values())
    known = {
        "time": ("date",),
        "value": ("value",),
        "by": () if given.sum else ("series",),
        "issued": "as_of",
        "denominator": "sample_size" if has_sizes else None,
        "frequency": calendar.frequency,
        "calendar": calendar.week_system,
        "date_is": calendar.date_is,
    }
    settings = structs.replace(given, **{key: getattr(given, key) or each for key, each in known.items()})
    is_as_stored = all(getattr(settings, key) == each for key, each in known.items()) and not (
        given.sum or given.daily or set(filtered_names(given.where)) - {"series", "unit"}
    )
    if not is_as_stored and archive.row_count > MAX_COMBINED_ROWS:
        raise InputError(
            f"the archive {source} has more than {MAX_COMBINED_ROWS:,} rows, "
            "the limit for reading it in another way than it was stored.",
            "leave out --sum, and the options that name its columns or its calendar.",
        )
    own_units = {} if given.unit or given.bounds else _unit_for_all(archive)
    reading = structs.replace(settings, versions="totals", decimal=".", **own_units)
    check_settings(reading)
    last_day = parse_date(given.as_of).toordinal() if given.as_of else dt.date.max.toordinal()
    table = _table(str(source), archive, last_day if is_as_stored else None)
    dataset = Reader(table, covariates).read(reading)

    def restored(series: Series) -> Series:
        scale = archive.scales.get(series.name, series.scale) if own_units else series.scale
        if scale.unit == "plain":
            scale = series.scale if series.scale.unit == "plain" else Scale.around(series.values)
        return replace(
            series,
            scale=scale,
            calendar=replace(series.calendar, week_system=settings.calendar),
            versions=_read_versions(archive, series, given, last_day) if is_as_stored else series.versions,
        )

    # The settings are stored with a model, and must read the archive again as it is.
    is_mixed = own_units and len(set(archive.scales.values())) > 1
    unset = {"unit": None, "bounds": None} if is_mixed else {}
    return replace(
        dataset,
        series=tuple(map(restored, dataset.series)),
        settings=structs.replace(dataset.settings, versions=given.versions, decimal=given.decimal, **unset),
        notes=(*dataset.notes, *archive.notes),
    )


def _unit_for_all(archive: Archive) -> dict[str, Any]:
    """Settings under which the values of every series are read as they stand."""
    scales = set(archive.scales.values())
    if len(scales) == 1:
        only = scales.pop()
        return {"bounds": (only.lower, only.upper)} if only.unit == "bounds" else {"unit": only.unit}
    lowest = min((each.lower for each in scales), default=0)
    return {"bounds": (lowest, _ANY_SIZE)} if lowest < 0 else {"unit": "plain"}


def _table(source: str, archive: Archive, last_day: int | None) -> RawTable:
    """With the last version of each week up to `last_day`, or else with every version."""
    assert archive.calendar is not None
    picks = {name: _picked(each, last_day) for name, each in archive.versions.items()}
    parts = [archive.versions[name].where(pick) for name, pick in picks.items()]
    owners = np.repeat(np.arange(len(parts), dtype=np.int32), [len(each.days) for each in parts])
    sizes = [
        np.full(len(each.days), np.nan) if each.denominators is None else each.denominators for each in parts
    ]
    units = [unit_cell(archive.scales[name]) if name in archive.scales else "" for name in picks]
    distinct_units, unit_codes = np.unique(units, return_inverse=True)
    columns = (
        Column("series", list(map(name_cell, picks)), owners),
        _column("date", [each.periods for each in parts], archive.calendar.label),
        _column("as_of", [each.days for each in parts], lambda day: str(dt.date.fromordinal(day))),
        _column("value", [each.values for each in parts], number_cell),
        _column("sample_size", sizes, number_cell),
        Column("unit", distinct_units.tolist(), unit_codes.astype(np.int32)[owners]),
    )
    lines = np.concatenate([archive.rows[name][pick] for name, pick in picks.items()]) + 2
    return RawTable(source, columns, lines)


def _picked(versions: Versions, last_day: int | None) -> Flags:
    if last_day is None:
        return np.ones(len(versions.days), dtype=bool)
    # A series that began later keeps its first day, so that the reader can say why it is left out.
    is_known = versions.days <= max(last_day, versions.days.min())
    is_replaced = np.append((np.diff(versions.periods) == 0) & is_known[1:], False)
    return is_known & ~is_replaced


def _column(name: str, parts: Sequence[Any], cell: Callable[[Any], str]) -> Column:
    distinct, codes = np.unique(np.concatenate(parts), return_inverse=True)
    return Column(name, list(map(cell, distinct.tolist())), codes.astype(np.int32))


def _read_versions(archive: Archive, series: Series, given: InputConfig, last_day: int) -> Versions:
    versions = archive.versions[series.name]
    is_read = (
        (versions.days <= last_day) & (versions.periods >= series.start) & (versions.periods <= series.end)
    )
    versions = versions if is_read.all() else versions.where(is_read)
    if given.zeros == "missing":
        return replace(versions, values=np.where(versions.values == 0, np.nan, versions.values))
    return versions
