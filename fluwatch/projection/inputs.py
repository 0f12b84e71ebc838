"""What the generator is told of a season so far, and the plain guess that it corrects."""

from dataclasses import dataclass

import numpy as np

from fluwatch.projection.precedent import USUAL_LOW, WEEKS, Precedent
from fluwatch.series import Floats, Integers

AHEAD = np.arange(1, WEEKS + 1)
_AGES = np.arange(WEEKS - 1, -1, -1)
_SPANS = ((0, 0), (1, 1), (2, 2), (3, 3), (4, 5), (6, 7), (8, 10), (11, 14), (15, 22), (23, 34))
_SPAN_MEANS = np.array([((low <= _AGES) & (high >= _AGES)) / (high - low + 1) for low, high in _SPANS]).T
_OFFSETS = np.array([-18, -12, -8, -4, -2, 0, 2, 4, 6, 9, 12, 16, 20, 25])
_MEMORY = 0.88
"""The share of a departure from the usual course that the plain guess keeps from week to week."""
_LIMIT = 6.0
"""No input is further from 0, so that a series unlike any that was learnt from gets no wild path."""


@dataclass(frozen=True, eq=False)
class Progress:
    """A season so far. The first axis is over paths; an array of length 1 holds for all."""

    recent: Floats
    """The levels of the last `WEEKS` weeks, without a gap."""
    week: Integers
    """Which week of the season the last of them is, from 0."""

    def weeks(self) -> Integers:
        return self.week[:, None] - _AGES

    def peak(self) -> tuple[Floats, Integers]:
        """The season's highest level, and how many weeks ago it was."""
        own = np.where(self.weeks() >= 0, self.recent, -np.inf)
        return own.max(axis=1), _AGES[own.argmax(axis=1)]


def named_inputs(precedent: Precedent, progress: Progress) -> dict[str, Floats | float]:
    weeks, levels, peaks = progress.weeks(), precedent.levels, precedent.peaks
    recent = progress.recent - precedent.ripple[weeks % WEEKS]
    means, (peak, peak_age) = recent @ _SPAN_MEANS, progress.peak()
    low = levels.proportions(np.array(USUAL_LOW))
    excess = np.maximum(levels.proportions(recent) - low, 0) / (levels.usual_peak - low + 1e-300)
    timing = precedent.timings.mean()
    phase = (progress.week - np.angle(timing) / (2 * np.pi) % 1 * WEEKS) / 10
    course = precedent.course[(progress.week[:, None] + _OFFSETS) % WEEKS]
    return {
        **{f"level_{low}_to_{high}_weeks_ago": means[:, at] + 1.5 for at, (low, high) in enumerate(_SPANS)},
        **{f"growth_since_{_SPANS[at][0]}": 3 * (means[:, 0] - means[:, at]) / at**0.7 for at in (1, 2, 4)},
        **{f"usual_level_at_{offset}": course[:, at] + 2 for at, offset in enumerate(_OFFSETS)},
        "peak_so_far": peak + 1,
        "fall_from_peak": np.minimum(peak - means[:, 0], 2),
        "weeks_since_peak": np.log1p(peak_age) - 1,
        "excess_so_far": np.sqrt((excess * (weeks >= 0)).sum(axis=1)) - 1.5,
        "week_of_season": progress.week / 13 - 2,
        "weeks_past_usual_wave": phase,
        "near_usual_wave": 2 * np.exp(-(phase**2)),
        "seasons_known": 4 / len(peaks) - 1,
        "last_peak": peaks[0],
        "highest_peak": peaks.max(),
        "spread_of_peaks": 2 * peaks.std(ddof=1),
        "spread_of_timings": 3 * np.angle(precedent.timings * timing.conjugate()).std(ddof=1) ** 0.5 - 2,
        "sharpness_of_waves": 8 * (np.abs(precedent.timings).mean() - 0.85),
        "log_range": 2 * np.log(levels.log_per_level) + 1,
        "nearness_to_top": 6 * levels.usual_peak,
        "noise": np.log(precedent.noise + 0.03) + 2,
    }


def inputs_of(precedent: Precedent, progress: Progress) -> Floats:
    columns = np.broadcast_arrays(*named_inputs(precedent, progress).values())
    return np.clip(np.array(columns, dtype=np.float32).T, -_LIMIT, _LIMIT)


def plain_guess(precedent: Precedent, progress: Progress) -> Floats:
    """The levels of the weeks `AHEAD`, were the series to drift back to its usual course."""
    usual = precedent.course + precedent.ripple
    departure = progress.recent[:, -1] - usual[progress.week % WEEKS]
    return usual[(progress.week[:, None] + AHEAD) % WEEKS] + departure[:, None] * _MEMORY**AHEAD
