"""When a wave begins and ends. A height is a share of the usual rise, from the usual low to the usual peak."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from fluwatch.epidemics.tracking import Track
from fluwatch.epidemics.usual import usual_range
from fluwatch.series import Flags, Floats

START_HEIGHT = 0.15
"""A rising series begins a wave when next week is expected this far above its trough; any series at twice this."""
END_HEIGHT, END_SHARE = 0.12, 0.25
"""A falling series ends its wave under this height, or under this share of the wave's own rise."""
_RISING = 0.8
"""The least `p_increasing` of a rising series."""
_LEAP, _LEAST_FOOTING = 5, 0.015
"""A value this many times the last, or this height, may be a typo. It takes a second week to start a wave."""
_SUDDEN = 2
"""The week before must be under this many times the limit too, so that one holiday week ends no wave."""
_SURE = 3
"""The rate must be above the trough by this many standard errors, so a few cases in a small place start nothing."""
_PEERS_SHARE = 0.3
"""The most that other series count for. One that has always moved alike gets half of it."""


class Signs(NamedTuple):
    """What each week says of a wave: a row per period, a column per series. Rates are proportions."""

    rate: Floats
    at_least: Floats
    next_rate: Floats
    """NaN after a leap."""
    p_increasing: Floats
    low: Floats
    rise: Floats

    @property
    def next_height(self) -> Floats:
        """Capped, so that one peer's outbreak cannot start the others' waves."""
        return np.clip((self.next_rate - self.low) / self.rise, 0, 1)


def read_signs(values: Floats, track: Track, excluded: Flags, first: int, year: int) -> Signs:
    """`excluded` marks the periods that say nothing of what is usual."""
    rate = track.level**2
    low, rise = usual_range(np.where(excluded[:, None], np.nan, rate), first, year)
    leaps = np.zeros(rate.shape, bool)
    leaps[1:] = values[1:] > _LEAP * np.maximum(np.maximum(rate, values)[:-1], _LEAST_FOOTING * rise[1:])
    leaps[1:] &= ~leaps[:-1]
    at_least = np.maximum(track.level - _SURE * track.level_sd, 0) ** 2
    next_rate = np.where(leaps, np.nan, np.maximum(track.level + track.slope, 0) ** 2)
    return Signs(rate, at_least, next_rate, track.p_increasing, low, rise)


def declare_waves(
    signs: Signs, peers_height: Floats, peers_weight: Floats, year: int, too_few: Flags | bool = False
) -> NDArray[np.int8]:
    """1 in a wave, 0 outside, -1 where not known. One week without a rate keeps the flag of the week before.

    A week with `too_few` cases begins no wave and shows none. It does not end one, since a thin week at
    the peak would end it for good.
    """
    rate, low = signs.rate, signs.low
    periods = np.arange(len(rate))[:, None]
    latest = np.maximum.accumulate(np.where(np.isnan(rate), 0, periods))
    remembered = periods - latest < longest_gap(year)
    before = np.take_along_axis(rate, np.concatenate([latest[:1], latest[:-1]]), axis=0)
    highest_trough = np.where(too_few, -np.inf, _trough_to_begin(signs, peers_height, peers_weight))
    lowest_peak = _peak_to_end(signs, before)

    flags = np.empty(rate.shape, np.int8)
    in_wave = np.zeros(rate.shape[1], bool)
    turn = np.full(rate.shape[1], np.nan)  # The peak of the running wave, or the trough since the last.
    for now in range(len(rate)):
        in_wave &= remembered[now]
        trough = np.fmax(np.fmin(turn * remembered[now], rate[now]), low[now])
        turn = np.where(in_wave, np.fmax(turn, rate[now]), trough)
        changes = np.where(in_wave, turn > lowest_peak[now], turn < highest_trough[now])
        in_wave ^= changes
        turn = np.where(changes, rate[now], turn)
        flags[now] = in_wave
    flags[np.isnan(low) | (periods - latest > 1) | (too_few & (flags == 1))] = -1
    return flags


def _trough_to_begin(signs: Signs, peers_height: Floats, peers_weight: Floats) -> Floats:
    """A wave begins in a week if the trough since the last one was lower than this."""
    share = _PEERS_SHARE * peers_weight / (peers_weight + 1)
    needed = np.where(signs.p_increasing >= _RISING, START_HEIGHT, 2 * START_HEIGHT)
    own_height = (needed - share * peers_height) / (1 - share)
    trough: Floats = np.minimum(signs.at_least, signs.next_rate - own_height * signs.rise)
    return trough


def _peak_to_end(signs: Signs, before: Floats) -> Floats:
    """A wave ends in a week if its peak was higher than this. `before` is the latest earlier rate."""
    left = np.maximum(signs.rate - signs.low, (before - signs.low) / _SUDDEN)
    peak = np.where(left < END_HEIGHT * signs.rise, -np.inf, signs.low + left / END_SHARE)
    return np.where(signs.p_increasing < 0.5, peak, np.inf)


def longest_gap(year: int) -> int:
    """No wave outlives this many periods without a value, such as a summer without reports."""
    return year // 4
