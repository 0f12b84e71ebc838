"""One series' running season: what is known of it, whether it can be continued, and its paths."""

import zlib
from dataclasses import dataclass

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.epidemics.seasons import Season, SeasonTable
from fluwatch.epidemics.years import Weeks, parse_weeks
from fluwatch.projection.paths import continued
from fluwatch.projection.precedent import (
    FEWEST_SEASONS,
    USUAL_LOW,
    WEEKS,
    Precedent,
    earlier_seasons,
    precedent_of,
)
from fluwatch.quality.history import History
from fluwatch.series import Floats, Series

NOT_WEEKLY = "it needs weekly values"
TOO_SHORT = "the history is too short: it takes two earlier seasons, each with a wave"
NO_WAVES = "the earlier years had no clear waves"
NO_SEASONS = "its waves do not come once a year at about the same time"
_LEAST_REGULARITY = 0.45
"""The length of the mean of the earlier waves' points in the unit circle."""
_NOTABLE_WAVE = 0.125
"""Out of season, as a share of the main wave. With twice as much there is no one season."""
_FURTHEST, _UNTIMELY_WEEKS = 0.3, 3
"""So many weeks at half a usual wave's height, this share of a year from its usual time, are out of season."""


@dataclass(frozen=True, eq=False)
class SeasonSoFar:
    known: Series
    """To the origin, without doubtful values, and with late reports allowed for."""
    unsettled: Floats
    """For each period of `known`, the standard deviation of the log of its final value."""
    season: Season | None = None
    first: int = 0
    """Where the year around the wave begins, whatever weeks the user counts as the season."""
    precedent: Precedent | None = None
    reason: str = ""
    """Why its paths are not to be trusted, as a clause; or empty. Without a `precedent` there are none."""
    is_erratic: bool = False
    """Whether it has also had waves out of season."""

    def paths(self, opening: Floats, first: int, last: int, seed: int) -> Floats:
        """The periods `first` to `last`, a column for each path of `opening`, which follows the origin.

        A week that was not reported is NaN, and so is one that the last two seasons did not report.
        """
        known, precedent = self.known, self.precedent
        assert precedent is not None
        rng = np.random.default_rng([seed, zlib.crc32(known.name.encode(errors="replace")), 1])
        coming = continued(known, self.first, precedent, opening, last, rng)
        periods = known.end + 1 + np.arange(len(coming))
        is_expected = precedent.reported[(periods - self.first) % WEEKS]
        if precedent.reported[(known.end - self.first) % WEEKS]:  # Otherwise its habit has changed.
            coming = np.where(is_expected[:, None], coming, np.nan)
        paths = np.vstack([self.settled(first, opening.shape[1], rng), coming])
        return paths[max(first - known.end - 1, 0) :][: last - first + 1]

    def settled(self, first: int, count: int, rng: np.random.Generator) -> Floats:
        """What the weeks from `first` to the origin may come to, once all their reports are in."""
        known = self.known
        values = known.between(first, known.end).values[:, None]
        spread = np.nan_to_num(Series("", known.start, self.unsettled).between(first, known.end).values)
        if not spread.any():
            return np.repeat(values, count, axis=1)
        factors = np.exp(spread[:, None] * rng.standard_normal(count))
        return np.minimum(values + (values - known.scale.lower) * (factors - 1), known.scale.upper)


def season_so_far(history: History, origin: int, config: Config) -> SeasonSoFar:
    known = history.known(origin).until(origin)
    unsettled = history.unsettled[: len(known)]
    if known.calendar.frequency == "monthly":
        return SeasonSoFar(known, unsettled, reason=NOT_WEEKLY)

    def running(weeks: Weeks | None) -> Season | None:
        return next((each for each in SeasonTable(history, weeks).rows if each.last > origin), None)

    found, given = running(None), parse_weeks(config.seasons.weeks, known.calendar)
    season = running(given) if given else found
    if found is None:
        return SeasonSoFar(known, unsettled, season, reason=TOO_SHORT)
    counted = known.without(history.excluded[: len(known)])
    earlier = earlier_seasons(counted.proportions, found.first - known.start)
    if (precedent := precedent_of(earlier)) is None:
        return SeasonSoFar(
            known, unsettled, season, reason=TOO_SHORT if len(earlier) <= FEWEST_SEASONS else NO_WAVES
        )
    regularity, second_wave = abs(precedent.timings.mean()), precedent.off_season_wave
    reason = NO_SEASONS if regularity < _LEAST_REGULARITY or second_wave > 2 * _NOTABLE_WAVE else ""
    is_erratic = second_wave > _NOTABLE_WAVE or _was_untimely(precedent, known.between(found.first, origin))
    return SeasonSoFar(known, unsettled, season, found.first, precedent, reason, is_erratic)


def _was_untimely(precedent: Precedent, seen: Series) -> bool:
    times = np.exp(2j * np.pi * np.arange(len(seen)) / WEEKS)
    turns = np.angle(times / precedent.timings.mean()) / (2 * np.pi)
    low, high = precedent.levels.proportions(np.array([USUAL_LOW, 0]))
    is_untimely = (np.abs(turns) > _FURTHEST) & (seen.proportions > (low + high) / 2)
    return bool(is_untimely.sum() >= _UNTIMELY_WEEKS)
