"""Versions from a run of downloads: what each adds to those gathered so far."""

import numpy as np

from fluwatch.series import Floats, Integers, Series, Versions

NO_VERSIONS = Versions(np.empty(0, dtype=np.int64), np.empty(0, dtype=np.int64), np.empty(0))
_SAME = 1e-12
"""A sum of the same rows in another order is no revision."""


def news_in(download: Series, day: int, gathered: Versions, next_day: int | None = None) -> Versions:
    """The values of a download that were not known on its day. A week that it lacks is not withdrawn.

    `next_day` is that of the download after it, if that was added first. Only its changes were kept, so the
    values that it had left alone are stated again.
    """
    periods = download.periods[download.observed]
    values, sizes = download.values[download.observed], _sizes(download)[download.observed]
    old_values, old_sizes = known_on(gathered, day, periods)
    is_new = ~np.isclose(values, old_values, _SAME, 0)
    if download.denominators is not None:
        is_new |= ~np.isclose(sizes, old_sizes, _SAME, 0, equal_nan=True)
    news = Versions(periods, np.full(len(periods), day), values, sizes).where(is_new)
    if next_day is None:
        return news
    was_left = is_new & ~np.isnan(old_values) & ~np.isin(periods, gathered.periods[gathered.days == next_day])
    return merged(
        news, Versions(periods, np.full(len(periods), next_day), old_values, old_sizes).where(was_left)
    )


def known_on(versions: Versions, day: int, periods: Integers) -> tuple[Floats, Floats]:
    """The value and the sample size of each period, or NaN."""
    known = versions.where(versions.days <= day).latest()
    at = np.where(np.isin(periods, known.periods), np.searchsorted(known.periods, periods), -1)
    return np.append(known.values, np.nan)[at], np.append(_sizes(known), np.nan)[at]


def nearest_to(versions: Versions, day: int) -> Versions:
    """One entry for each period known on that day, or on the first day if there is none before."""
    return versions.where(versions.days <= max(day, versions.days.min())).latest()


def merged(earlier: Versions, later: Versions) -> Versions:
    """Where both have a period on one day, `later` holds."""
    periods, days = np.append(earlier.periods, later.periods), np.append(earlier.days, later.days)
    values, sizes = np.append(earlier.values, later.values), np.append(_sizes(earlier), _sizes(later))
    order = np.lexsort((days, periods))
    order = order[np.diff([periods[order], days[order]], append=-1).any(axis=0)]
    return Versions(
        periods[order], days[order], values[order], None if np.isnan(sizes).all() else sizes[order]
    )


def _sizes(holder: Series | Versions) -> Floats:
    return np.full(len(holder.values), np.nan) if holder.denominators is None else holder.denominators
