"""From weekly scores and residuals to alarms that explain themselves."""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

from fluwatch.series import Flags, Floats
from fluwatch.surveillance.cusum import Chart

_RAISED_SCORE = 1.0


@dataclass(frozen=True, eq=False)
class Signals:
    """What the rules say of the consecutive periods from `first`, each by itself."""

    first: int
    observed: Flags
    eligible: Flags
    far: Floats
    """The value above which an episode is held even as it falls."""
    cusum: Floats
    residual_limit: Floats
    """The residual above which the sum would have passed h."""
    level_limit: Floats
    by_cusum: Flags
    by_level: Flags
    by_hold: Flags
    rising_for: Floats
    """For a week in alarm, the number of periods since its rise probably began."""

    def since(self, first: int) -> "Signals":
        skipped = max(first - self.first, 0)
        return Signals(self.first + skipped, *(column[skipped:] for column in self._columns))

    @classmethod
    def joined(cls, parts: Sequence["Signals"]) -> "Signals":
        columns = zip(*(part._columns for part in parts), strict=True)
        return cls(parts[0].first, *map(np.concatenate, columns))

    @property
    def _columns(self) -> tuple[np.ndarray, ...]:
        return tuple(getattr(self, each.name) for each in fields(self)[1:])


@dataclass(frozen=True)
class Episode:
    """Consecutive alarm weeks; a gap over which the sum is held does not end one.

    Weeks are positions among the monitored ones. `first` and `onset` are negative if they came before those.
    """

    weeks: tuple[int, ...]
    """Those that are monitored."""
    onset: int
    """The week in which the rise probably began."""
    first: int
    earlier_weeks: int
    """How many of its weeks came before the monitored ones."""


@dataclass(frozen=True, eq=False)
class Alarms:
    cusum: Floats
    by_cusum: Flags
    by_level: Flags
    by_hold: Flags
    episodes: tuple[Episode, ...]
    may_begin_earlier: bool
    """Whether the first episode was under way in the first week that was judged."""

    @property
    def raised(self) -> Flags:
        return self.by_cusum | self.by_level | self.by_hold

    @property
    def rules(self) -> list[str | None]:
        names = (None, "cusum", "level", "cusum+level", "held")
        return [names[code] for code in (self.by_cusum + 2 * self.by_level + 4 * self.by_hold).tolist()]


def apply_rules(
    chart: Chart | None,
    first: int,
    residuals: Floats,
    scores: Floats,
    eligible: Flags,
    far: Floats,
    level_limit: Floats,
) -> Signals:
    """The sum starts at zero in period `first`; without a chart there is none. Only `eligible` weeks can alarm."""
    observed, nothing = ~np.isnan(residuals), np.full(len(residuals), np.nan)
    inherited, sums = chart.accumulate(residuals) if chart else (nothing, nothing)
    h, k = (chart.h, chart.config.k) if chart else (np.inf, 0)
    by_cusum, by_level = eligible & (sums > h), eligible & (scores > level_limit)

    rising_for = np.zeros(len(sums))
    for week in np.flatnonzero(by_cusum | by_level).tolist():
        onset = _change_point(residuals, inherited, week) if by_cusum[week] else _last_ordinary(scores, week)
        rising_for[week] = week - onset
    limits = h + k - np.nan_to_num(inherited)
    rules = by_cusum, by_level, np.zeros(len(sums), bool)
    return Signals(first, observed, eligible, far, sums, limits, level_limit, *rules, rising_for)


def held(signals: Signals, values: Floats, longest_gap: float) -> tuple[Signals, Floats, int]:
    """An episode is held while its values rise, and while they are above `signals.far`.

    Also gives the value that each week must pass to be held, and the first period that surely holds no episode
    from before the signals.
    """
    raised, by_hold = signals.by_cusum | signals.by_level, np.zeros(len(values), bool)
    observed, to_pass = np.flatnonzero(signals.observed).tolist(), np.full(len(values), np.inf)
    is_held, settled = False, len(values)
    for previous, week in zip([-1, *observed], observed, strict=False):
        follows, bar = week - previous - 1 <= longest_gap, min(values[previous], signals.far[week])
        can_hold = follows and signals.eligible[week] and (previous < 0 or values[week] > bar)
        if previous >= 0 and follows and (raised[previous] or is_held):
            to_pass[week] = bar
        is_held = bool(can_hold and values[week] > to_pass[week])
        by_hold[week] = is_held and not raised[week]
        if not (can_hold or (follows and raised[week])):
            settled = min(settled, week)
    return replace(signals, by_hold=by_hold), to_pass, signals.first + settled


def alarms_of(signals: Signals, start: int, longest_gap: float) -> Alarms:
    """The alarms from period `start` on. The signals before it tell since when an episode has run."""
    raised = (signals.by_cusum | signals.by_level | signals.by_hold).tolist()
    observed = np.flatnonzero(signals.observed).tolist()
    runs: list[list[int]] = []
    for previous, week in zip([-1, *observed], observed, strict=False):
        if raised[week]:
            if not (runs and runs[-1][-1] == previous and week - previous - 1 <= longest_gap):
                runs.append([])
            runs[-1].append(week)

    shown = signals.since(start)
    skipped, episodes = shown.first - signals.first, []
    runs = [run for run in runs if run[-1] >= skipped]
    for run in runs:
        weeks, first = tuple(week - skipped for week in run if week >= skipped), run[0] - skipped
        episodes.append(Episode(weeks, first - int(signals.rising_for[run[0]]), first, len(run) - len(weeks)))
    open_ended = bool(runs) and runs[0][0] == observed[0] <= longest_gap
    return Alarms(shown.cusum, shown.by_cusum, shown.by_level, shown.by_hold, tuple(episodes), open_ended)


def _change_point(residuals: Floats, inherited: Floats, alarm: int) -> int:
    """The likeliest start of a shift of unknown size, among the weeks since the sum was last zero."""
    first = int(np.flatnonzero(inherited[: alarm + 1] == 0)[-1])
    weeks = first + np.flatnonzero(~np.isnan(residuals[first : alarm + 1]))[::-1]
    evidence = np.cumsum(residuals[weeks]) / np.sqrt(np.arange(1, len(weeks) + 1))
    return int(weeks[np.argmax(evidence)])


def _last_ordinary(scores: Floats, alarm: int) -> int:
    """The week after the level was last ordinary."""
    while alarm and scores[alarm - 1] > _RAISED_SCORE:
        alarm -= 1
    return alarm
