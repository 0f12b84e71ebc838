"""The regressors: trend, harmonics, holiday windows, the sample size and the user's covariates."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.config.schema import ModelConfig, TermsConfig, holiday_window
from fluwatch.errors import InputError
from fluwatch.model.margin.detection import Detection, denominators_carried
from fluwatch.series import Flags, Floats, Series

_UNIX_EPOCH_ORDINAL = 719_163
_FIRST_HARMONIC_SD = 0.5
_HOLIDAY_SD = 0.15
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

    @property
    def names(self) -> list[str]:
        return [f"{part}.{term}" for part, terms in self.terms.items() for term in terms]

    def parameter_names(self, order: tuple[int, int]) -> list[str]:
        arma = [
            f"{side}{lag + 1}" for side, lags in zip(("ar", "ma"), order, strict=True) for lag in range(lags)
        ]
        return self.names + arma

    def prior_sds(self) -> Floats:
        """The size to expect of each coefficient; infinite for an intercept or a covariate."""
        sds = []
        for part, terms in self.terms.items():
            for term in terms:
                if harmonic := re.fullmatch(r"(?:sin|cos)(\d+)", term):
                    sds.append(_FIRST_HARMONIC_SD / int(harmonic[1]) ** 1.5)
                else:
                    is_holiday = term in self._config_of(part).holidays
                    sds.append(_HOLIDAY_SD if is_holiday else _TERM_SDS.get(term, np.inf))
        return np.array(sds)

    def _config_of(self, part: str) -> TermsConfig:
        return getattr(self.config, "inflation" if part in ("zero", "one") else part)

    def matrices(self, series: Series) -> dict[str, Floats]:
        """A row for each period of the series; NaN where a covariate is not known."""
        matrices = {}
        for part, terms in self.terms.items():
            columns = self.columns(part, series)
            matrices[part] = np.column_stack([columns[term] for term in terms])
        return matrices

    def columns(self, part: str, series: Series) -> dict[str, Floats]:
        """Every term that the config asks of one regression, whether or not the design keeps it."""
        config = self._config_of(part)
        t = series.periods - self.origin + 1.0
        columns: dict[str, Floats] = {"intercept": np.ones(len(t))}
        if config.trend:
            columns["trend"] = (t - self.trend_centre) / 100
        period = season_length(self.config, series)
        for k in range(1, config.harmonics + 1):
            if 2 * k <= period:
                columns[f"sin{k}"] = np.sin(2 * np.pi * k * t / period)
                columns[f"cos{k}"] = np.cos(2 * np.pi * k * t / period)
        for name, window in config.holidays.items():
            columns[name] = _in_window(series, window)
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
        terms[part] = _independent(design.columns(part, series), rows)
    return replace(design, terms=terms)


def _independent(columns: Mapping[str, Floats], rows: Flags) -> tuple[str, ...]:
    """Each column that the earlier ones do not already span on these rows."""
    kept, basis = [], np.empty((int(rows.sum()), 0))
    for name, column in columns.items():
        column = column[rows]
        rest = column - basis @ (basis.T @ column)
        rest -= basis @ (basis.T @ rest)
        size = np.linalg.norm(rest)
        if size > 1e-7 * max(float(np.linalg.norm(column)), 1.0):
            kept.append(name)
            basis = np.column_stack([basis, rest / size])
    return tuple(kept)


def _in_window(series: Series, window: str) -> Floats:
    """1 in periods whose first day falls in the window, which may span the new year."""
    calendar = series.calendar
    if calendar.frequency == "index":
        return np.zeros(len(series))
    if calendar.frequency == "monthly":
        month_day = 100 * (series.periods % 12 + 1) + 1
    else:
        days = (7 * series.periods + calendar.first_weekday - _UNIX_EPOCH_ORDINAL).astype("datetime64[D]")
        months = days.astype("datetime64[M]")
        month_day = 100 * (months.astype(int) % 12 + 1) + (days - months).astype(int) + 1
    first, last = holiday_window(window)
    after, before = month_day >= first, month_day <= last
    return (after & before if first <= last else after | before).astype(float)
