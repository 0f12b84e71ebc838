"""Mishaps of a publisher, planted in a series' versions. Each is mended, or made, by one release."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.nowcasting.downloads import merged
from fluwatch.series import Series, Versions

OUTAGE_WEEKS, FIRST_OUTAGE = 7, "2024-11-23"


def with_outage(series: Series, first: int, weeks: int = OUTAGE_WEEKS, share: float = 0.0) -> Series:
    """From period `first`, so many weeks are sent at `share` of their value, until the next one appears.

    A share of NaN sends nothing.
    """
    versions = series.versions
    assert versions is not None
    mended = int(versions.days[versions.periods >= first + weeks].min())
    is_hit = (versions.periods >= first) & (versions.days < mended)
    sent = replace(versions, values=_rounded(series, np.where(is_hit, share, 1) * versions.values))
    filled = versions.where((versions.periods >= first) & (versions.days <= mended)).latest()
    return _with(series, merged(sent.where(~np.isnan(sent.values)), _on(filled, mended)))


def with_restatement(series: Series, day: int, factor: float, first: int, last: int) -> Series:
    """From the release of that day on, the periods `first` to `last` are `factor` times as large."""
    versions = series.versions
    assert versions is not None
    versions = merged(versions, _on(versions.where(versions.days <= day).latest(), day))
    is_hit = (versions.days >= day) & (versions.periods >= first) & (versions.periods <= last)
    values = _rounded(series, np.where(is_hit, factor, 1) * versions.values)
    return _with(series, replace(versions, values=values))


def with_outages(panel: Sequence[Series]) -> tuple[list[Series], dict[str, str]]:
    """In every fifth of FluSight's places, each a week later than the last. By name, the first week after it."""
    calendar = panel[0].calendar
    starts = {each.name: calendar.at_or_after(FIRST_OUTAGE) + at for at, each in enumerate(panel[::5])}
    planted = [with_outage(each, starts[each.name]) if each.name in starts else each for each in panel]
    return planted, {name: calendar.label(start + OUTAGE_WEEKS) for name, start in starts.items()}


def _on(versions: Versions, day: int) -> Versions:
    return replace(versions, days=np.full(len(versions.days), day))


def _rounded(series: Series, values: np.ndarray) -> np.ndarray:
    return values.round() if series.scale.unit == "count" else values.clip(max=series.scale.upper)


def _with(series: Series, versions: Versions) -> Series:
    return replace(series, versions=versions).as_of(int(versions.days.max()))
