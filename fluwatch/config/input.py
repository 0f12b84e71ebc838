"""The `input` keys: how a file is read. An unset key means "infer it"."""

from typing import Annotated, Literal

from msgspec import Meta

from fluwatch.calendar import Frequency, WeekEdge, WeekSystem
from fluwatch.config.section import Section

Unit = Literal["proportion", "percent", "per1000", "per10k", "per100k", "count", "plain"]
Zeros = Literal["missing", "censored", "inflated"]


class InputConfig(Section, frozen=True, kw_only=True):
    time: tuple[str, ...] = ()
    value: tuple[str, ...] = ()
    numerator: str | tuple[str, ...] | None = None
    """Several are summed."""
    denominator: str | None = None
    unit: Unit | None = None
    bounds: tuple[float, float] | None = None
    calendar: WeekSystem | None = None
    frequency: Frequency | None = None
    date_is: WeekEdge | None = None
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    daily: Literal["sum", "mean", "last", "increase"] | None = None
    """How days make a week. "increase" takes the rise of a running total, be its rows days or weeks."""
    by: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    """Row filters, each COLUMN=VALUE."""
    since: str | None = None
    until: str | None = None
    exclude: tuple[str, ...] = ()
    """Periods left out of estimation, each FROM:TO."""
    zeros: Zeros = "censored"
    detection_limit: Annotated[float, Meta(gt=0)] | None = None
    missing: tuple[str, ...] = ()
    """Marks for a missing value, beyond the usual ones."""
    encoding: str | None = None
    delimiter: str | None = None
    decimal: Literal[".", ","] | None = None
    sheet: str | None = None
    issued: str | None = None
    """The column that says when each value was published."""
    as_of: str | None = None
    """The day up to which publications are read."""
    skip_bad: bool | None = None
    """Whether an impossible cell or row becomes a gap. Unset, it does for known publishers."""
    first_week: Annotated[int, Meta(ge=1, le=53)] | None = None
    """The week of the year with which a season begins, in a file of seasons and weeks."""
    keep_week_53: bool = False
    """Whether a week 53 that the calendar lacks is a week all the same, which moves the earlier weeks back."""
    sum: bool = False
    """Whether rows that share a series and a week are added up."""
    line_list: bool = False
    """Whether each row is one case."""
    id: str | None = None
    """In a line list, the column in which the rows of one case agree."""
    time_fallback: str | None = None
    """The column of dates to use where the time's cell is blank or no date."""
    complete_through: str | None = None
    """The last day that the file covers, or "today"."""
    absent: Literal["zero", "gap"] | None = None
    """What a week without a row, or a blank count, means. Unset, it is a gap, but zero in a line list."""
    versions: Literal["totals", "increments"] | None = None
    """Whether each version of a week holds its total so far, or what was added to it."""
    archive: str | None = None
    """The file that gathers the versions of data that have none."""
    downloaded: str | None = None
    """The day of this download, for the archive. Unset, it is today."""

    @property
    def numerators(self) -> tuple[str, ...]:
        return (self.numerator,) if isinstance(self.numerator, str) else self.numerator or ()
