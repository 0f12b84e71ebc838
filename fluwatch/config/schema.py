"""The shape of a config. Defaults live in the presets."""

import datetime as dt
import re
from typing import Annotated, Literal

from msgspec import Meta

from fluwatch.config.input import InputConfig
from fluwatch.config.section import Section

Lags = Annotated[int, Meta(ge=0, le=8)]
Harmonics = Annotated[int, Meta(ge=0, le=200)]
Years = Annotated[float, Meta(ge=1, le=2000)]


class TermsConfig(Section, frozen=True, kw_only=True):
    trend: bool
    harmonics: Harmonics
    holidays: Annotated[dict[str, str], Meta(max_length=60)]
    covariates: tuple[str, ...]
    denominator: bool

    def __post_init__(self) -> None:
        names = [*self.holidays, *self.covariates]
        for name in names:
            if names.count(name) > 1 or re.fullmatch(r"intercept|trend|log_denominator|(sin|cos)\d+", name):
                raise ValueError(f'two terms are called "{name}"')
        for window in self.holidays.values():
            holiday_window(window)


class ModelConfig(Section, frozen=True, kw_only=True):
    link: Literal["logit", "probit", "loglog", "cloglog"]
    period: Annotated[float, Meta(ge=2, le=20_000)]
    mean: TermsConfig
    precision: TermsConfig
    inflation: TermsConfig
    order: tuple[Lags, Lags]
    score_limit: Annotated[float, Meta(ge=1, le=1000)] | None

    @property
    def covariates(self) -> tuple[str, ...]:
        parts = (self.mean, self.precision, self.inflation)
        return tuple(dict.fromkeys(name for part in parts for name in part.covariates))


class SelectionConfig(Section, frozen=True, kw_only=True):
    max_p: Lags
    max_q: Lags
    criterion: Literal["aic", "bic", "cv"]


class Estimation(Section, frozen=True, kw_only=True):
    """How far a fit departs from plain maximum likelihood, for the sake of a steady baseline."""

    anchor: Annotated[float, Meta(ge=0, le=100)]
    shrinkage: Annotated[float, Meta(ge=0, le=1000)]


class Phase1Config(Estimation, frozen=True, kw_only=True):
    screen: Literal["cusum", "level", "none"]
    level_limit: Annotated[float, Meta(ge=1.5, le=40)]
    years: Years | None
    repeat_every: Annotated[int, Meta(ge=1, le=20_000)] | None
    leave_out_odd_years: bool
    estimator: Literal["median", "likelihood", "robust"]
    """Of the baselines that `monitor` fits itself."""

    @property
    def is_robust(self) -> bool:
        """Whether a regression that `monitor` must fit is the robust one."""
        return self.estimator != "likelihood"


class CusumConfig(Section, frozen=True, kw_only=True):
    k: Annotated[float, Meta(ge=0, le=5)]
    h: Annotated[float, Meta(gt=0, le=1e9)] | None
    weeks_between_false_alarms: Annotated[float, Meta(ge=10, le=1e7)] | None
    after_alarm: Literal["continue", "cap", "reset"]
    level_share: Annotated[float, Meta(ge=0, le=0.95)]
    longest_gap: Annotated[int, Meta(ge=0, le=20_000)] | None
    dip_limit: Annotated[float, Meta(ge=1, le=1000)] | None
    allow_for_estimation: bool
    least_score: Annotated[float, Meta(ge=0, le=10)] | None
    """Under this score a week is not clearly above the usual, and cannot alarm."""
    min_cases: Annotated[float, Meta(ge=0, le=1e9)]

    def __post_init__(self) -> None:
        if (self.h is None) == (self.weeks_between_false_alarms is None):
            raise ValueError("set exactly one of h and weeks_between_false_alarms")


class MemberConfig(Section, frozen=True, kw_only=True):
    """One model of a forecast ensemble: `model`, with the keys that are set here changed."""

    trend: bool | None = None
    harmonics: Harmonics | None = None
    precision_harmonics: Harmonics | None = None
    denominator: bool | None = None
    years: Years | None = None


class ForecastConfig(Estimation, frozen=True, kw_only=True):
    members: Annotated[tuple[MemberConfig, ...], Meta(min_length=1, max_length=20)]
    calibrate: bool
    pool: bool
    refit_every: Annotated[int, Meta(ge=1, le=20_000)]


class QualityConfig(Section, frozen=True, kw_only=True):
    set_aside: bool
    """Whether doubtful values are kept out of the models, and not only named."""
    nowcast: bool | None
    """Whether a week that awaits late reports stands at its nowcast. Unset, it does so for forecasts alone."""


class SeasonsConfig(Section, frozen=True, kw_only=True):
    weeks: str | None
    """FIRST:LAST, as week numbers; unset, they are found from the data."""


class JointConfig(Section, frozen=True, kw_only=True):
    smoothness: Annotated[float, Meta(ge=0.1, le=10)]


class BulletinConfig(Section, frozen=True, kw_only=True):
    title: Annotated[str, Meta(max_length=200)] | None
    """What is being measured, in the user's words."""
    map: str | None
    """A GeoJSON file whose features are the places."""


class Config(Section, frozen=True, kw_only=True):
    input: InputConfig
    model: ModelConfig
    selection: SelectionConfig
    phase1: Phase1Config
    cusum: CusumConfig
    forecast: ForecastConfig
    joint: JointConfig
    quality: QualityConfig
    seasons: SeasonsConfig
    bulletin: BulletinConfig

    def alarms_by_regression(self, has_model: bool) -> bool:
        """A median of earlier years can neither carry on from a stored model nor take covariates."""
        return self.phase1.estimator != "median" or has_model or bool(self.model.mean.covariates)

    def starts_from_nowcasts(self, for_forecasts: bool) -> bool:
        """A forecast that is not calibrated is the plain model's, and so takes the reports as they are."""
        if for_forecasts:
            return self.forecast.calibrate and self.quality.nowcast is not False
        return bool(self.quality.nowcast)


def holiday_window(window: str) -> tuple[int, int]:
    """The first and last day of a window, each as 100 * month + day."""
    try:
        first, last = (dt.datetime.strptime(f"2000-{day.strip()}", "%Y-%m-%d") for day in window.split(":"))
    except ValueError:
        raise ValueError(f'"{window}" is not a window of the form MM-DD:MM-DD') from None
    return 100 * first.month + first.day, 100 * last.month + last.day
