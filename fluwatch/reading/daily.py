"""How dated rows make weeks. A row covers a day or a week, and a week is whole when its days are covered."""

from typing import NamedTuple

import numpy as np

from fluwatch.errors import Note, Settings
from fluwatch.reading import shapes
from fluwatch.reading.layout.vocabulary import says
from fluwatch.reading.questions import Question
from fluwatch.reading.rows import Rows
from fluwatch.reading.sifting import Sifted
from fluwatch.reading.time.weeks import SYSTEM_NAMES
from fluwatch.series import Flags, Floats, Integers
from fluwatch.wording import counted, quoted

_DONE = {"sum": "summed to", "mean": "averaged to", "last": "read on the last day of"}
_NO_STEP = 7 * 10**7 + 1


class Weekly(NamedTuple):
    rules: np.ndarray
    """For each group: sum, mean or last; or "" if its rows are whole periods."""
    days_needed: Integers
    """For each group."""
    periods: Integers
    covered: Integers
    """How many days of its week each row covers; 0 if it does not go into it."""


class _Days(NamedTuple):
    """An entry for each series and day that has a value, in the order of both."""

    row: Integers
    group: Integers
    day: Integers
    value: Floats

    def where(self, keep: Flags) -> "_Days":
        return _Days(self.row[keep], self.group[keep], self.day[keep], self.value[keep])


def weeks_of(rows: Rows, sifted: Sifted, notes: list[Note]) -> Weekly:
    timeline, of_row, count = rows.timeline, rows.groups.of_row, len(rows.groups.names)
    if timeline.days is None:
        return Weekly(np.full(count, ""), np.zeros(count, np.int64), timeline.periods, 7 * sifted.placed)
    dated = _with_values(rows, sifted)
    rules, weekday = _rules(rows, sifted, dated), (timeline.days - timeline.calendar.first_weekday) % 7
    is_week, is_change, shifts = _weekly_rows(rows, dated, rules)
    days = dated.where(~is_week & ~is_change)
    is_sampled = (rules == "mean") & [unit == "plain" for unit in sifted.measure.units]
    is_open, is_regular = _open_days(days.group, timeline.periods[days.row], weekday[days.row], is_sampled)
    is_added = (rules == "sum") & (not rows.settings.numerators)
    for row in dated.row[is_change & is_regular[dated.group]][-1:].tolist():
        text = f"{rows.table.place(row)}: the rows change between days and weeks here. A row that is a week "
        notes.append(Note(f"{text}from the next is read as a whole week; check the week of the change."))
    if (~is_regular & ~is_added & (rules != "last"))[days.group].any():
        notes.append(Note("Some dates are irregular, so their weeks are made of whichever days they have."))

    # A mean or a share of some days stands for their week. Their sum does only if the user says so.
    needed = np.where(is_regular, is_open.sum(axis=1), 7 * is_added)
    needed[(rules == "last") | ((rules == "sum") & rows.adds)] = 0
    summed = days.where(is_added[days.group])
    _check_sums(rows, sifted, summed, notes)
    _check_days(rows, summed, needed, (is_regular | ~is_added)[dated.group])
    is_whole, shift = np.zeros((2, int(rows.slots.max()) + 1), dtype=np.int64)
    is_whole[rows.slots[dated.row]] = is_week | (is_change & (rules != "last")[dated.group])
    shift[rows.slots[dated.row]] = shifts
    periods = timeline.periods + (weekday + shift[rows.slots]) // 7
    weeks, last_open = of_row * 2**22 + periods, 6 - np.argmax(is_open[:, ::-1], axis=1)
    counts = (rules != "last")[of_row] | (weekday == last_open[of_row])
    # Some feeds have a blank row for each day between their weekly ones.
    counts &= ~(np.isnan(sifted.values) & np.isin(weeks, weeks[dated.row[is_week]]))
    if not rows.adds:
        rules[np.setdiff1d(dated.group, days.group)] = ""
    return Weekly(rules, needed, periods, np.where(is_whole[rows.slots], 7, counts) * sifted.placed)


def _with_values(rows: Rows, sifted: Sifted) -> _Days:
    valued = np.flatnonzero(sifted.placed & rows.current & ~np.isnan(sifted.values))
    row_of = np.full(int(rows.slots.max()) + 1, -1)
    row_of[rows.slots[valued]] = valued
    at = row_of[row_of >= 0]
    values = np.bincount(rows.slots[valued], sifted.values[valued])[rows.slots[at]]
    return _Days(at, rows.groups.of_row[at], rows.timeline.times[at], values.astype(float))


def _check_sums(rows: Rows, sifted: Sifted, summed: _Days, notes: list[Note]) -> None:
    settings, name = rows.settings, sifted.measure.name
    if settings.daily or settings.line_list:
        return
    opening = f"{rows.table.source}: the daily values of {quoted(name)}"
    if shapes.is_rolling(summed.value, summed.day):
        raise Question(
            f"{opening} look like sums or means over seven days, which must not be summed again.",
            "pass --set input.daily=last to take each week's last day, or --set input.daily=sum.",
            [{"daily": "last"}],
        )
    counts = summed.where(np.array([unit == "count" for unit in sifted.measure.units])[summed.group])
    firsts = rows.first_rows[np.unique(summed.group)].tolist()
    is_smooth = shapes.is_stock(counts.value, counts.day)
    if is_smooth:
        cause = "change too little from day to day to be new cases"
    elif any(_is_named(rows, name, row, "stock") for row in firsts):
        cause = "have a name that does not tell whether they are new cases"
    else:
        return
    text = f"{opening} {cause}. They may be how many there are at one time, such as occupied beds"
    if settings.unit == "count":  # Scripts have long said so to get the sums.
        text += (
            ". They are summed: --set input.daily=sum ends this warning, and --set input.daily=mean averages."
        )
        notes.append(Note(text, warning=True))
        return
    others = tuple(each for each in settings.value if rows.table.column(each) is not sifted.measure.column)
    # Under --sum a mean would be that of the rows, not of the days.
    ways: list[Settings] = [{"daily": "mean", "sum": False}]
    if not is_smooth:
        ways.insert(0 if shapes.are_new_cases(counts.value, counts.day) else 1, {"daily": "sum"})
    raise Question(
        f"{text}, which must not be summed.",
        "pass --set input.daily=mean to average the days, or --set input.daily=sum if each day's are new.",
        [{"value": others}, *ways] if others else ways,
    )


def _is_named(rows: Rows, name: str, row: int, kind: str) -> bool:
    """By the header of the values, or by a cell of the row that describes them."""
    return any(says(kind, text) for text in (name, *(each.cell(row) for each in rows.describing(name))))


def _check_days(rows: Rows, summed: _Days, needed: Integers, makes_weeks: Flags) -> None:
    """Asks rather than leave out much of the file, as one without rows for zeros would have it."""
    if rows.adds or not len(summed.row):
        return
    periods = rows.timeline.periods[summed.row]
    _, week, days = np.unique(summed.group * 2**22 + periods, return_inverse=True, return_counts=True)
    is_lost = (days[week] < needed[summed.group]) & (periods > periods.min()) & (periods < periods.max())
    # Among large counts a day without a row is a day without a report, and its week is rightly a gap.
    is_sparse = (is_lost & (summed.value <= 5)).sum() > len(makes_weeks) / 4 and (
        summed.value == 0
    ).mean() < 0.1
    if (is_sparse and not rows.settings.absent) or not makes_weeks.any():
        raise Question(
            f"{rows.table.source}: the dates are neither a week nor a day apart, so many weeks lack a day.",
            "if a day without a row had no case, pass --absent zero to add the rows into weeks."
            + (" If not, --absent gap leaves those weeks out." if makes_weeks.any() else ""),
            [{"absent": "zero"}],
        )


def _rules(rows: Rows, sifted: Sifted, dated: _Days) -> np.ndarray:
    settings, name = rows.settings, sifted.measure.name

    def rule(group: int, row: int, unit: str | None) -> str:
        if _is_named(rows, name, row, "rolling"):
            return "last"
        if settings.numerators:
            return "sum"
        # Rates per head of population add up over days, as counts do; shares do not.
        if unit in ("proportion", "percent", "plain", None) or _is_named(rows, name, row, "surely_stock"):
            return "mean"
        if not _is_named(rows, name, row, "stock"):
            return "sum"
        # A name that may mean either counts only if the values bear it out.
        own = slice(*np.searchsorted(dated.group, [group, group + 1]))
        return "mean" if shapes.is_stock(dated.value[own], dated.day[own]) else "sum"

    each_group = enumerate(zip(rows.first_rows.tolist(), sifted.measure.units, strict=True))
    given = "last" if settings.daily == "increase" else settings.daily
    return np.array([given or rule(group, *each) for group, each in each_group], dtype="U4")


def _weekly_rows(rows: Rows, dated: _Days, rules: np.ndarray) -> tuple[Flags, Flags, Integers]:
    """The entries that are weeks, those between weeks and days, and the days from each to the middle of its span."""
    at, group, days, values = dated
    steps = np.where(np.diff(group) == 0, np.diff(days), _NO_STEP)
    sides = np.stack((np.append(_NO_STEP, steps), np.append(steps, _NO_STEP)))[:, : len(at)]
    is_weekly = (np.abs(sides - 7) <= 2) | (sides % 7 == 0)
    is_week = (sides.min(axis=0) >= 5) & is_weekly.any(axis=0) & (not rows.settings.line_list)
    if rows.adds:
        # Days without cases leave rows that stand alone too, but not steadily seven days apart.
        steady = np.bincount(group, is_week & (sides == 7).any(axis=0))
        is_week &= (steady > 0.8 * np.bincount(group, is_week) + 2)[group]
    is_change = ~is_week & (np.stack((np.roll(is_week, 1), np.roll(is_week, -1))) & is_weekly).any(axis=0)
    # Where dates end their week, the row between days and weeks is of the kind before it, and so of its size.
    sizes = np.sqrt(np.abs(values))
    is_like_next = np.abs(sizes - np.roll(sizes, -1)) < np.abs(sizes - np.roll(sizes, 1))
    tells = is_change & (sides.min(axis=0) == 1) & (rules == "sum")[group]
    starts = np.sign(np.bincount(group, tells * np.where(is_like_next, 1, -1))).astype(np.int64)[group]
    if rows.settings.date_is:
        starts = np.abs(starts) * (1 if rows.settings.date_is == "start" else -1)
    spans_week = is_week | (is_change & np.where(starts > 0, is_weekly[1], is_weekly[0]))
    return is_week, is_change, 3 * starts * spans_week


def _open_days(
    group: Integers, periods: Integers, weekday: Integers, is_sampled: Flags
) -> tuple[Flags, Flags]:
    """The weekdays on which each series reports, and whether most of its weeks have them all.

    A measurement on samples, such as a concentration, is irregular as soon as it skips a day.
    """
    count = len(is_sampled)
    seen = np.bincount(7 * group + weekday, minlength=7 * count).reshape(count, 7)
    is_open = (seen > seen.max(axis=1, keepdims=True) / 2) | (seen.sum(axis=1, keepdims=True) < 20)
    firsts = np.flatnonzero(np.diff(group, prepend=-1) | np.diff(periods, prepend=-1))
    is_full = np.diff(firsts, append=len(group)) >= is_open.sum(axis=1)[group[firsts]]
    # The first and the last week may be short.
    lead = np.bincount(group[firsts], np.where(is_full, 1, -1), count)
    owners = group[firsts]
    is_inner = (np.diff(owners, prepend=-1) == 0) & (np.diff(owners, append=-1) == 0)
    skips = is_sampled & (np.bincount(owners, is_inner & ~is_full, count) > 0)
    return is_open, (lead >= -2) & (is_open.sum(axis=1) >= 4) & ~skips


def increases(
    rows: Rows, totals: Floats, owners: Integers, periods: Integers, names: list[str], notes: list[Note]
) -> Floats:
    """Each period's running total less the one before. `owners` has the series of each."""
    is_next, calendar = np.diff(owners, prepend=-1) == 0, rows.timeline.calendar
    rises = np.where(is_next, np.diff(totals, prepend=np.nan), np.nan).round(9)
    known = np.flatnonzero(~np.isnan(totals))
    after_gap = known[1:][(np.diff(known) > 1) & (np.diff(owners[known]) == 0)]
    text = f"Read the increase of the running total in each {calendar.noun} but the first."
    notes.append(Note(text))
    for at, cause in ((np.flatnonzero(rises < 0), "falls in"), (after_gap, "is missing before")):
        for last in at[np.argsort(periods[at])][-1:].tolist():
            text = f"The running total of {quoted(names[owners[last]])} {cause} the {calendar.noun} of "
            text += f"{calendar.label(int(periods[last]))}, which is left as a gap ({counted(len(at), 'such gap')})."
            notes.append(Note(text, warning=True))
    return np.where((rises < 0) | ((rises == 0) & (rows.settings.zeros == "missing")), np.nan, rises)


def daily_note(rows: Rows, rules: set[str], partial_weeks: int, whole_weeks: int) -> Note:
    settings, daily = rows.settings, sorted(rules - {""}, reverse=True)
    weeks = SYSTEM_NAMES[settings.calendar or "mmwr"]
    if settings.line_list:
        return Note(f"Counted the rows in {weeks}; --calendar changes this.")
    done = " or ".join(
        _DONE[rule] for rule in (["sum"] if settings.numerators and daily != ["last"] else daily)
    )
    text = f"The rows{' of some series' if '' in rules else ''} are days, {done or 'read as'} {weeks}"
    if not settings.numerators and settings.daily != "increase":
        text += f"; --set input.daily={'mean' if daily == ['sum'] else 'sum'} changes this"
    elif says("population", settings.denominator or ""):
        text += ". The population is summed too, so the rate is that of an average day"
    if partial_weeks:
        text += f". Left out {counted(partial_weeks, 'week')} for lack of a day"
        text += "; if such a day had no case, pass --absent zero" if "sum" in daily else ""
        days = rows.timeline.times[rows.current & rows.timed]
        if not settings.calendar and (days.min() % 7, days.max() % 7) == (1, 0):
            text += ". The file runs from a Monday to a Sunday, so --calendar iso keeps both ends"
    # Each series may begin and end in the middle of a week.
    is_much = partial_weeks > 2 * len(rows.groups.names) * max(len(settings.value), 1) + whole_weeks / 10
    return Note(f"{text}.", warning=is_much)
