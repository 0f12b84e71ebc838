"""When a wave begins and ends."""

import numpy as np

from fluwatch.epidemics.tracking import Track
from fluwatch.series import Floats


def heights(track: Track, year: int) -> Floats:
    """How far each week is from the usual low to the usual peak."""
    level = np.maximum(track.level, 0) ** 2
    padded = np.concatenate([np.full((3 * year - 1, level.shape[1]), np.nan), level])
    windows = np.lib.stride_tricks.sliding_window_view(padded, 3 * year, axis=0)
    low, peak = np.fmin.reduce(windows[..., -year:], axis=2), np.fmax.reduce(windows, axis=2)
    height = (level - low) / np.maximum(peak - low, 1e-30)
    return np.where((~np.isnan(level)).cumsum(axis=0) > year / 2, height, np.nan)


def declare(height: Floats, rising: Floats) -> np.ndarray:
    """1 in a wave, 0 outside, -1 where unknown."""
    flags, state = np.empty(height.shape, np.int8), np.zeros(height.shape[1], bool)
    for now, (high, up) in enumerate(zip(height, rising, strict=True)):
        state = np.where(state, ~((high < 0.15) & (up < 0.5)), (high > 0.3) | (high > 0.12) & (up > 0.8))
        flags[now] = state
    return np.where(np.isnan(height), -1, flags).astype(np.int8)
