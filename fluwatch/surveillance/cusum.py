"""The one-sided cumulative sum, C = max(0, C + r - k), and its false-alarm budget."""

from dataclasses import dataclass
from functools import cache

import numpy as np

from fluwatch.calendar import Calendar
from fluwatch.config.schema import CusumConfig
from fluwatch.series import Floats
from fluwatch.surveillance.run_length import average_run_length, decision_limit, level_limit

_WEEKLY = Calendar()


@dataclass(frozen=True)
class Chart:
    config: CusumConfig
    h: float
    weeks_between_false_alarms: float
    """Between the starts of episodes, of both rules together; the level rule has `config.level_share`."""
    periods_between_false_alarms: float
    """The same time in the series' own unit."""
    longest_gap: float
    """The most periods without a value over which the sum is held and an episode goes on."""

    @classmethod
    def of_config(cls, config: CusumConfig, calendar: Calendar = _WEEKLY) -> "Chart":
        cusum_share, week = 1 - config.level_share, calendar.periods_in(1)
        gap = np.inf if config.longest_gap is None else round(config.longest_gap * week)
        if (weeks := config.weeks_between_false_alarms) is not None:
            return cls(config, decision_limit(config.k, weeks * week / cusum_share), weeks, weeks * week, gap)
        assert config.h is not None
        periods = average_run_length(config.k, config.h) * cusum_share
        return cls(config, config.h, periods / week, periods, gap)

    def level_limits(self, autocorrelations: Floats) -> Floats:
        """For each correlation of consecutive scores, the score above which a week alarms."""
        if not (share := self.config.level_share):
            return np.full(len(autocorrelations), np.inf)
        return np.interp(
            np.arctanh(autocorrelations), *_limits_by_correlation(self.periods_between_false_alarms / share)
        )

    def accumulate(self, residuals: Floats) -> tuple[Floats, Floats]:
        """The sum that each week inherits, and the sum after it, before any cap or reset.

        A gap leaves the sum as it is, until it has lasted longer than `longest_gap`.
        """
        h, k = self.h, self.config.k
        after_alarm = {"continue": np.inf, "cap": h, "reset": 0.0}[self.config.after_alarm]
        inherited, sums = [], []
        total, gap = 0.0, 0
        for residual in residuals.tolist():
            if total > h:
                total = min(total, after_alarm)
            inherited.append(total)
            gap = 0 if residual == residual else gap + 1
            if not gap:
                total = max(0.0, total + residual - k)
            elif gap > self.longest_gap:
                total = 0.0
            sums.append(total)
        return np.array(inherited), np.array(sums)


@cache
def _limits_by_correlation(periods: float) -> tuple[Floats, Floats]:
    """By Fisher's z of the correlation, in which the limit is nearly linear."""
    grid = np.linspace(0, 2, 101)
    return grid, np.array([level_limit(each, periods) for each in np.tanh(grid)])
