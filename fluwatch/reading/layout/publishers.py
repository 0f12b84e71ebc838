"""What can be known about a layout before its rows are read."""

from collections.abc import Mapping

from msgspec import Struct, field

from fluwatch.calendar import Frequency, WeekEdge, WeekSystem
from fluwatch.config.input import Unit
from fluwatch.reading.files.table import key


class OtherUnit(Struct, frozen=True):
    """Rows that are not in the unit of their column."""

    rows: Mapping[str, str]
    """A pattern that their cells contain, by column."""
    unit: Unit
    remark: str = ""


class Publisher(Struct, frozen=True):
    name: str
    signature: tuple[str, ...]
    """Columns that must all be there, in any order, case or punctuation."""
    time: tuple[str, ...]
    title: str = ""
    """Text that must stand above the header, in lower case."""
    cells: Mapping[str, str] = field(default_factory=dict)
    """A pattern that nearly all the cells of a column must match, where the header could be another's."""
    values: tuple[str, ...] = ()
    """The default value is the first of these that holds a number other than zero."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    wide_unit: Unit | None = None
    """Set when each column but the time is a series, in this unit."""
    other_units: tuple[OtherUnit, ...] = ()
    """The first that applies counts."""
    whole_is_count: bool = False
    """Whether whole numbers for which nothing names a rate are counts."""
    whole_numbers: bool = False
    """Whether the values have no decimals, so that a spreadsheet's 1.234 is over a thousand."""
    numerator: str | None = None
    denominator: str | None = None
    negatives: tuple[str, ...] = ()
    """Where these counts make up the denominator, a blank numerator is 0."""
    subtypes: tuple[str, ...] = ()
    """Where these counts are all 0, so is a blank numerator."""
    unreported: tuple[str, str] | None = None
    """A column, and a pattern for its cells in rows where 0 only stands for no report."""
    lists_silent_places: bool = False
    """Whether places that never report have rows too, so that a blank series is no fault."""
    parts_add_up: bool = False
    """Whether the other counts are separate parts of the denominator, so that their sum means something."""
    by: tuple[str, ...] = ()
    also_by: tuple[str, ...] = ()
    """Columns that are part of the names only in a file where they vary."""
    by_any_label: bool = False
    """Whether any other column of places, ages or illnesses may tell series apart."""
    always_by: bool = True
    """If not, a lone series whose value or unit the user names is called after its column."""
    names: Mapping[str, str] = field(default_factory=dict)
    """What cells of the `by` columns stand for."""
    guards_formulas: bool = False
    """Whether an apostrophe is put before names that a spreadsheet would run."""
    where: tuple[str, str] | None = None
    """The rows to which the default value applies."""
    released: str | None = None
    """A column with the day of publication, beside a version column that has only its week."""
    skips_bad: bool = True
    calendar: WeekSystem | None = None
    frequency: Frequency | None = None
    first_week: int | None = None
    date_is: WeekEdge | None = None
    proportion: str | None = None
    """A column with the value as a proportion, which gives the unit away."""

    def unit_of(self, column: str) -> Unit | None:
        return self.wide_unit or {key(name): unit for name, unit in self.units.items()}.get(key(column))


UNKNOWN = Publisher("", signature=(), time=(), skips_bad=False)
