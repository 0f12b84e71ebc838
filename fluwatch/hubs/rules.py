"""A hub's rules for each of its targets, from its tasks.json."""

import codecs
import datetime as dt
import re
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

import msgspec

from fluwatch.errors import InputError

_MAX_BYTES = 20 << 20
_HINT = "give the file hub-config/tasks.json of the hub's repository."
_ROUND_COLUMNS = ("reference_date", "origin_date", "forecast_date")
CHANGE_TARGET = "wk flu hosp rate change"
CHANGES = ("large_decrease", "decrease", "stable", "increase", "large_increase")

Kind = Literal["week", "change", "peak", "peak week", "other"]
"""A week's value, FluSight's class of change, the peak's height or week, or what cannot be forecast."""


def _whole(value: Any) -> Any:
    """JSON makes no difference between the horizons 1 and 1.0."""
    return int(value) if isinstance(value, float) and value.is_integer() else value


class Choices(msgspec.Struct, frozen=True):
    """The values of one column: those that a submission must have, and those that it may."""

    required: tuple[Any, ...] | None = None
    optional: tuple[Any, ...] | None = None

    @property
    def allowed(self) -> list[Any]:
        return list(dict.fromkeys((*self.needed, *map(_whole, self.optional or ()))))

    @property
    def needed(self) -> list[Any]:
        return list(map(_whole, self.required or ()))

    @property
    def days(self) -> list[dt.date]:
        """Empty unless every value is a date."""
        try:
            return sorted(dt.date.fromisoformat(each) for each in self.allowed if "-" in each[4])
        except (TypeError, ValueError, IndexError):
            return []


class ValueRange(msgspec.Struct, frozen=True):
    type: str = "double"
    minimum: float | None = None
    maximum: float | None = None


class SampleRules(msgspec.Struct, frozen=True):
    type: str = "character"
    max_length: int | None = None
    min_samples_per_task: int = 1
    max_samples_per_task: int | None = None
    compound_taskid_set: tuple[str, ...] | None = None
    """The columns that are constant within one sample path."""
    is_required: bool = False


class OutputType(msgspec.Struct, frozen=True):
    output_type_id: Choices = Choices()
    output_type_id_params: SampleRules = SampleRules()
    value: ValueRange = ValueRange()
    is_required: bool | None = None

    @property
    def required(self) -> bool:
        """Schemas before version 4 say so inside the ids."""
        if self.is_required is not None:
            return self.is_required
        return bool(self.output_type_id.required) or self.output_type_id_params.is_required


class _Target(msgspec.Struct):
    target_id: str
    target_name: str = ""
    target_units: str = ""
    target_keys: dict[str, str] | None = None
    target_type: str = "continuous"
    is_step_ahead: bool = True
    time_unit: str | None = None


class _Task(msgspec.Struct):
    task_ids: dict[str, Choices]
    output_type: dict[str, OutputType]
    target_metadata: list[_Target]


class _Round(msgspec.Struct):
    round_id: str
    model_tasks: list[_Task]


class _Tasks(msgspec.Struct):
    rounds: list[_Round]


@dataclass(frozen=True)
class Rules:
    """For one target, in one group of rounds."""

    target: str
    keys: Mapping[str, str]
    """The cells that name the target."""
    unit: str
    """In the hub's own words."""
    columns: Mapping[str, Choices]
    outputs: Mapping[str, OutputType]
    round_column: str | None = "reference_date"
    horizon_column: str | None = "horizon"
    date_column: str | None = "target_end_date"
    kind: Kind = "week"
    title: str = ""
    season: Sequence[dt.date] = ()
    """For a peak: the last day of each week in which it may lie, where the hub says so."""

    @property
    def is_peak(self) -> bool:
        return self.kind in ("peak", "peak week")

    @property
    def week_ends(self) -> Sequence[dt.date]:
        return self.season or self.choices(self.date_column).days

    @property
    def names(self) -> set[str]:
        return {self.target, *self.keys.values()}

    @property
    def series_columns(self) -> list[str]:
        """Those that say which series a row is about: the place, and perhaps an age group."""
        taken = {self.round_column, self.horizon_column, self.date_column, *self.keys}
        return [name for name, choices in self.columns.items() if name not in taken and choices.allowed]

    def choices(self, column: str | None) -> Choices:
        return self.columns.get(column or "", Choices())


def config_path(source: str | Path) -> Path:
    path = Path(source)
    return next(
        (each for each in (path / "hub-config/tasks.json", path / "tasks.json") if each.is_file()), path
    )


def read_rules(source: str | Path) -> list[Rules]:
    """`source` is tasks.json, or the hub's folder."""
    path = config_path(source)
    try:
        with path.open("rb") as file:
            data = file.read(_MAX_BYTES)
        text = data.decode("utf-16" if data.startswith((codecs.BOM_LE, codecs.BOM_BE)) else "utf-8-sig")
        rounds = msgspec.json.decode(text, type=_Tasks).rounds
        rules = [rules for each in rounds for rules in _with_seasons(list(_rules_of(each)))]
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}.", _HINT) from None
    except (msgspec.DecodeError, ValueError, RecursionError, TypeError) as error:
        raise InputError(f"{path} is not a hub's tasks.json: {error}.", _HINT) from None
    if not rules:
        raise InputError(f"{path} defines no target.", _HINT)
    return rules


def _rules_of(each: _Round) -> Iterator[Rules]:
    for task in each.model_tasks:
        columns = task.task_ids
        dated = [name for name, choices in columns.items() if choices.days]
        for name, choices in columns.items():
            if name.endswith("_date") and choices.allowed and name not in dated:
                raise ValueError(f"the values of {name} are not all dates of the form YYYY-MM-DD")
        round_column = next((name for name in (each.round_id, *_ROUND_COLUMNS) if name in dated), None)
        date_column = next((name for name in dated if name not in (round_column, *_ROUND_COLUMNS)), None)
        horizon_column = _horizon_column(columns)
        classes = task.output_type.get("pmf", OutputType()).output_type_id
        for target in task.target_metadata:
            kind = _kind(target, classes, bool(horizon_column or date_column)) if round_column else "other"
            yield Rules(
                target.target_id,
                target.target_keys or {},
                target.target_units,
                columns,
                task.output_type,
                round_column,
                horizon_column,
                date_column,
                kind,
                target.target_name,
                classes.days if kind == "peak week" else (),
            )


def _kind(target: _Target, classes: Choices, has_weeks: bool) -> Kind:
    is_number = target.target_type in ("continuous", "discrete")
    if target.time_unit not in (None, "week"):
        return "other"
    if target.is_step_ahead and has_weeks:
        is_change = target.target_id == CHANGE_TARGET and sorted(map(str, classes.allowed)) == sorted(CHANGES)
        return "change" if is_change else "week" if is_number else "other"
    if has_weeks or "peak" not in f"{target.target_id} {target.target_name}".lower():
        return "other"
    if days := classes.days:
        return "peak week" if all((later - day).days == 7 for day, later in pairwise(days)) else "other"
    is_timing = re.search(r"peak.(week|tim|date)|(week|time|timing|date).of", target.target_id.lower())
    return "peak" if is_number and not is_timing else "other"


def _with_seasons(every: Sequence[Rules]) -> list[Rules]:
    """A peak's height is sought among the weeks that the hub lists for its time."""
    seasons = {tuple(each.season) for each in every if each.season}
    season = seasons.pop() if len(seasons) == 1 else ()
    return [replace(each, season=season) if each.kind == "peak" else each for each in every]


def _horizon_column(columns: Mapping[str, Choices]) -> str | None:
    for name, choices in columns.items():
        is_named = any(word in name.lower() for word in ("horizon", "ahead", "step", "lead"))
        if is_named and choices.allowed and all(type(each) is int for each in choices.allowed):
            return name
    return None
