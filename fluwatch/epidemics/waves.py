"""When a wave begins and ends. A height is a share of the usual rise, from the usual low to the usual peak."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluwatch.epidemics.tracking import Track
from fluwatch.epidemics.usual import usual_range
from fluwatch.series import Flags, Floats

START_HEIGHT = 0.16
"""A rising series begins a wave when next week is expected this far above its trough; any series at twice this."""
END_HEIGHT, END_SHARE = 0.12, 0.25
"""A falling series ends its wave under this height, or under this share of the wave's own rise."""
_RISING = 0.8
_SURE = 3
"""The rate must be above the trough by this many standard errors, so a few cases in a small place start nothing."""
_PEERS_SHARE = 0.3
"""The most that other series count for. One that has always moved alike gets half of it."""


class Signs(NamedTuple):
    """What each week says of a wave: a row per period, a column per series. Rates are proportions."""

    rate: Floats
    at_least: Floats
    next_rate: Floats
    p_increasing: Floats
    low: Floats
    rise: Floats

    @property
    def next_height(self) -> Floats:
        """Capped, so that one peer's outbreak cannot start the others' waves."""
        return np.clip((self.next_rate - self.low) / self.rise, 0, 1)


def read_signs(track: Track, excluded: Flags, first: int, year: int) -> Signs:
    """`excluded` marks the periods that say nothing of what is usual."""
    rate = track.level**2
    return Signs(
        rate,
        np.maximum(track.level - _SURE * track.level_sd, 0) ** 2,
        np.maximum(track.level + track.slope, 0) ** 2,
        track.p_increasing,
        *usual_range(np.where(excluded[:, None], np.nan, rate), first, year),
    )


def declare_waves(signs: Signs, peers_height: Floats, peers_weight: Floats, year: int) -> NDArray[np.int8]:
    """1 in a wave, 0 outside, -1 where not known. One week without a rate keeps the flag of the week before."""
    flags = np.empty(signs.rate.shape, np.int8)
    in_wave, silent = np.zeros(flags.shape[1], bool), np.zeros(flags.shape[1], int)
    turn = np.full(flags.shape[1], np.nan)  # The peak of the running wave, or the trough since the last.
    for now, (rate, at_least, next_rate, p_increasing, low, rise) in enumerate(zip(*signs, strict=True)):
        silent = (silent + 1) * np.isnan(rate)
        forgotten = silent >= longest_gap(year)
        in_wave &= ~forgotten
        trough = np.fmax(np.fmin(turn, rate), low)
        turn = np.where(in_wave, np.fmax(turn, rate), np.where(forgotten, low, trough))
        share = _PEERS_SHARE * peers_weight[now] / (peers_weight[now] + 1)
        height = (1 - share) * (next_rate - turn) / rise + share * peers_height[now]
        begins = (at_least > turn) & (height > START_HEIGHT * np.where(p_increasing >= _RISING, 1, 2))
        ends = (p_increasing < 0.5) & (rate - low < np.maximum(END_HEIGHT * rise, END_SHARE * (turn - low)))
        changes = np.where(in_wave, ends, begins)
        in_wave ^= changes
        turn = np.where(changes, rate, turn)
        flags[now] = np.where(silent > 1, -1, in_wave)
    flags[np.isnan(signs.low)] = -1
    return flags


def longest_gap(year: int) -> int:
    """No wave outlives this many periods without a value, such as a summer without reports."""
    return year // 4
