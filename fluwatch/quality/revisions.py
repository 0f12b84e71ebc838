"""How far the newest weeks can be trusted, learnt from how earlier ones were revised.

A release is a day on which a series gained a newer week. A week's age in a release is 0 for the newest,
1 for the one before, and so on. A revision is the log of the value known now over the value then released.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from fluwatch.series import Flags, Floats, Integers, Series

AGES = 6
_RELEASES = 52
_HALF_LIFE = 8
"""In releases: who reports late changes from season to season."""
_FEWEST_RELEASES = 3
_PRIOR_RELEASES = 6.0
"""The other series' revisions count for as much as this many of a series' own."""
_EVIDENCE = 1.0
"""A mean revision within this many standard errors of nothing gives no shift."""
_OUTLIER = 1.5
"""For the shift, a revision counts as no more than this many times the mean size."""
_LARGEST = 1.0
"""A larger revision corrects a mistake, and says nothing of the next."""
_SPREAD_PER_SIZE = 1.45
"""1.25 for normal values; more, since the latest weeks' revisions are not complete and the shift is fitted."""
PROVISIONAL_SPREAD = 0.05
_DAYS = 1 << 22
"""Above any day's ordinal."""


@dataclass(frozen=True, eq=False)
class Trust:
    """A row for each series, and a column for each age. Both are zero where nothing could be learnt.

    The final value is about `value * exp(shift + spread * z)`, for a standard normal z.
    """

    shift: Floats
    spread: Floats
    newest: Integers
    """The period of age 0 in each series."""


class Revisions:
    """The releases of a file's series. Built once; `on` then answers for any day from what was known by it."""

    def __init__(self, panel: Sequence[Series]) -> None:
        self._count = len(panel)
        keys, values, releases, newest, weeks = [np.array([-1])], [np.array([np.nan])], [], [], []
        offset = 0
        for row, series in enumerate(panel):
            if (versions := series.versions) is None or not len(versions.days):
                continue
            # Each week of each series gets a number, so that one sorted search finds any value on any day.
            numbers = offset + AGES + versions.periods - versions.periods[0]
            keys.append(numbers * _DAYS + versions.days)
            values.append(versions.values - series.scale.lower)
            order = np.lexsort((-numbers, versions.days))
            order = order[~np.isnan(versions.values[order])]
            order = order[np.diff(np.maximum.accumulate(numbers[order]), prepend=-1) > 0]
            releases.append(row * _DAYS + versions.days[order])
            newest.append(versions.periods[order])
            weeks.append(numbers[order])
            offset = int(numbers[-1]) + 1
        self._keys, self._values = np.concatenate(keys), np.concatenate(values)
        self._releases, self._newest, self._weeks = (
            np.concatenate([np.array([-1]), *each]) for each in (releases, newest, weeks)
        )
        self._released = self._known(self._weeks[:, None] - np.arange(AGES), self._releases[:, None] % _DAYS)

    def on(self, day: int | None = None) -> Trust:
        """As known on the day of this ordinal, or else after the last version."""
        day = _DAYS - 1 if day is None else day
        rows = np.arange(self._count)
        latest = np.searchsorted(self._releases, rows * _DAYS + day, side="right") - 1
        # The latest release has had no time to be revised.
        past = (latest[:, None] - np.arange(1, _RELEASES + 1)).clip(0)
        is_own = self._releases[past] // _DAYS == rows[:, None]
        now = self._known(self._weeks[past][..., None] - np.arange(AGES), day)
        with np.errstate(divide="ignore", invalid="ignore"):
            revisions = np.log(now / self._released[past]).clip(-_LARGEST, _LARGEST)
        revisions[~is_own] = np.nan
        has_release = self._releases[latest] // _DAYS == rows
        shift, spread = (each * has_release[:, None] for each in _shift_and_spread(revisions))
        return Trust(shift, spread, np.where(has_release, self._newest[latest], 0))

    def _known(self, weeks: Integers, days: Integers | int) -> Floats:
        found = (np.searchsorted(self._keys, weeks * _DAYS + days, side="right") - 1).clip(0)
        return np.where(self._keys[found] // _DAYS == weeks, self._values[found], np.nan)


def provisional(panel: Sequence[Series]) -> list[Flags]:
    """For each period of each series, whether values of its age are usually still revised by 5% or more."""
    if all(series.versions is None for series in panel):
        return [np.zeros(len(series), dtype=bool) for series in panel]
    trust = Revisions(panel).on()
    counts = np.logical_and.accumulate(np.hypot(trust.shift, trust.spread) >= PROVISIONAL_SPREAD, axis=1)
    return [
        series.observed & (series.periods > newest - count) & (count > 0)
        for series, newest, count in zip(panel, trust.newest, counts.sum(axis=1), strict=True)
    ]


def _shift_and_spread(revisions: Floats) -> tuple[Floats, Floats]:
    """From revisions by series, release (the latest first) and age, with NaN for none."""
    seen = ~np.isnan(revisions)
    weights = seen * 0.5 ** (np.arange(_RELEASES) / _HALF_LIFE)[:, None]
    revisions = np.where(seen, revisions, 0.0)
    limit = _OUTLIER * _pooled_mean(np.abs(revisions), weights)[:, None]
    tamed = revisions.clip(-limit, limit)
    # Series are revised together, so the evidence for a common shift is counted in releases.
    by_release = (tamed.sum(axis=0) / np.maximum(seen.sum(axis=0), 1))[None]
    common = _evident_mean(by_release, weights.max(axis=0, initial=0)[None]).clip(-limit[:, 0], limit[:, 0])
    shift = common + _evident_mean(tamed - common[:, None], weights)
    spread = _SPREAD_PER_SIZE * _pooled_mean(np.abs(revisions - shift[:, None]), weights)
    return shift, spread * (seen.any(axis=0).sum(axis=0) >= _FEWEST_RELEASES)


def _pooled_mean(values: Floats, weights: Floats) -> Floats:
    sums, counts = (values * weights).sum(axis=1), weights.sum(axis=1)
    overall = sums.sum(axis=0) / np.maximum(counts.sum(axis=0), 1e-9)
    return np.asarray((sums + _PRIOR_RELEASES * overall) / (counts + _PRIOR_RELEASES))


def _evident_mean(values: Floats, weights: Floats) -> Floats:
    """The weighted mean over releases, shrunk to nothing as far as chance could explain it."""
    shares = weights / np.maximum(weights.sum(axis=1, keepdims=True), 1e-9)
    mean, concentration = (shares * values).sum(axis=1), (shares**2).sum(axis=1)
    scatter = (shares * (values - mean[:, None]) ** 2).sum(axis=1)
    variance = scatter * concentration / np.maximum(1 - concentration, 1e-9)
    kept = (1 - _EVIDENCE**2 * variance / np.maximum(mean**2, 1e-30)).clip(0)
    return np.asarray(mean * kept * ((weights > 0).sum(axis=1) >= _FEWEST_RELEASES))
