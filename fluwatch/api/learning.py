"""Reading the files that forecasts learn from."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from msgspec import structs

from fluwatch.api.request import Job
from fluwatch.config.documents import read_document
from fluwatch.config.input import InputConfig
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError, Note
from fluwatch.reading.dataset import Dataset, read_dataset
from fluwatch.series import Scale, Series

_ANY_UNIT = (0.0, 1e12)
"""Only the shape of a series is learnt from, so its unit need not be known."""
_HINT = 'give --learn-from a YAML file with "file: PATH" and the input keys that read it, such as "value: COLUMN".'


def read_related(sources: Sequence[Any], job: Job) -> tuple[list[Sequence[Series]], list[Note]]:
    """The series of each path, YAML description or pandas object, and a note on what was read."""
    if sources and not job.config.forecast.pool:
        raise InputError(
            "--learn-from needs the pooled model, which is off.", "add --set forecast.pool=true."
        )
    calendar, panels, notes = job.dataset.series[0].calendar, list[Sequence[Series]](), []
    for source in sources:
        is_description = isinstance(source, str | Path) and Path(source).suffix.lower() in (".yaml", ".yml")
        dataset = (
            _described(read_document(Path(source)), Path(source)) if is_description else _plain(source, job)
        )
        panel = dataset.series
        if (own := panel[0].calendar).frequency != calendar.frequency:
            raise InputError(
                f"cannot learn from {dataset.source}: it is in {own.noun}s, and the data are in {calendar.noun}s.",
                "give a file with the same kind of period.",
            )
        first, last = min(each.start for each in panel), max(each.last_observed for each in panel)
        span = f"{own.label(first)} to {own.label(last)}"
        notes.append(
            Note(f"Learning from {len(panel):,} series of {dataset.source}, {span}, as far as each origin.")
        )
        panels.append(panel)
    return panels, notes


def _plain(source: Any, job: Job) -> Dataset:
    """With no options if that works; else as another file of the data's own form."""
    if isinstance(source, str | Path) and str(source) == "-":
        raise InputError("--learn-from cannot read standard input.", "give a file.")
    like_data = structs.replace(job.config.input, since=None, until=None, as_of=None)
    try:
        return _read(source, InputConfig(), like_data)
    except InputError as error:
        is_missing = isinstance(source, str | Path) and not Path(source).is_file()
        raise InputError(f"--learn-from: {error.message}", error.hint if is_missing else _HINT) from None


def _read(source: Any, *readings: InputConfig) -> Dataset:
    problems = []
    for settings in readings:
        for each in (settings, structs.replace(settings, unit=None, bounds=_ANY_UNIT)):
            try:
                return read_dataset(source, each, suggest=False)
            except InputError as problem:
                problems.append(problem)
    raise problems[1]


def _described(keys: Any, path: Path) -> Dataset:
    """`file`, input keys, and under `times` another such description whose series multiply these, by name."""
    if not isinstance(keys, dict) or not isinstance(keys.get("file"), str):
        raise InputError(f'{path} does not name a "file".', _HINT)
    options = {f"input.{key}": value for key, value in keys.items() if key not in ("file", "times")}
    try:
        dataset = _read(path.parent / keys["file"], load_config(options=options).input)
    except InputError as error:
        raise InputError(
            f"{path}: {error.message.removeprefix('options: ')}",
            error.hint and f"{error.hint} In {path}, write an option as a key, without its dashes.",
        ) from None
    return _product(dataset, _described(keys["times"], path), path) if "times" in keys else dataset


def _product(first: Dataset, second: Dataset, path: Path) -> Dataset:
    factors, products = {each.name: each for each in second.series}, []
    for series in first.series:
        factor = second.series[0] if len(factors) == 1 else factors.get(series.name)
        if factor is not None and factor.calendar.frequency == series.calendar.frequency:
            values = series.proportions * factor.between(series.start, series.end).proportions
            products.append(Series(series.name, series.start, values, series.calendar, Scale()))
    products = [each.between(each.first_observed, each.end) for each in products if each.observed.any()]
    if not products:
        raise InputError(
            f"{path}: {first.source} and {second.source} have no series and period in common.",
            "the series are paired by name: check `by` in both.",
        )
    return replace(first, source=f"{first.source} times {second.source}", series=tuple(products))
