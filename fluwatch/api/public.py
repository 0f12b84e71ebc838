"""The functions that `import fluwatch` offers. Their names and arguments are a promise to users."""

import datetime as dt
import json
from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas

from fluwatch.api import forecasting, modelling, monitoring
from fluwatch.api.request import Request
from fluwatch.api.stored_models import ModelSource
from fluwatch.output.report import Report
from fluwatch.parallel import Workers
from fluwatch.storage.files import write_files
from fluwatch.storage.json_text import to_json
from fluwatch.storage.model_file import parse_model_file

Preset = str | Path | None
Settings = Mapping[str, Any] | None


class Result:
    """What a job found, in each form that the command line can give."""

    def __init__(self, report: Report[Any]) -> None:
        self._report = report

    @cached_property
    def table(self) -> pandas.DataFrame:
        """The command's main table."""
        return self.get_table(next(iter(self._report.tables())))

    def get_table(self, name: str) -> pandas.DataFrame:
        """Any table that `--out` would write, by its file's name without `.csv`."""
        table = self._report.table(name)
        return pandas.DataFrame(table.rows, columns=table.columns)

    @property
    def failures(self) -> dict[str, str]:
        """The reason for each series that has no result."""
        return {failure.name: failure.error.message for failure in self._report.batch.failures}

    @property
    def notes(self) -> list[str]:
        return [note.text for note in self._report.messages() if not note.warning]

    @property
    def warnings(self) -> list[str]:
        return [note.text for note in self._report.messages() if note.warning]

    def to_dict(self) -> dict[str, Any]:
        """The command's JSON."""
        return json.loads(to_json(self._report.document()))

    def save(self, folder: str | Path) -> None:
        """Write what `--out` writes."""
        write_files(self._report.files(Path(folder)))

    def plot(self, path: str | Path) -> None:
        """Write the chart (.png, .svg, .pdf) or the page (.html)."""
        path = Path(path)
        write_files({path: self._report.page() if path.suffix == ".html" else self._report.image(path)})

    def __repr__(self) -> str:
        return f"<fluwatch {self._report.command}: {self._report.summary()[0]}>"


class _Reading(Result):
    """Remembers how it was read, so that a job can read the same series with its own covariates."""

    def __init__(self, request: Request) -> None:
        super().__init__(modelling.inspect(request))
        self._request = request


def read_series(data: Any, **options: Any) -> Result:
    """Read a path or a pandas object. The result shows the reading, and serves as `data` for any job."""
    return _Reading(_request(data, None, None, 1, options))


def fit(
    data: Any, *, config: Preset = None, settings: Settings = None, jobs: int = 1, **options: Any
) -> Result:
    """Maximum likelihood at `model.order`."""
    return Result(modelling.fit(_request(data, config, settings, jobs, options)))


def select(
    data: Any, *, config: Preset = None, settings: Settings = None, jobs: int = 1, **options: Any
) -> Result:
    """Rank the ARMA orders."""
    return Result(modelling.select(_request(data, config, settings, jobs, options)))


def phase1(
    data: Any, *, config: Preset = None, settings: Settings = None, jobs: int = 1, **options: Any
) -> Result:
    """Remove anomalous weeks and fit a baseline. The result serves as `model` for monitor and forecast."""
    return Result(modelling.phase1(_request(data, config, settings, jobs, options)))


def monitor(
    data: Any,
    *,
    model: Result | str | Path | None = None,
    start: str | dt.date | None = None,
    joint: bool = False,
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Alarms for the weeks after the model's calibration, or from `start`, or in the last year."""
    chosen = monitoring.MonitorOptions(
        _models(model), None if start is None else str(_plain(start)), joint=joint
    )
    with monitoring.monitor(_request(data, config, settings, jobs, options), chosen) as report:
        return Result(report)


def forecast(
    data: Any,
    *,
    model: Result | str | Path | None = None,
    horizon: int = 4,
    levels: Sequence[float] = forecasting.DEFAULT_LEVELS,
    exceed: Sequence[float] = (),
    samples: int = 0,
    seed: int = 0,
    joint: bool = False,
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Prediction intervals from each series' last observed week."""
    chosen = forecasting.ForecastOptions(_models(model), horizon, levels, exceed, samples, seed, joint)
    return Result(forecasting.forecast(_request(data, config, settings, jobs, options), chosen))


def _request(data: Any, config: Preset, settings: Settings, jobs: int, options: Mapping[str, Any]) -> Request:
    keys = {**(settings or {}), **{f"input.{name}": value for name, value in options.items()}}
    if isinstance(data, _Reading):
        data, keys = data._request.data, {**data._request.options, **keys}
    return Request(
        data, config, (), {key: _plain(value) for key, value in keys.items()}, Workers(max(jobs, 1))
    )


def _plain(value: Any) -> Any:
    return f"{value:%Y-%m-%d}" if isinstance(value, dt.date) else value


def _models(model: Result | str | Path | None) -> ModelSource:
    if isinstance(model, Result):
        return parse_model_file(to_json(model._report.document()).encode(), "the given result")
    return model
