"""What the course of the numbers gives away: a running total, a sum over the last seven days, or a stock."""

import numpy as np

from fluwatch.series import Floats, Integers

_POISSON_NOISE = 0.85
"""What `_noise` gives for Poisson counts of any size. A weekday pattern adds to it."""


def is_cumulative(values: Floats, fewest_rises: int = 25) -> bool:
    """Whether they rise by uneven steps, and fall only to start again or by a small correction."""
    known = values[~np.isnan(values)]
    steps = np.diff(known)
    rises, falls = steps[steps > 0], steps < 0
    restarts = falls & (known[1:] < 0.3 * known[:-1])
    corrections = -steps[falls & ~restarts]
    if len(rises) < fewest_rises or restarts.sum() > len(rises) / 8:
        return False
    if len(corrections) > len(rises) / 10 or corrections.sum() > rises.sum() / 20:
        return False
    # Steady growth has steps that are even, or grow evenly.
    return bool(np.std(np.diff(rises)) > 0.02 * rises.mean())


def is_stock(counts: Floats, days: Integers) -> bool:
    """Most of a day's patients are those of the day before, so a stock has less noise than new cases can."""
    noise, error = _noise(counts, days)
    return noise < min(0.55, _POISSON_NOISE - 3 * error)


def are_new_cases(counts: Floats, days: Integers) -> bool:
    """Whether they have at least about the noise of independent days. Few or small counts show neither."""
    return _noise(counts, days)[0] > 0.7


def _noise(counts: Floats, days: Integers) -> tuple[float, float]:
    """The mean size of the second differences of their roots, with its standard error; or NaN."""
    # Small counts often repeat by chance.
    is_telling = (days[2:] - days[:-2] == 2) & (counts[1:-1] >= 10)
    bends = np.abs(np.diff(np.sqrt(np.maximum(counts, 0)), 2))[is_telling]
    # A straight line is a total that was spread over its days.
    if len(bends) < 14 or (np.diff(counts, 2)[is_telling] == 0).mean() > 0.5:
        return np.nan, np.nan
    # The cap keeps a few jumps from hiding a stock.
    return float(np.minimum(bends, 1.5).mean()), 2 / 3 / len(bends) ** 0.5


def is_rolling(values: Floats, days: Integers) -> bool:
    """Whatever enters a seven-day sum leaves it a week later, so its bends return then with the other sign."""
    bends = np.diff(np.sqrt(np.maximum(values, 0)), 2)
    is_unbroken = days[9:] - days[:-9] == 9
    now, later = bends[:-7][is_unbroken], bends[7:][is_unbroken]
    if len(now) < 60 or not now.any() or not later.any():
        return False
    correlation = (now * later).sum() / np.sqrt((now**2).sum() * (later**2).sum())
    # It is -0.5 for a rolling sum, and 0 or more for single days, give or take 1.4 over the root of their number.
    return bool(correlation < -max(0.3, 3.5 / np.sqrt(len(now))))
