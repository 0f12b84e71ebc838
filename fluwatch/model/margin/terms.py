"""The regressors: trend, harmonics, holiday windows, the sample size and the user's covariates."""

import datetime as dt
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from itertools import zip_longest

import numpy as np
from scipy.linalg import lapack

from fluwatch.calendar import Calendar
from fluwatch.config.input import InputConfig
from fluwatch.config.schema import ModelConfig, TermsConfig, holiday_window
from fluwatch.errors import InputError
from fluwatch.model.margin.detection import Detection, denominators_carried
from fluwatch.series import Flags, Floats, Series

_UNIX_EPOCH_ORDINAL = 719_163
_FIRST_HARMONIC_SD = 0.5
_HOLIDAY_SD = 0.15
_SPANS_KEPT = 128
"""The series of a file mostly cover the same periods, and then share these columns."""
_TERM_SDS = {"trend": 0.05, "log_denominator": 0.25}


@dataclass(frozen=True)
class Design:
    """All that fixes the regressors and the meaning of a zero in any week, past or future."""

    config: ModelConfig
    origin: int
    """The period in which t is 1."""
    trend_centre: float
    log_denominator_centre: float | None
    detection: Detection
    terms: Mapping[str, tuple[str, ...]]
    """The terms of each regression: mean, precision and, in an inflated margin, zero and one."""

    @cached_property
    def names(self) -> list[str]:
        return [f"{part}.{term}" for part, terms in self.terms.items() for term in terms]

    def parameter_names(self, order: tuple[int, int]) -> list[str]:
        arma = [
            f"{side}{lag + 1}" for side, lags in zip(("ar", "ma"), order, strict=True) for lag in range(lags)
        ]
        return self.names + arma

    def prior_sds(self) -> Floats:
        """The size to expect of each coefficient; infinite for an intercept or a covariate."""
        sds: list[float] = []
        for part, terms in self.terms.items():
            holidays = self._config_of(part).holidays
            sds += [_HOLIDAY_SD if term in holidays else _prior_sd(term) for term in terms]
        return np.array(sds)

    def _config_of(self, part: str) -> TermsConfig:
        return getattr(self.config, "inflation" if part in ("zero", "one") else part)

    def regressors(self, series: Series) -> Floats:
        """A row for each of `names` and a column for each period; NaN where a covariate is not known."""
        rows = []
        for part, terms in self.terms.items():
            columns = self.columns(part, series)
            rows += [columns[term] for term in terms]
        return np.array(rows)

    def wanted_columns(self, part: str, series: Series) -> dict[str, Floats]:
        """The columns that a new fit may use. A stored model can hold others."""
        columns = self.columns(part, series)
        if series.calendar.frequency == "monthly":
            for name, window in self._config_of(part).holidays.items():
                if _is_short(window):
                    del columns[name]
        return columns

    def columns(self, part: str, series: Series) -> dict[str, Floats]:
        """Every term that the config asks of one regression, whether or not the design keeps it."""
        config, first, count = self._config_of(part), series.start - self.origin + 1, len(series)
        columns: dict[str, Floats] = {"intercept": np.ones(count)}
        if config.trend:
            columns["trend"] = (np.arange(first, first + count) - self.trend_centre) / 100
        columns |= harmonics(first, count, season_length(self.config, series), config.harmonics)
        columns |= _holidays(series.calendar, series.start, count, tuple(config.holidays.items()))
        if config.denominator and self.log_denominator_centre is not None:
            logs = np.log(denominators_carried(series)) - self.log_denominator_centre
            columns["log_denominator"] = np.nan_to_num(logs)
        for name in config.covariates:
            if name not in series.covariates:
                raise InputError(f'the series has no covariate "{name}".', "read the data with this config.")
            columns[name] = series.covariates[name]
        return columns


def season_length(config: ModelConfig, series: Series) -> float:
    """`model.period`, where a year in weeks means a year in months for a monthly series."""
    return 12.0 if series.calendar.frequency == "monthly" and round(config.period) == 52 else config.period


def holiday_weeks(series: Series, config: TermsConfig) -> Flags:
    """A row for each holiday: the weeks that start in its window. A month is compared with itself, and needs none."""
    windows = tuple(config.holidays.items()) if series.calendar.frequency == "weekly" else ()
    columns = _holidays(series.calendar, series.start, len(series), windows)
    return np.array(list(columns.values()), bool).reshape(len(columns), len(series))


def design_for(series: Series, origin: int, config: ModelConfig, settings: InputConfig) -> Design:
    """The design for fitting all of `series`, without the terms that its data cannot show."""
    y = series.proportions
    parts = ["mean", "precision"]
    if settings.zeros == "inflated":
        parts += [part for part, edge in (("zero", 0), ("one", 1)) if (y == edge).any()]
    known = np.array([]) if series.denominators is None else series.denominators[series.observed]
    known = known[known > 0]
    design = Design(
        config=config,
        origin=origin,
        trend_centre=(series.start + series.end) / 2 - origin + 1,
        log_denominator_centre=float(np.log(known).mean()) if len(known) else None,
        detection=Detection.of_series(series, settings),
        terms={},
    )
    terms = {}
    for part in parts:
        rows = series.observed if part in ("zero", "one") else (y > 0) & (y < 1)
        terms[part] = _independent(design.wanted_columns(part, series), rows)
    return replace(design, terms=terms)


def _independent(columns: Mapping[str, Floats], rows: Flags) -> tuple[str, ...]:
    """Each column that the earlier ones do not already span on these rows."""
    names = list(columns)
    if names == ["intercept"] and rows.any():
        return tuple(names)
    matrix = np.array(list(columns.values())).compress(rows, axis=1)
    sizes = np.sqrt(np.einsum("ij,ij->i", matrix, matrix)).tolist()
    kept = [place for place, size in enumerate(sizes) if size > 0]
    while kept:
        unexplained = lapack.dgeqrf(matrix[kept].T)[0].diagonal().tolist()
        pairs = zip_longest(kept, unexplained, fillvalue=0)
        spanned = next((place for place, rest in pairs if not abs(rest) > 1e-7 * max(sizes[place], 1)), None)
        if spanned is None:
            break
        kept.remove(spanned)
    return tuple(names[place] for place in kept)


@lru_cache(_SPANS_KEPT)
def harmonics(first: int, count: int, period: float, pairs: int) -> dict[str, Floats]:
    t, columns = np.arange(first, first + count), {}
    for k in range(1, min(pairs, int(period // 2)) + 1):
        columns[f"sin{k}"] = np.sin(2 * np.pi * k * t / period)
        columns[f"cos{k}"] = np.cos(2 * np.pi * k * t / period)
    return columns


@lru_cache(_SPANS_KEPT)
def _holidays(
    calendar: Calendar, start: int, count: int, windows: tuple[tuple[str, str], ...]
) -> dict[str, Floats]:
    """1 in periods whose first day falls in the window, which may span the new year."""
    periods = np.arange(start, start + count)
    if calendar.frequency == "index" or not windows:
        return {name: np.zeros(count) for name, _ in windows}
    if calendar.frequency == "monthly":
        month_day = 100 * (periods % 12 + 1) + 1
    else:
        days = (7 * periods + calendar.first_weekday - _UNIX_EPOCH_ORDINAL).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        month_day = 100 * (months.astype(int) % 12 + 1) + (days - months).astype(int) + 1
    columns = {}
    for name, window in windows:
        first, last = _window(window)
        after, before = month_day >= first, month_day <= last
        columns[name] = (after & before if first <= last else after | before).astype(float)
    return columns


_window = lru_cache(_SPANS_KEPT)(holiday_window)


def _is_short(window: str) -> bool:
    """A holiday of under four weeks says nothing of the month whose first day it happens to hold."""
    first, last = (dt.date(2000, *divmod(day, 100)) for day in _window(window))
    return (last - first).days % 366 < 27


@lru_cache(1024)
def _prior_sd(term: str) -> float:
    harmonic = re.fullmatch(r"(?:sin|cos)(\d+)", term)
    return _FIRST_HARMONIC_SD / int(harmonic[1]) ** 1.5 if harmonic else _TERM_SDS.get(term, np.inf)
