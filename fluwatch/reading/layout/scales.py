"""The range of each unit, and what to say of values that do not fit one."""

from collections.abc import Sequence

from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import InputError, Settings
from fluwatch.reading.layout import headers
from fluwatch.reading.questions import Question
from fluwatch.series import UNIT_SIZES, Scale

UNIT_NAMES: dict[Unit, str] = {
    "proportion": "proportions",
    "percent": "percent",
    "per1000": "per 1,000",
    "per10k": "per 10,000",
    "per100k": "per 100,000",
    "count": "counts",
    "plain": "plain numbers",
}


def guesses(name: str, top: float, likely: Unit | None, step: float) -> list[Settings]:
    """For values that reach `top` in steps of `step`. Whole numbers that nothing calls a rate are counts."""
    if headers.is_per_million(name):
        return [{"unit": None, "bounds": (0, 1_000_000)}]
    if likely == "count" or (step == 1 and not likely):
        return [{"unit": "count"}]
    # Nobody rounds small proportions to two decimals.
    shares: Sequence[Unit] = ("percent", "proportion") if step >= 0.01 else ("proportion", "percent")
    orders: dict[Unit | None, Sequence[Unit]] = {None: (*shares, "per100k", "per1000"), "percent": shares}
    units = orders.get(likely) or (likely, "percent")
    fitting = [unit for unit in dict.fromkeys(units) if unit and top <= UNIT_SIZES[unit]] or ["per100k"]
    return [{"unit": unit} for unit in fitting[:3]]


def scale_of(unit: Unit | None, settings: InputConfig) -> Scale:
    return Scale("bounds", *settings.bounds) if settings.bounds else Scale.of_unit(unit or "proportion")


def out_of_range(
    place: str, value: float, shown: str, scale: Scale, answers: Sequence[Settings]
) -> InputError:
    if scale.unit == "bounds":
        cause = f"is outside the bounds, {scale.lower:g} to {scale.upper:g}"
        return InputError(f"{place}: {shown} {cause}.", "correct the cell, or widen input.bounds.")
    if value < 0:
        hint = f"correct the cell or, if it marks a missing value, pass --set 'input.missing=[\"{shown}\"]'."
        return Question(f"{place}: {shown} is negative.", hint, answers)
    limits = {
        "proportion": "1, the largest proportion",
        "percent": "100 percent",
        "count": "the largest count",
        "plain": "the largest number",
    }
    limit = limits.get(scale.unit, f"{scale.upper:,.0f} per {scale.upper:,.0f}")
    unit: Unit = "percent" if value <= 100 else "per100k"
    hint = f"if the column is {UNIT_NAMES[unit]}, pass --unit {unit}."
    if value > UNIT_SIZES[unit]:
        hint = "correct the cell. For counts, pass --unit count."
    return Question(f"{place}: {shown} is above {limit}.", hint, answers)
