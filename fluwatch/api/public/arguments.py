"""From the arguments of the public functions to the requests of the jobs."""

import datetime as dt
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from fluwatch.api import modelling
from fluwatch.api.public.result import Result
from fluwatch.api.request import Request
from fluwatch.api.stored_models import ModelSource
from fluwatch.output.report import Report
from fluwatch.parallel import Workers
from fluwatch.storage.json_text import to_json
from fluwatch.storage.model_file import parse_model_file

Preset = str | Path | None
Settings = Mapping[str, Any] | None
Saved = Result | str | Path | None
Day = str | dt.date


class ReadingResult(Result):
    """Remembers how it was read, so that a job can read the same series with its own covariates."""

    def __init__(self, request: Request) -> None:
        report = modelling.inspect(request)
        super().__init__(report, stored=request.transaction.commit())
        self.request = request


def request_of(
    data: Any, config: Preset, settings: Settings, jobs: int, options: Mapping[str, Any]
) -> Request:
    keys = {**(settings or {}), **{f"input.{name}": value for name, value in options.items()}}
    if isinstance(data, ReadingResult):
        data, keys = data.request.data, {**data.request.options, **keys}
    return Request(
        data, config, (), {key: plain(value) for key, value in keys.items()}, Workers(max(jobs, 1))
    )


def result_of(report: Report[Any], request: Request, model: Saved = None) -> Result:
    """The job has succeeded, so its download enters the archive."""
    return Result(report, {"the model": model}, request.transaction.commit())


def plain(value: Any) -> Any:
    return f"{value:%Y-%m-%d}" if isinstance(value, dt.date) else value


def models_of(model: Saved) -> ModelSource:
    if isinstance(model, Result):
        return parse_model_file(to_json(model._report.document()).encode(), "the given result")
    return model
