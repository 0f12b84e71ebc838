"""The numbers of each row that a series is made of, and the cells that cannot be right."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from msgspec import Struct

from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import InputError, Note
from fluwatch.reading.faults import Fault, any_of
from fluwatch.reading.files.table import Column, RawTable
from fluwatch.reading.layout.publishers import Publisher
from fluwatch.reading.layout.units import UnitReader, Units
from fluwatch.reading.numbers import Expected, Numbers, read_numbers
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.series import UNIT_SIZES, Flags, Floats, Scale
from fluwatch.wording import quoted

_TRUTH_VALUES = {"true": "1", "false": "0", "yes": "1", "no": "0"}


class Measure(Struct, frozen=True, eq=False):
    name: str
    column: Column
    values: Floats
    """Each row's value, or its numerator; NaN where it has none."""
    sizes: Floats | None
    """Each row's denominator."""
    units: Units
    scales: Sequence[Scale]
    filled: Flags
    """The rows that hold something, right or wrong."""
    faults: Sequence[Fault]


def read_measures(rows: Rows, publisher: Publisher, notes: list[Note]) -> list[Measure]:
    table, settings = rows.table, rows.settings
    totals = None
    if settings.denominator is not None:
        totals = read_numbers(table, table.column(settings.denominator), settings, "count")
    if settings.numerators:
        parts = [read_numbers(table, table.column(name), settings, "count") for name in settings.numerators]
        values = np.sum([part.values for part in parts], axis=0)
        name = "+".join(map(str.strip, settings.numerators))
        units: Units = [settings.unit or "proportion"] * len(rows.first_rows)
        return [_checked(rows, name, parts, values, totals, units)]
    measures = []
    for name in settings.value:
        column = table.column(name)
        reader = UnitReader(rows, column, publisher, notes)
        stated = reader.stated()
        is_small = set(stated) <= {"proportion", "percent", "per1000"}
        is_whole = set(stated) == {"count"} or (publisher.whole_numbers and publisher.unit_of(name))
        usual: Expected = "count" if is_whole else "any"
        numbers = read_numbers(table, column, settings, "small" if is_small else usual)
        notes.extend(filter(None, [numbers.doubt]))
        found = reader.settled(numbers.values, stated)
        measures.append(_checked(rows, name.strip() or "value", [numbers], numbers.values, totals, found))
    return measures


def _checked(
    rows: Rows, name: str, parts: Sequence[Numbers], values: Floats, totals: Numbers | None, found: Units
) -> Measure:
    table, settings, column = rows.table, rows.settings, parts[0].column
    by_unit = {unit: _scale(unit, settings, values) for unit in set(found)}
    scales = [by_unit[unit] for unit in found]
    sizes = None if totals is None else totals.values
    # Where nobody was seen, even a spreadsheet's #DIV/0! is just a gap.
    sampled = np.ones(len(table), dtype=bool) if sizes is None else sizes != 0
    faults = [_unreadable(rows, each).within(sampled) for each in (*parts, totals) if each]
    filled = ~np.isnan(values) | faults[0].rows
    on_scale = values = np.where(sampled, values, 0.0 if settings.numerators else np.nan)
    if totals is not None:
        counts = [*parts, totals] if settings.numerators else [totals]
        faults += [_negative(rows, each.column, each.values).within(sampled) for each in counts]
        if settings.numerators:
            values = np.where(np.isnan(totals.values), np.nan, values)
            faults.append(_above_total(rows, column, values, totals))
            on_scale = ratio(values, totals.values, settings)
    lower, upper = scales[0].lower, np.array([each.upper for each in scales])[rows.groups.of_row]
    if settings.zeros == "missing":
        on_scale = np.where(on_scale == 0, np.nan, on_scale)

    def range_error(row: int) -> InputError:
        shown = f"the ratio {on_scale[row]:g}" if settings.numerators else column.cell(row)
        return _out_of_range(rows, f"{table.place(row, column)}: {shown}", scales[rows.groups.of_row[row]])

    if not settings.bounds:
        faults.append(_negative(rows, column, on_scale).within(~any_of(faults, len(table))))
    is_outside = (on_scale < lower) | (on_scale > upper)
    faults.append(Fault(is_outside & ~any_of(faults, len(table)), range_error))
    return Measure(name, column, values, sizes, found, scales, filled, faults)


def ratio(numerators: Floats, denominators: Floats, settings: InputConfig) -> Floats:
    size = UNIT_SIZES[settings.unit or "proportion"]
    with np.errstate(over="ignore"):
        return numerators / np.where(denominators == 0, np.nan, denominators) * size


def _scale(unit: Unit | None, settings: InputConfig, values: Floats) -> Scale:
    if settings.bounds:
        return Scale("bounds", *settings.bounds)
    return Scale.around(values) if unit == "plain" else Scale.of_unit(unit or "proportion")


def _out_of_range(rows: Rows, cell: str, scale: Scale) -> InputError:
    if scale.unit == "bounds":
        cause = f"is outside the bounds, {scale.lower:g} to {scale.upper:g}"
        return InputError(f"{cell} {cause}.", "correct the cell, or widen input.bounds.")
    top = f"{scale.upper:,.0f}"
    limits = {"proportion": "1, the largest proportion", "percent": "100 percent"}
    limit = limits.get(scale.unit, f"{top} per {top}" if scale.has_top else top)
    return Question(
        f"{cell} is above {limit}.",
        "correct the cell, or name another unit with --unit; --unit plain takes numbers of any size.",
        [{"unit": None if rows.settings.unit else "plain"}],
    )


def _unreadable(rows: Rows, numbers: Numbers) -> Fault:
    def error(row: int) -> InputError:
        found = numbers.error(rows.table, row)
        marks = numbers.column.take(numbers.unreadable & rows.current).texts
        answer = {"missing": (*rows.settings.missing, *marks)}
        is_mark = len(marks) <= 3 and numbers.unreadable.sum() > len(marks)
        return Question(found.message, found.hint, [answer] if is_mark else [])

    return Fault(numbers.unreadable, error)


def _negative(rows: Rows, column: Column, values: Floats) -> Fault:
    def error(row: int) -> InputError:
        cell, is_code = column.cell(row), len(np.unique(values[values < 0])) == 1
        hint = f"correct the cell or, if it marks a missing value, pass --set 'input.missing=[\"{cell}\"]'."
        answers = [{"missing": (*rows.settings.missing, f"{values[row]:g}")}] if is_code else []
        return Question(f"{rows.table.place(row, column)}: {cell} is negative.", hint, answers)

    return Fault(values < 0, error)


def _above_total(rows: Rows, column: Column, values: Floats, totals: Numbers) -> Fault:
    settings, is_above = rows.settings, values > totals.values

    def error(row: int) -> InputError:
        is_single = len(settings.numerators) == 1
        shown = column.cell(row) if is_single else f"the sum of the numerators, {values[row]:g},"
        swapped = {"numerator": settings.denominator, "denominator": settings.numerators[0]}
        return Question(
            f"{rows.table.place(row, column)}: {shown} is above its denominator, {totals.column.cell(row)}.",
            "correct the row, and check that --numerator and --denominator are not swapped.",
            [swapped] if is_single and is_above.mean() > 0.5 else [],
        )

    return Fault(is_above, error)


def read_covariates(table: RawTable, settings: InputConfig, names: Sequence[str]) -> Mapping[str, Numbers]:
    columns = {
        name: table.column(name).rewritten(lambda text: _TRUTH_VALUES.get(text.lower(), text))
        for name in names
    }
    return {name: read_numbers(table, column, settings) for name, column in columns.items()}


@dataclass(frozen=True)
class Unterminated(Note):
    """The file's last number has no line break after it. It is a warning if that number looks too short."""

    cell: str = ""


def note_unterminated(table: RawTable, used: Sequence[Column], notes: list[Note]) -> None:
    """A cut inside the very last number leaves a valid file, so all that can be done is to point at it."""
    column, row = table.columns[-1], len(table) - 1
    if table.lines[row] != table.unterminated_line or column not in used:
        return
    last = column.cell(row)
    recent = [column.cell(earlier) for earlier in range(max(row - 20, 0), row)]
    text = f"{table.place(row, column)}: no line break follows {quoted(last)}; is the file complete?"
    notes.append(Unterminated(text, len(last) < min(map(len, recent), default=0), last))
