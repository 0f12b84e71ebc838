"""How small a proportion must be to be reported as zero."""

from dataclasses import dataclass

import numpy as np

from fluwatch.config.input import InputConfig
from fluwatch.series import Flags, Floats, Series

_POWERS = 10.0 ** np.arange(9)


@dataclass(frozen=True)
class Detection:
    limit: float
    """The proportion below which the rounding, or a sample of unknown size, shows a zero."""
    by_sample: bool
    """Whether a week's limit rises to half a case of its denominator."""

    @classmethod
    def of_series(cls, series: Series, settings: InputConfig) -> "Detection":
        if settings.zeros == "missing":
            return cls(0.0, False)
        if settings.detection_limit is not None:
            return cls(min(settings.detection_limit / series.scale.width, 0.25), False)
        y = series.proportions
        inside = (y > 0) & (y < 1)
        half_step = _rounding_step(series.values[inside]) / series.scale.width / 2
        at_edge = (y == 0) | (y == 1)
        sized = series.denominators is not None and not np.isnan(series.denominators[at_edge]).any()
        smallest = float(np.minimum(y, 1 - y)[inside].min(initial=0.25))
        if series.scale.unit == "count":
            return cls(min(0.5 / series.scale.width, smallest / 2), False)
        if sized or not at_edge.any():
            # A round number in a short series is no proof of coarse rounding.
            limit = min(half_step, smallest / 2) if half_step or sized else smallest / 1000
            return cls(limit, sized and settings.zeros == "censored")
        return cls(max(smallest - half_step, smallest / 2), False)

    def limits(self, series: Series) -> Floats:
        limits = np.full(len(series), self.limit)
        return (
            np.fmax(limits, np.minimum(0.5 / denominators_carried(series), 0.25))
            if self.by_sample
            else limits
        )


def sample_sizes(series: Series) -> Floats | None:
    """How many cases would make a proportion of one in each period, where that is known."""
    if series.denominators is None and series.scale.unit == "count":
        return np.full(len(series), series.scale.width)
    return series.denominators


def too_few_cases(series: Series, fewest: float) -> Flags:
    """Whether each period is known to have fewer cases or positives than that."""
    if not fewest or (sizes := sample_sizes(series)) is None:
        return np.zeros(len(series), bool)
    return series.proportions * sizes < fewest - 0.5


def cases_floor(series: Series, fewest: float) -> Floats:
    """The proportion that each period must pass to have that many cases; 0 where they are not known."""
    if not fewest or (sizes := sample_sizes(series)) is None:
        return np.zeros(len(series))
    with np.errstate(divide="ignore"):
        return np.fmax((fewest - 0.5) / sizes, 0)


def denominators_carried(series: Series) -> Floats:
    """Each week's denominator or, in a gap or the future, the latest one before it."""
    if series.denominators is None:
        return np.full(len(series), np.nan)
    known = series.denominators > 0
    latest = np.maximum.accumulate(np.where(known, np.arange(len(series)), 0))
    return np.where(known, series.denominators, np.nan)[latest]


def _rounding_step(values: Floats) -> float:
    """The coarsest power of ten, 1 at most, of which all values are multiples; 0 if there is none."""
    scaled = np.abs(values) * _POWERS[:, None]
    is_whole = (np.abs(scaled - np.rint(scaled)) < 1e-6 * np.minimum(scaled, 1) + 1e-12).all(axis=1)
    return 10.0 ** -int(is_whole.argmax()) if is_whole.any() else 0.0
