"""The unit of a column of values."""

from collections.abc import Sequence

import numpy as np

from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import InputError, Note
from fluwatch.reading import headers
from fluwatch.reading.numbers import Numbers, read_numbers
from fluwatch.reading.publishers import Publisher
from fluwatch.reading.table import Column, Table, key
from fluwatch.series import UNIT_SIZES, Flags, Scale
from fluwatch.wording import listed, quoted

UNIT_NAMES: dict[Unit, str] = {
    "proportion": "proportions",
    "percent": "percent",
    "per1000": "per 1,000",
    "per10k": "per 10,000",
    "per100k": "per 100,000",
    "count": "counts",
}


def stated_unit(
    table: Table, column: Column, settings: InputConfig, publisher: Publisher
) -> tuple[Unit | None, str | None]:
    """The unit that the user, the publisher or the file states; and where, if it is the file."""
    signed = next((text for text in column.texts if text.endswith("%")), None)
    if signed and settings.unit not in (None, "percent"):
        row = int(np.argmax(column.codes == column.texts.index(signed)))
        raise InputError(
            f"{table.place(row, column)}: {quoted(signed)} is in percent, but the unit is {settings.unit}.",
            "pass --unit percent.",
        )
    if settings.unit or settings.bounds:
        return settings.unit, None
    if signed:
        return "percent", "its cells have a % sign"
    if unit := publisher.unit_of(column.name):
        return unit, None
    if unit := headers.unit(column.name):
        return unit, "its name says so"
    for other in table.columns:
        if (
            key(other.name) in ("unit", "units")
            and len(other.texts) == 1
            and (unit := headers.unit(other.texts[0]))
        ):
            return unit, f"column {quoted(other.name)} says so"
    if publisher.proportion and (proportions := table.find(publisher.proportion)):
        values, shares = (read_numbers(table, each, settings).values for each in (column, proportions))
        for unit in UNIT_NAMES:
            if (shares > 0).any() and np.allclose(values, shares * UNIT_SIZES[unit], atol=0, equal_nan=True):
                return unit, f"column {quoted(proportions.name)} has the same values as proportions"
    return None, None


def unit_from_values(table: Table, columns: Sequence[Numbers], rows: Flags, notes: list[Note]) -> Unit:
    """Only proportions can be told from the numbers, and even they may be small percentages."""
    for numbers in columns:
        values = np.where(rows, np.nan_to_num(numbers.values), 0)
        if values[row := int(np.argmax(values))] > 1:
            units = [unit for unit in UNIT_NAMES if unit != "per10k" and values[row] <= UNIT_SIZES[unit]]
            choices = "".join(f"--unit {unit}, " for unit in units)
            raise InputError(
                f"{table.place(row, numbers.column)}: the values reach {numbers.column.cell(row)}, "
                "and the file does not give their unit.",
                f"pass {choices}{'or ' if units else ''}--set 'input.bounds=[LOW,HIGH]' for another range. "
                "For counts, pass --numerator COL --denominator COL.",
            )
    names = listed(numbers.column.name for numbers in columns)
    text = f"Read {names} as proportions, since no value is above 1. For percentages, pass --unit percent."
    notes.append(Note(text, warning=True))
    return "proportion"


def scale_of(unit: Unit | None, settings: InputConfig) -> Scale:
    return Scale("bounds", *settings.bounds) if settings.bounds else Scale.of_unit(unit or "proportion")


def out_of_range(value: float, shown: str, scale: Scale) -> tuple[str, str]:
    """The cause and the remedy for a value outside its scale."""
    if scale.unit == "bounds":
        return (
            f"{shown} is outside the bounds, {scale.lower:g} to {scale.upper:g}.",
            "correct the cell, or widen input.bounds.",
        )
    if value < 0:
        return (
            f"{shown} is negative.",
            f"correct the cell or, if it marks a missing value, pass --set 'input.missing=[\"{shown}\"]'.",
        )
    limit = {"proportion": "1, the largest proportion", "percent": "100 percent"}.get(scale.unit)
    unit: Unit = "percent" if value <= 100 else "per100k"
    fits = value <= UNIT_SIZES[unit]
    return (
        f"{shown} is above {limit or f'{scale.upper:,.0f} per {scale.upper:,.0f}'}.",
        f"if the column is {UNIT_NAMES[unit]}, pass --unit {unit}."
        if fits
        else "correct the cell. For counts, pass --numerator COL --denominator COL.",
    )
