"""Reading data through an archive of versions, or from one."""

import datetime as dt
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
from msgspec import structs

from fluwatch.calendar import parse_date
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError, Note
from fluwatch.nowcasting.downloads import NO_VERSIONS, known_on, merged, news_in
from fluwatch.reading.dataset import Dataset, read_dataset
from fluwatch.series import Series, Versions
from fluwatch.storage.archive_file import Archive, add_to_archive, read_archive, unit_cell
from fluwatch.storage.files import is_archive, locked
from fluwatch.wording import counted, quoted

_SETTLED_AFTER = 12
_FAR_OFF = 0.25


def read_data(source: Any, settings: InputConfig, covariates: Sequence[str]) -> Dataset:
    """As `read_dataset`. With `input.archive`, the data are added to that file and gain its versions."""
    day = _day_of_download(settings)
    if isinstance(source, str | Path) and str(source) != "-" and is_archive(Path(source)):
        dataset = _archive_as_data(source, settings, covariates)
    else:
        dataset = read_dataset(source, settings, covariates)
    if settings.archive is None:
        return dataset
    if any(each.versions for each in dataset.series):
        raise InputError(
            f"--archive is for data without versions, and {dataset.source} has its own.",
            "leave out --archive.",
        )
    newest = max(dataset.series, key=lambda each: each.last_observed)
    if settings.downloaded and not _had_begun(newest, np.array(newest.last_observed), np.array(day)):
        raise InputError(
            f"{dataset.source} runs to {newest.calendar.label(newest.last_observed)}, "
            f"so it cannot have been downloaded on {settings.downloaded}.",
            "check --downloaded.",
        )
    path = Path(settings.archive).expanduser()
    with locked(path):
        return _through(read_archive(path, newest.calendar), dataset, day)


def _day_of_download(settings: InputConfig) -> int:
    if settings.archive is not None and settings.as_of:
        raise InputError(
            "--as-of does not go with --archive.",
            f"to look back, give the archive {settings.archive} itself as the data, with --as-of.",
        )
    today = dt.date.today().toordinal()
    if settings.downloaded is None:
        return today
    if settings.archive is None:
        raise InputError("--downloaded dates a download for the archive.", "give --archive FILE too.")
    # It is already tomorrow in some time zone.
    if (day := parse_date(settings.downloaded).toordinal()) > today + 1:
        raise InputError(
            f"--downloaded {settings.downloaded} is in the future.", "give the day of the download."
        )
    return day


def _through(archive: Archive, dataset: Dataset, day: int) -> Dataset:
    panel, settings = dataset.series, dataset.settings
    _require_same_units(archive, dataset)
    gathered = {each.name: archive.versions.get(each.name, NO_VERSIONS) for each in panel}
    days = np.unique(np.concatenate([each.days for each in gathered.values()]))
    next_day = next(iter(days[days > day].tolist()), None)
    news = [news_in(each, day, gathered[each.name], next_day) for each in panel]
    if (overtaken := _overtaken_on(panel, gathered, day)) is None:
        notes = _signs_of_other_data(archive, dataset, gathered, day)
        if count := sum(len(each.days) for each in news):
            add_to_archive(archive, list(zip(panel, news, strict=True)))
        added = f"Added {counted(count, 'value')}" if count else "Nothing is new, so nothing was added"
        notes.append(Note(f"{added} to the archive {archive.path}."))
    else:
        noun, cause = (
            panel[0].calendar.noun,
            "--until cuts it" if settings.until else "it is cut or out of date",
        )
        text = f"{dataset.source} was not added to {archive.path}, which has newer {noun}s: {cause}."
        notes = [Note(text, warning=not settings.until)]
        if not any(len(news_in(each, overtaken - 1, gathered[each.name]).days) for each in panel):
            day, news = overtaken - 1, [NO_VERSIONS] * len(panel)

    def with_versions(series: Series, new: Versions) -> Series:
        versions = merged(gathered[series.name], new)
        is_read = (versions.periods <= series.end) & (
            (versions.periods >= series.start) | (not settings.since)
        )
        return replace(series, versions=versions.where(is_read & (versions.days <= day)))

    return replace(dataset, series=tuple(map(with_versions, panel, news)), notes=(*dataset.notes, *notes))


def _overtaken_on(panel: Sequence[Series], gathered: Mapping[str, Versions], day: int) -> int | None:
    """The first day, up to `day`, on which the archive had a newer week than the download has."""
    newest, days = max(each.last_observed for each in panel), []
    for versions in gathered.values():
        newer = versions.where(
            (versions.periods > newest) & (versions.days <= day) & ~np.isnan(versions.values)
        )
        # One mistyped date must not shut out every later download.
        days += newer.days[_had_begun(panel[0], newer.periods, newer.days)].tolist()
    return min(days, default=None)


def _had_begun(series: Series, periods: Any, days: Any) -> Any:
    calendar = series.calendar
    if calendar.frequency == "index":
        return np.ones(periods.shape, dtype=bool)
    return np.vectorize(lambda period: calendar.first_day(int(period)).toordinal(), [int])(periods) <= days


def _require_same_units(archive: Archive, dataset: Dataset) -> None:
    for series in dataset.series:
        stored = archive.scales.get(series.name, series.scale)
        if stored != series.scale and not {stored.unit, series.scale.unit} & {"plain", "bounds"}:
            raise InputError(
                f"the archive {archive.path} holds {quoted(series.name)} as {unit_cell(stored)}, "
                f"and {dataset.source} gives it as {unit_cell(series.scale)}.",
                "check --unit and --value, or give these data their own --archive. Nothing was changed.",
            )


def _signs_of_other_data(
    archive: Archive, dataset: Dataset, gathered: Mapping[str, Versions], day: int
) -> list[Note]:
    if archive.versions and not dataset.names & set(archive.versions):
        return [
            Note(
                f"the archive {archive.path} has no series of these names, so their versions start afresh.",
                True,
            )
        ]
    compared = far_off = 0
    for series in dataset.series:
        values = series.values[:-_SETTLED_AFTER]
        old = known_on(gathered[series.name], day, series.periods[:-_SETTLED_AFTER])[0]
        compared += int((values + old > 0).sum())
        far_off += int((np.abs(values - old) > _FAR_OFF * np.maximum(values, old)).sum())
    if 2 * far_off <= compared or compared < _SETTLED_AFTER:
        return []
    return [
        Note(
            f"most old values of {dataset.source} are far from those in {archive.path}. If these are other data, "
            f"delete its rows of {dt.date.fromordinal(day)}, and give them their own --archive.",
            warning=True,
        )
    ]


def _archive_as_data(source: str | Path, given: InputConfig, covariates: Sequence[str]) -> Dataset:
    """The reader takes it as any file of versions, and is told what the archive knows of itself."""
    archive = read_archive(Path(source))
    if (calendar := archive.calendar) is None:
        return read_dataset(source, given, covariates)
    units = {each.unit for each in archive.scales.values()}
    is_one_unit = len(units) == 1 and units != {"bounds"}
    has_sizes = any(each.denominators is not None for each in archive.versions.values())
    known = {
        "time": ("date",),
        "value": ("value",),
        "by": () if given.sum else ("series",),
        "issued": "as_of",
        "denominator": "sample_size" if has_sizes else None,
        "unit": None if given.bounds else units.pop() if is_one_unit else "plain",
        "frequency": calendar.frequency,
        "calendar": calendar.week_system,
        "date_is": calendar.date_is,
    }
    settings = structs.replace(given, **{key: getattr(given, key) or each for key, each in known.items()})
    dataset = read_dataset(source, settings, covariates)

    def restored(series: Series) -> Series:
        scale = series.scale if given.unit or given.bounds else archive.scales.get(series.name, series.scale)
        return replace(series, scale=scale, calendar=replace(series.calendar, week_system=settings.calendar))

    return replace(dataset, series=tuple(map(restored, dataset.series)))
