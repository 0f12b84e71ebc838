"""The numbers that series are made of: values or counts, sample sizes and covariates."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fluwatch.config.input import InputConfig, Unit
from fluwatch.errors import Note
from fluwatch.reading import units
from fluwatch.reading.numbers import Expected, Numbers, read_numbers
from fluwatch.reading.publishers import Publisher
from fluwatch.reading.table import Table
from fluwatch.series import Flags, Integers
from fluwatch.wording import listed, quoted

_TRUTH_VALUES = {"true": "1", "false": "0", "yes": "1", "no": "0"}


@dataclass(frozen=True, eq=False)
class Measure:
    """A column of values, or of numerators."""

    name: str
    numbers: Numbers
    unit: Unit | None
    """None when bounds take its place, or when each series has its own."""


def read_measures(
    table: Table, settings: InputConfig, publisher: Publisher, in_window: Flags, notes: list[Note]
) -> list[Measure]:
    if settings.numerator is not None:
        counts = read_numbers(table, table.column(settings.numerator), settings, "count")
        return [Measure(settings.numerator.strip(), counts, settings.unit or "proportion")]
    window = table.take(in_window)
    measures = []
    reasons: dict[tuple[Unit, str], list[str]] = {}
    for name in settings.value:
        unit, reason = units.stated_unit(window, window.column(name), settings, publisher)
        if unit and reason:
            reasons.setdefault((unit, reason), []).append(name)
        is_small = unit is not None and units.scale_of(unit, settings).upper <= 1000
        usual: Expected = "count" if publisher.whole_numbers and publisher.unit_of(name) else "any"
        numbers = read_numbers(table, table.column(name), settings, "small" if is_small else usual)
        notes.extend(filter(None, [numbers.doubt]))
        measures.append(Measure(name.strip(), numbers, unit))
    for (unit, reason), names in reasons.items():
        notes.append(Note(f"Read {listed(names, 3)} as {units.UNIT_NAMES[unit]}, since {reason}."))
    unknown = [measure.numbers for measure in measures if measure.unit is None]
    if not unknown or settings.bounds or _each_row_has_a_unit(window, publisher):
        return measures
    inferred = units.unit_from_values(table, unknown, in_window, notes)
    return [Measure(measure.name, measure.numbers, measure.unit or inferred) for measure in measures]


def _each_row_has_a_unit(table: Table, publisher: Publisher) -> bool:
    return any(
        all(set(table.column(name).texts) <= set(cells) for name, cells in other.rows.items())
        for other in publisher.other_units
    )


def unit_of_rows(
    table: Table,
    rows: Integers,
    measure: Measure,
    settings: InputConfig,
    publisher: Publisher,
    notes: list[Note],
) -> Unit | None:
    """The unit of one series: its column's, unless the publisher makes an exception and the user does not."""
    if settings.unit is None and settings.bounds is None and settings.numerator is None:
        for other in publisher.other_units:
            if all(table.column(name).cell(rows[0]) in cells for name, cells in other.rows.items()):
                notes.append(Note(other.remark))
                return other.unit
    return measure.unit


def read_denominators(table: Table, settings: InputConfig) -> Numbers | None:
    if settings.denominator is None:
        return None
    return read_numbers(table, table.column(settings.denominator), settings, "count")


def read_covariates(table: Table, settings: InputConfig, names: Sequence[str]) -> Mapping[str, Numbers]:
    return {
        name: read_numbers(
            table, table.column(name).rewritten(lambda text: _TRUTH_VALUES.get(text.lower(), text)), settings
        )
        for name in names
    }


def note_unterminated(table: Table, used: Sequence[Numbers], notes: list[Note]) -> None:
    """A cut inside the very last number leaves a valid file, so all that can be done is to point at it."""
    column, row = table.columns[-1], len(table) - 1
    if table.lines[row] != table.unterminated_line or all(numbers.column is not column for numbers in used):
        return
    last = column.cell(row)
    recent = [column.cell(earlier) for earlier in range(max(row - 20, 0), row)]
    text = f"{table.place(row, column)}: no line break follows {quoted(last)}; is the file complete?"
    notes.append(Note(text, warning=len(last) < min(map(len, recent), default=0)))
