"""Forecasts as a submission to a hubverse hub."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from fluwatch.forecasting.forecast import Forecast
from fluwatch.hubs.matching import hub_unit
from fluwatch.hubs.submission import Submission, TargetPlan
from fluwatch.output.report import Batch
from fluwatch.output.reports.forecast import ForecastReport
from fluwatch.output.table import Table
from fluwatch.projection.outlook import Peaks
from fluwatch.series import Floats

_NONE = "NA"
_OUTERMOST_LEVEL = 1e-6

Answer = tuple[int | None, str, Sequence[str], Sequence[Any]]
"""A horizon, if the target has them, an output type, its ids and their values."""


class FromPaths(NamedTuple):
    """What one series' paths say."""

    changes: dict[int, dict[str, float]]
    """By horizon, the chance of each class."""
    peaks: dict[str, Peaks]
    """By target."""


class HubReport(ForecastReport):
    def __init__(
        self,
        batch: Batch[Forecast],
        levels: Sequence[float],
        exceed: Sequence[float],
        paths: Mapping[str, Floats],
        submission: Submission,
        from_paths: Mapping[str, FromPaths],
    ) -> None:
        super().__init__(batch, levels, exceed, paths)
        self.submission, self.from_paths = submission, from_paths
        self._positions = {each.name: position for position, each in enumerate(self.results)}
        self._columns = list(dict.fromkeys(name for each in submission.plans for name in each.rules.columns))

    def tables(self) -> Mapping[str, Callable[[Forecast], Table]]:
        return {"hub": self.hub_rows, **super().tables()}

    def hub_rows(self, result: Forecast) -> Table:
        rows = []
        for plan in (each for each in self.submission.plans if result.name in each.cells):
            for horizon, kind, ids, values in self._answers(plan, result):
                task = self._task_cells(plan, result, horizon)
                rows += [(*task, kind, *pair) for pair in zip(ids, values, strict=True)]
        return Table([*self._columns, "output_type", "output_type_id", "value"], rows)

    def _task_cells(self, plan: TargetPlan, result: Forecast, horizon: int | None) -> list[Any]:
        rules, schedule = plan.rules, plan.schedule
        cells: dict[str | None, Any] = {rules.round_column: str(schedule.reference_date)}
        cells.update([*rules.keys.items(), *plan.cells[result.name].items()])
        if horizon is not None:
            end = result.history.calendar.last_day(schedule.periods[horizon])
            cells |= {rules.horizon_column: horizon, rules.date_column: str(end)}
        return [cells.get(name, _NONE) for name in self._columns]

    def _answers(self, plan: TargetPlan, result: Forecast) -> Iterator[Answer]:
        rules = plan.rules
        if rules.kind == "week":
            yield from self._weekly(plan, result)
        elif rules.kind == "change":
            classes = rules.outputs["pmf"].output_type_id.allowed
            for horizon, chances in self.from_paths[result.name].changes.items():
                yield horizon, "pmf", classes, [chances[each] for each in classes]
        elif (peaks := self.from_paths[result.name].peaks.get(rules.target)) is None:
            return
        elif rules.kind == "peak week":
            yield None, "pmf", list(map(str, rules.season)), peaks.chances.tolist()
        else:
            for kind in plan.output_types:
                values = _of_draws(plan, result.name, kind, peaks.heights)
                yield None, kind, _ids(plan, kind), _in_range(plan, result.name, kind, values)

    def _weekly(self, plan: TargetPlan, result: Forecast) -> Iterator[Answer]:
        history, name = result.history, result.name
        for kind in plan.output_types:
            ids = self._sample_ids(plan, name) if kind == "sample" else _ids(plan, kind)
            ahead = self.paths[name][:, : len(ids)] if kind == "sample" else _of_forecast(plan, result, kind)
            for horizon, period in plan.schedule.periods.items():
                if period > result.origin:
                    values = ahead[period - result.origin - 1]
                else:  # A hub may require a week that is already reported. It gets that report, or the nearest.
                    report = np.interp(
                        [period], history.periods[history.observed], history.values[history.observed]
                    )
                    values = (
                        report.repeat(len(ids)) if kind == "sample" else _of_draws(plan, name, kind, report)
                    )
                yield horizon, kind, ids, _in_range(plan, name, kind, values)

    def _sample_ids(self, plan: TargetPlan, name: str) -> list[str]:
        """An id names one path of one series or, where the hub wants that, of them all."""
        count, limits = plan.samples, plan.rules.outputs["sample"].output_type_id_params
        position = 0 if plan.needs_joint_samples else self._positions[name]
        longest = len(f"s{len(self.results)}_{count}")
        if limits.type == "integer" or longest > (limits.max_length or longest):
            return [str(position * count + number + 1) for number in range(count)]
        return [f"s{position + 1}_{number + 1}" for number in range(count)]


def _points(plan: TargetPlan, kind: str) -> Floats:
    """The levels of the quantiles, or the values at which the cdf is wanted."""
    if kind == "median":
        return np.array([0.5])
    return np.array(sorted(plan.rules.outputs[kind].output_type_id.allowed), dtype=float)


def _ids(plan: TargetPlan, kind: str) -> list[str]:
    return [_NONE] if kind in ("mean", "median") else [f"{each:.12g}" for each in _points(plan, kind)]


def _of_forecast(plan: TargetPlan, result: Forecast, kind: str) -> Floats:
    """A row for each step."""
    predictive = result.predictive
    if kind == "mean":
        return predictive.mean()[:, None]
    if kind == "cdf":
        values = 1 - predictive.chance_above(list(_points(plan, kind) / plan.factors[result.name]))
    else:
        values = predictive.quantiles(np.clip(_points(plan, kind), _OUTERMOST_LEVEL, 1 - _OUTERMOST_LEVEL))
    return np.maximum.accumulate(values, axis=1)


def _of_draws(plan: TargetPlan, name: str, kind: str, draws: Floats) -> Floats:
    if kind == "mean":
        return draws.mean(keepdims=True)
    if kind == "cdf":
        return np.mean(draws * plan.factors[name] <= _points(plan, kind)[:, None], axis=1)
    return np.quantile(draws, _points(plan, kind))


def _in_range(plan: TargetPlan, name: str, kind: str, values: Floats) -> list[Any]:
    """Counts are whole, even where a config would allow others."""
    limits = plan.rules.outputs[kind].value
    is_count = hub_unit(plan.rules.unit) == "count" and kind not in ("mean", "cdf")
    values = np.clip(
        values * (1 if kind == "cdf" else plan.factors[name]), limits.minimum or 0, limits.maximum
    )
    return (np.rint(values).astype(int) if is_count or limits.type == "integer" else values).tolist()
