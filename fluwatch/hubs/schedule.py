"""Which weeks a round's horizons stand for."""

import datetime as dt
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import dataclass

from fluwatch.calendar import WEEKDAY_NAMES, Calendar, parse_date
from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.errors import InputError, Note
from fluwatch.hubs.rules import Rules
from fluwatch.wording import quoted

_SATURDAY = 5
_EARLIEST_ROUND, _LATEST_ROUND = dt.timedelta(weeks=26), dt.timedelta(weeks=8)
"""Before a season's first week, and after its last."""


class NoSuchRoundError(InputError):
    """Other rules of the same target may have it."""


@dataclass(frozen=True)
class Schedule:
    reference_date: dt.date
    periods: Mapping[int, int]
    """The week of each horizon, in order."""
    first_unknown: int
    """The data from this period on were not known in that round, and are not used."""
    notes: Sequence[Note]


def schedule_of(
    rules: Rules,
    calendar: Calendar,
    newest: int,
    reference_date: str | None,
    horizon_zero: str | None,
    count: int | None,
) -> Schedule:
    """By default, the round whose first horizon is the week after the `newest` data, with all its horizons."""
    rounds = rules.choices(rules.round_column).days
    round_day = _commonest_weekday(rounds)
    week_end = _require_same_weeks(rules, calendar)
    given = None if reference_date is None else parse_date(reference_date)
    if given is not None and not rounds and given.weekday() != round_day:
        hint = f"that week ends on {calendar.last_day(calendar.containing(given))}."
        raise InputError(f"--reference-date {given} is not a {WEEKDAY_NAMES[round_day]}.", hint)
    offset, is_stated = _days_to_horizon_zero(
        rules, round_day if given is None else given.weekday(), week_end
    )
    if horizon_zero is not None:
        offset, is_stated = _given_offset(given, parse_date(horizon_zero), week_end), True

    horizons = rules.choices(rules.horizon_column)
    listed = sorted(horizons.allowed) or range(DEFAULT_HORIZON + 1)
    coming = [each for each in listed if each >= (offset < 0)]
    if not coming:
        raise InputError(f"{quoted(rules.target)} has no horizon in the future.", "choose another --target.")
    day = given or calendar.last_day(newest + 1 - coming[0]) - dt.timedelta(offset)
    if rounds and day not in rounds:
        nearest = min(rounds, key=lambda each: abs(each - day))
        after = "" if given else f", which follows the newest data ({calendar.last_day(newest)})"
        raise NoSuchRoundError(
            f"the hub has no round for {quoted(rules.target)} on {day}{after}.",
            f"give --reference-date; the nearest round is {nearest}.",
        )
    if rules.season and not rules.season[0] - _EARLIEST_ROUND <= day <= rules.season[-1] + _LATEST_ROUND:
        raise NoSuchRoundError(
            f"{quoted(rules.target)} is about {rules.season[0]} to {rules.season[-1]}, "
            f"and the round of {day} belongs to another season.",
            "give the hub's config of that season, or leave this target out.",
        )
    zero = calendar.containing(day + dt.timedelta(offset))
    if ends := rules.choices(rules.date_column).days:
        coming = [each for each in coming if calendar.last_day(zero + each) in ends]
    if not coming or len(coming) < (count or 0):
        raise InputError(
            f"the hub takes at most {len(coming)} horizons for {quoted(rules.target)} on {day}.",
            "lower --horizon, or name another hub's target with --target.",
        )
    periods = {each: zero + each for each in sorted({*coming[:count], *horizons.needed})}
    first = zero + coming[0]
    notes = [Note(f"The weeks from {calendar.last_day(first)} on are not used.")] if first <= newest else []
    if not is_stated:
        text = (
            f"The hub's config does not say how horizons are counted from a {WEEKDAY_NAMES[day.weekday()]}. "
            f"Horizon 0 is taken to end on {calendar.last_day(zero)}; if the hub's guide differs, "
            "give --horizon-zero."
        )
        notes.append(Note(text, warning=True))
    return Schedule(day, periods, first, notes)


def _commonest_weekday(days: Sequence[dt.date]) -> int:
    """Hubs' lists of dates are typed by hand, and some hold a slip."""
    return Counter(day.weekday() for day in days).most_common(1)[0][0] if days else _SATURDAY


def _require_same_weeks(rules: Rules, calendar: Calendar) -> int:
    """The weekday on which weeks end."""
    own = (calendar.first_weekday + 5) % 7
    wanted = _commonest_weekday(rules.week_ends) if rules.date_column or rules.season else own
    if calendar.frequency != "weekly" or own != wanted:
        raise InputError(
            f"the hub's weeks run from {WEEKDAY_NAMES[(wanted + 1) % 7]} to {WEEKDAY_NAMES[wanted]}, "
            "and these data have others.",
            "check the calendar with `fluwatch inspect`; --calendar or --set input.date_is=end may correct it.",
        )
    return wanted


def _days_to_horizon_zero(rules: Rules, round_day: int, week_end: int) -> tuple[int, bool]:
    """From the round's date to the last day of horizon 0, and whether the config settles that."""
    since_week_end = (round_day - week_end) % 7
    if not since_week_end:
        return 0, True
    rounds, ends = (rules.choices(name).days for name in (rules.round_column, rules.date_column))
    horizons = rules.choices(rules.horizon_column).allowed
    if not horizons:
        return -since_week_end, True
    for offset in (7 - since_week_end, -since_week_end, -since_week_end - 7):
        if {day + dt.timedelta(offset + 7 * each) for day in rounds for each in horizons} == set(ends):
            return offset, True
    # Such hubs count from the last published week, and a week is not out before the middle of the next.
    return -since_week_end - (7 if 2 < since_week_end < 5 else 0), False


def _given_offset(reference_date: dt.date | None, zero: dt.date, week_end: int) -> int:
    if reference_date is None:
        raise InputError("--horizon-zero needs --reference-date.", "give the round's date too.")
    if zero.weekday() != week_end or abs((zero - reference_date).days) > 28:
        raise InputError(
            f"--horizon-zero {zero} is not a {WEEKDAY_NAMES[week_end]} near {reference_date}.",
            "give the last day of the week that the hub calls horizon 0.",
        )
    return (zero - reference_date).days
