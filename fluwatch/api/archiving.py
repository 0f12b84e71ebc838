"""Reading data through an archive of versions, or from one."""

import datetime as dt
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from fluwatch.api.archive.addition import Addition, Download, plan_addition
from fluwatch.api.archive.as_data import archive_as_data
from fluwatch.api.archive.cuts import had_begun
from fluwatch.calendar import parse_date
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.dataset import Dataset, read_dataset
from fluwatch.storage.archive_file import read_archive
from fluwatch.storage.files import is_archive, locked


def read_data(
    source: Any, settings: InputConfig, covariates: Sequence[str]
) -> tuple[Dataset, Addition | None]:
    """As `read_dataset`. With `input.archive`, the data gain that file's versions. Nothing is added to it yet."""
    day = _day_of_download(settings)
    if isinstance(source, str | Path) and str(source) != "-" and is_archive(Path(source).expanduser()):
        dataset = archive_as_data(source, settings, covariates)
    else:
        dataset = read_dataset(source, settings, covariates)
    if settings.archive is None:
        return dataset, None
    if any(each.versions for each in dataset.series):
        raise InputError(
            f"--archive is for data without versions, and {dataset.source} has its own.",
            "leave out --archive.",
        )
    newest = max(dataset.series, key=lambda each: each.last_observed)
    if settings.downloaded and not had_begun(newest.calendar, np.array(newest.last_observed), np.array(day)):
        raise InputError(
            f"{dataset.source} runs to {newest.calendar.label(newest.last_observed)}, "
            f"so it cannot have been downloaded on {settings.downloaded}.",
            "check --downloaded.",
        )
    path = Path(settings.archive).expanduser()
    with locked(path):
        archive = read_archive(path, newest.calendar)
    return plan_addition(archive, Download(dataset, day, settings.where))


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
