"""Whether two versions of some weeks are revisions of each other, or different data."""

import numpy as np

from fluwatch.series import Flags, Floats, Scale

NEWEST_WEEKS = 3
"""Late reports can multiply the values of so many weeks."""
RECENT_WEEKS = 12
"""Older values seldom change much."""
_FAR_OFF, _NEAR = 0.25, 0.02
_FEWEST_COMPARED = 12


def is_named(scale: Scale) -> bool:
    return scale.unit not in ("plain", "bounds")


def are_other_units(first: Scale, first_values: Floats, second: Scale, second_values: Floats) -> bool:
    """Numbers without a named unit may be in any, but fractions are not the counts that were whole."""
    if is_named(first) and is_named(second):
        return first != second
    if second.unit == "count":
        first, first_values, second_values = second, second_values, first_values
    return first.unit == "count" and _fractions(first_values) == 0 and _fractions(second_values) > 0.5


def far_off(old: Floats, new: Floats) -> Flags:
    """A zero that is filled in later is a late report, however large."""
    return (old != 0) & (np.abs(new - old) > _FAR_OFF * np.maximum(np.abs(new), np.abs(old)))


def are_far_apart(old: Floats, new: Floats) -> bool:
    compared = int(((old != 0) & ~np.isnan(old + new)).sum())
    return compared >= _FEWEST_COMPARED and 2 * int(far_off(old, new).sum()) > compared


def share_alike(old: Floats, new: Floats) -> float | None:
    """The share of the weeks whose value has hardly changed. None if both have no week but zeros."""
    is_compared = np.abs(old) + np.abs(new) > 0
    return float(np.isclose(old, new, _NEAR, 0)[is_compared].mean()) if is_compared.any() else None


def _fractions(values: Floats) -> float:
    """Their share of the values other than zero."""
    values = values[np.abs(values) > 0]
    return float((values % 1 != 0).mean()) if len(values) else 0.0
