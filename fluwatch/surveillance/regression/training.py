"""Which weeks of the past a baseline learns from."""

from collections.abc import Sequence
from typing import NamedTuple

from fluwatch.config.schema import Config
from fluwatch.model.fitting.training import excluded_weeks, training_weeks
from fluwatch.series import Series
from fluwatch.surveillance.regression.odd_years import OddYear, odd_years, weeks_of

_UNSETTLED_YEARS = 0.12
"""The latest weeks may be the start of an outbreak, which must not become the usual."""


class Training(NamedTuple):
    weeks: Series
    left_out: Sequence[OddYear]


def training_of(past: Series, config: Config) -> Training:
    """For the estimator of the config. Maximum likelihood has its own Phase I, and gets all of the past."""
    if not config.phase1.is_robust or not past.observed.any():
        return Training(past, ())
    year, odd = past.calendar.periods_per_year, odd_years_in(past, config)
    spare = past.end + 1 - past.first_observed - round(year)
    past = past.until(past.end - min(max(spare, 0), round(_UNSETTLED_YEARS * year)))
    weeks = training_weeks(past, config.input, config.phase1.years, weeks_of(odd, past))
    return Training(weeks, within_reach(odd, weeks))


def within_reach(odd: Sequence[OddYear], weeks: Series) -> list[OddYear]:
    """Those that the baseline would have learnt from."""
    return [each for each in odd if each.last >= weeks.start]


def odd_years_in(past: Series, config: Config) -> list[OddYear]:
    if not config.phase1.leave_out_odd_years:
        return []
    return odd_years(past.without(excluded_weeks(past, config.input.exclude)))
