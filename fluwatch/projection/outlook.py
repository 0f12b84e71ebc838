"""When a season will peak, how high, and what it will add up to."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.epidemics.seasons import Season
from fluwatch.errors import Note
from fluwatch.forecasting.forecast import Forecast
from fluwatch.forecasting.paths import even_paths
from fluwatch.projection.season import SeasonSoFar, season_so_far
from fluwatch.quality.history import History
from fluwatch.series import Floats, Series
from fluwatch.wording import counted

PATHS = 2048
LEVELS = (0.5, 0.1, 0.9)
"""Each estimate is a median, and the ends of its 80% interval."""
_NO_VALUE = "it has no value in this season, and none is expected"
_UNKNOWN = (math.nan,) * 3


@dataclass(frozen=True, eq=False)
class Peaks:
    """The highest week of each of many paths."""

    heights: Floats
    chances: Floats
    """For each week of the paths."""

    @classmethod
    def of(cls, paths: Floats) -> "Peaks":
        """Among equal weeks the first counts."""
        ranked = np.nan_to_num(paths, nan=-np.inf)
        return cls(
            ranked.max(axis=0), np.bincount(ranked.argmax(axis=0), minlength=len(paths)) / paths.shape[1]
        )

    def weeks(self) -> list[int]:
        """The median week, then the ends of the span that leaves most nearly a tenth of the chance on each side."""
        (possible,) = self.chances.nonzero()
        reached, (middle, low, high) = self.chances[possible].cumsum(), LEVELS
        median = np.searchsorted(reached, middle)
        first, last = np.abs(reached - self.chances[possible] - low).argmin(), np.abs(reached - high).argmin()
        return possible[[median, min(first, median), max(last, median)]].tolist()


@dataclass(frozen=True, eq=False)
class Outlook:
    """Triples hold the values at `LEVELS`. With a `reason`, nothing is estimated."""

    known: Series
    season: Season | None
    reason: str
    """Why there is no outlook, as a clause; or empty."""
    peak_so_far: float = math.nan
    peak_period_so_far: int | None = None
    notes: Sequence[Note] = ()
    is_erratic: bool = False
    """Whether the series has also had waves out of season."""
    p_peak_passed: float = math.nan
    peak_periods: Sequence[int] = ()
    peak: Sequence[float] = _UNKNOWN
    total: Sequence[float] = _UNKNOWN
    p_activity: Sequence[float] = _UNKNOWN
    """That the season reaches medium, high and very high activity."""
    peak_chances: Sequence[float] = ()
    """For each week of the season."""
    coming: Sequence[Sequence[float]] = ()
    """A triple for each week of the season after the origin."""

    @property
    def name(self) -> str:
        return self.known.name

    @property
    def origin(self) -> int:
        return self.known.end


def outlook_of(forecast: Forecast, history: History, config: Config, seed: int = 0) -> Outlook:
    """`forecast` is the usual one of four weeks, and `history` that of the same series."""
    return outlook_after(forecast, season_so_far(history, forecast.origin, config), seed)


def outlook_after(forecast: Forecast, so_far: SeasonSoFar, seed: int) -> Outlook:
    outlook = outlook_from(so_far, forecast.history, even_paths(forecast, PATHS, seed), seed)
    return replace(outlook, notes=[*forecast.notes, *outlook.notes])


def outlook_so_far(so_far: SeasonSoFar, reported: Series) -> Outlook:
    """What can be said without paths."""
    known, season = so_far.known, so_far.season
    outlook = Outlook(known, season, so_far.reason)
    if season is None:
        return outlook
    # No more than was reported, and on the level that the series has now.
    seen = np.minimum(*(each.between(season.opens, known.end).values for each in (known, reported)))
    if np.isnan(seen).all():
        return outlook
    top = int(np.nanargmax(seen))
    return replace(outlook, peak_so_far=float(seen[top]), peak_period_so_far=season.opens + top)


def outlook_from(so_far: SeasonSoFar, reported: Series, opening: Floats, seed: int) -> Outlook:
    """`opening` holds the forecast's weeks, with a column for each path."""
    outlook, known, season = outlook_so_far(so_far, reported), so_far.known, so_far.season
    if so_far.reason or season is None:
        return outlook
    seen = max(known.end + 1 - season.opens, 0)
    paths = so_far.paths(opening, season.opens, season.last, seed)
    if np.isnan(paths).all():
        return replace(outlook, reason=_NO_VALUE)
    paths = np.rint(paths) if known.scale.unit == "count" else paths
    peaks, is_summed = Peaks.of(paths), known.scale.unit not in ("proportion", "percent", "bounds")
    epidemic, *intensities = season.thresholds
    reached = [float(np.mean(peaks.heights > max(epidemic, each))) for each in intensities]
    return replace(
        outlook,
        notes=_gap_notes(so_far, season) if is_summed else (),
        is_erratic=so_far.is_erratic,
        p_peak_passed=min(float(peaks.chances[:seen].sum()), 1.0),
        peak_periods=[season.opens + week for week in peaks.weeks()],
        peak=_at_levels(peaks.heights),
        total=_at_levels(np.nansum(paths, axis=0)) if is_summed else _UNKNOWN,
        p_activity=_UNKNOWN if season.reason else reached,
        peak_chances=peaks.chances.tolist(),
        coming=_at_levels(paths[seen:].T),
    )


def _at_levels(draws: Floats) -> list:
    """Along the first axis, which the levels replace as the last."""
    return np.sort(draws.T)[..., (np.array(LEVELS) * len(draws)).astype(int)].tolist()


def _gap_notes(so_far: SeasonSoFar, season: Season) -> list[Note]:
    observed = so_far.known.between(season.opens, so_far.known.end).observed
    gaps = int((~observed[np.argmax(observed) :]).sum()) if observed.any() else 0
    return (
        [Note(f"the season's total leaves out {counted(gaps, 'week')} without a usable value.")]
        if gaps
        else []
    )
