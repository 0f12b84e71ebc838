"""Forecasts as a submission to a hubverse hub."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any

import numpy as np

from fluwatch.forecasting.forecast import Forecast
from fluwatch.hubs.submission import Submission
from fluwatch.output.report import Batch
from fluwatch.output.reports.forecast import ForecastReport
from fluwatch.output.table import Table
from fluwatch.series import Floats

_NONE = "NA"
_OUTERMOST_LEVEL = 1e-6


class HubReport(ForecastReport):
    def __init__(
        self,
        batch: Batch[Forecast],
        levels: Sequence[float],
        exceed: Sequence[float],
        paths: Mapping[str, Floats],
        submission: Submission,
    ) -> None:
        super().__init__(batch, levels, exceed, paths)
        self.submission = submission
        self._positions = {each.name: position for position, each in enumerate(self.results)}

    def tables(self) -> Mapping[str, Callable[[Forecast], Table]]:
        return {"hub": self.hub_rows, **super().tables()}

    def hub_rows(self, result: Forecast) -> Table:
        records: list[dict[str, Any]] = []
        for kind in self.submission.output_types:
            ids, ahead = self._forecast_values(result, kind)
            for horizon, period in self.submission.schedule.periods.items():
                step = period - result.origin - 1
                values = ahead[step] if step >= 0 else self._known_values(result, kind, ids, period)
                task = self._task_cells(result, horizon, period) | {"output_type": kind}
                pairs = zip(ids, self._in_range(result, kind, values), strict=True)
                records += [task | {"output_type_id": name, "value": value} for name, value in pairs]
        return Table.of_records(records)

    def _task_cells(self, result: Forecast, horizon: int, period: int) -> dict[str, Any]:
        submission, rules = self.submission, self.submission.rules
        timing = {
            rules.round_column: submission.schedule.reference_date.isoformat(),
            rules.horizon_column: horizon,
            rules.date_column: result.history.calendar.last_day(period).isoformat(),
        }
        known = {**rules.keys, **submission.cells[result.name]}
        return {name: timing.get(name, known.get(name, _NONE)) for name in rules.columns}

    def _forecast_values(self, result: Forecast, kind: str) -> tuple[list[str], Floats]:
        """The ids, and their values with a row for each step of the forecast."""
        predictive = result.predictive
        if kind == "sample":
            return self._sample_ids(result), self.paths[result.name]
        if kind in ("mean", "median"):
            return [_NONE], predictive.mean()[:, None] if kind == "mean" else predictive.quantiles([0.5])
        ids = np.array(sorted(self.submission.rules.outputs[kind].output_type_id.allowed), dtype=float)
        if kind == "cdf":
            values = 1 - predictive.chance_above(list(ids / self.submission.factors[result.name]))
        else:
            values = predictive.quantiles(np.clip(ids, _OUTERMOST_LEVEL, 1 - _OUTERMOST_LEVEL))
        return [f"{each:.12g}" for each in ids], np.maximum.accumulate(values, axis=1)

    def _known_values(self, result: Forecast, kind: str, ids: Sequence[str], period: int) -> Floats:
        """A hub may require a week that is already reported. It gets that report, or the nearest."""
        history = result.history
        value = np.interp(period, history.periods[history.observed], history.values[history.observed])
        if kind == "cdf":
            return 1.0 * (value * self.submission.factors[result.name] <= np.array(ids, dtype=float))
        return np.full(len(ids), value)

    def _in_range(self, result: Forecast, kind: str, values: Floats) -> list[Any]:
        limits = self.submission.rules.outputs[kind].value
        if kind != "cdf":
            values = values * self.submission.factors[result.name]
        values = np.clip(values, limits.minimum or 0, limits.maximum)
        return (np.rint(values).astype(int) if limits.type == "integer" else values).tolist()

    def _sample_ids(self, result: Forecast) -> list[str]:
        """An id names one path of one series or, where the hub wants that, of them all."""
        submission = self.submission
        count, limits = submission.samples, submission.rules.outputs["sample"].output_type_id_params
        position = 0 if submission.needs_joint_samples else self._positions[result.name]
        longest = len(f"s{len(self.results)}_{count}")
        if limits.type == "integer" or longest > (limits.max_length or longest):
            return [str(position * count + number + 1) for number in range(count)]
        return [f"s{position + 1}_{number + 1}" for number in range(count)]
