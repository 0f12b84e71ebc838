"""Waves and trends for all the series of a file, each week from the data as they stood then.

When a value is found to be wrong, the past changes. So a series is followed once for each state of its past,
and each week's result is taken from the state that held in that week.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from fluwatch.epidemics.activity import Codes
from fluwatch.epidemics.peers import peer_heights
from fluwatch.epidemics.tracking import track
from fluwatch.epidemics.waves import Signs, declare_waves, read_signs
from fluwatch.model.margin.detection import sample_sizes, too_few_cases
from fluwatch.quality.history import History
from fluwatch.series import Flags, Floats, Integers

_COLUMNS_AT_ONCE = 512
"""Keeps the filters' arrays in the processor's cache."""


class Followed(NamedTuple):
    """An entry for each period of one series."""

    wave: Codes
    p_increasing: Floats
    trusted: Flags
    """Whether the value was complete, and stood, when it was new."""
    too_few: Flags
    """Whether it has too few cases for a rise or a wave."""


class _Version(NamedTuple):
    position: int
    known: int
    rows: slice
    """The periods in which this was the series' past."""


def follow(
    histories: Sequence[History], by_name: Integers, excluded: Flags, first: int, min_cases: float
) -> Iterator[Followed]:
    """`excluded` spans the periods of all series, from `first`. `by_name` is `peer_heights`' `columns`."""
    per_year = histories[0].series.calendar.periods_per_year
    versions, year = _versions(histories, first), round(per_year)
    table = np.empty((len(Signs._fields), len(excluded), len(versions)), np.float32)
    trusted = np.empty(table.shape[1:], bool)
    groups = [slice(start, start + _COLUMNS_AT_ONCE) for start in range(0, len(versions), _COLUMNS_AT_ONCE)]
    for group in groups:
        proportions, noise = _stacked(histories, versions[group], first, len(excluded))
        table[..., group] = read_signs(
            proportions, track(proportions, noise, per_year), excluded, first, year
        )
        trusted[:, group] = ~np.isnan(proportions)
    signs = Signs(*table)

    # For each period and series, the column of the version in force.
    current = np.zeros((len(excluded), len(histories)), np.int32)
    for column, version in enumerate(versions):
        current[version.rows, version.position] = column

    def as_it_stood(values: np.ndarray) -> np.ndarray:
        return np.take_along_axis(values, current, axis=1)

    peers = peer_heights(
        np.sqrt(as_it_stood(signs.rate)), as_it_stood(signs.next_height), by_name, first, year
    )
    too_few = np.zeros(current.shape, bool)
    spans = [slice(each.series.start - first, each.series.end + 1 - first) for each in histories]
    for position, history in enumerate(histories):
        too_few[spans[position], position] = too_few_cases(history.series, min_cases)
    waves = np.empty(trusted.shape, np.int8)
    for group in groups:
        owners = [version.position for version in versions[group]]
        waves[:, group] = declare_waves(
            Signs(*table[..., group]), peers[0][:, owners], peers[1][:, owners], year, too_few[:, owners]
        )
    waves, p_increasing, trusted = map(as_it_stood, (waves, signs.p_increasing, trusted))
    for position, history in enumerate(histories):
        at = spans[position], position
        wave = np.where(history.series.observed, waves[at], np.int8(-1))
        yield Followed(wave, p_increasing[at].astype(float).round(3), trusted[at], too_few[at])


def _versions(histories: Sequence[History], first: int) -> list[_Version]:
    versions = []
    for position, history in enumerate(histories):
        moments = [first - 1, *history.screening.changes]
        stops = [*(moment - first for moment in history.screening.changes), None]
        for known, stop in zip(moments, stops, strict=True):
            versions.append(_Version(position, known, slice(max(known - first, 0), stop)))
    return versions


def _stacked(histories: Sequence[History], versions: Sequence[_Version], first: int, periods: int) -> Floats:
    """The proportions and the known variance of their roots, each with a column per version."""
    table = np.full((2, periods, len(versions)), np.nan)
    for column, version in enumerate(versions):
        history = histories[version.position]
        series = history.known(version.known)
        rows = slice(series.start - first, series.end + 1 - first)
        table[0, rows, column] = series.scale.to_proportion(series.values)
        if series.incomplete:
            table[0, rows, column][history.screening.incomplete] = np.nan
        known = sample_sizes(series)
        table[1, rows, column] = 0 if known is None else np.where(known > 0, 1 / np.maximum(known, 1), 0) / 4
        if history.is_completed:
            table[1, rows, column] += np.nan_to_num(table[0, rows, column]) * history.unsettled**2 / 4
    return table
