"""Values, dates and names as the bulletin writes them."""

import math
from collections.abc import Sequence

from fluwatch.assessment import Verdict
from fluwatch.calendar import Calendar
from fluwatch.output.bulletin.bulletin import Bulletin, Standing
from fluwatch.output.drawing.spec import unit_label
from fluwatch.output.table import display
from fluwatch.series import UNIT_SIZES
from fluwatch.wording import printable

_MOST_NAMES, _LONGEST_LIST = 3, 60
_PROVISIONAL, _DOUBTFUL = "* Provisional: values this new are often revised.", "? Doubtful: see the warnings."


def number(value: float, unit: str, digits: int = 3) -> str:
    """Counts are whole, and a percentage has its sign."""
    if not math.isfinite(value):
        return ""
    if digits < 3:
        value = float(f"{value:.{digits}g}")
    if unit == "count" or value == 0:
        text = f"{value:z,.0f}"
    elif unit in UNIT_SIZES and unit != "proportion":
        decimals = max(digits - 1 - max(math.floor(math.log10(abs(float(f"{value:.3g}")))), -1), 0)
        text = f"{value:,.{min(decimals, 2)}f}" if abs(value) >= 0.1 else f"{value:.2g}"
        text = "<0.001" if value < 0.001 else text
    else:
        text = display(value) if digits == 3 else f"{value:g}"
    return text + "%" * (unit == "percent")


def unit_words(standing: Verdict) -> str:
    """What `number` leaves unsaid, such as "per 100,000"."""
    is_a_rate = standing.unit.startswith("per") and standing.unit != "percent"
    return unit_label(standing.assessment.series.scale) if is_a_rate else ""


def amount(value: float, standing: Verdict) -> str:
    return f"{number(value, standing.unit)} {unit_words(standing)}".strip()


def marked_value(standing: Standing, with_unit: bool) -> str:
    """With the marks that `footnotes` explains."""
    value = amount(standing.value, standing) if with_unit else number(standing.value, standing.unit)
    return value + ("?" if standing.doubtful else "*" * standing.provisional)


def footnotes(values: Sequence[str]) -> list[str]:
    return [note for note in (_PROVISIONAL, _DOUBTFUL) if any(value.endswith(note[0]) for value in values)]


def unit_note(bulletin: Bulletin) -> list[str]:
    """For lines whose values stand without their unit."""
    words = {unit_words(each) for each in bulletin.standings}
    if bulletin.has_several_units or bulletin.is_alone or words == {""}:
        return []
    return [f"Values {'without % ' * ('' in words)}are {max(words)}."]


def name_note(bulletin: Bulletin) -> list[str]:
    first, last = map(printable, bulletin.shared_ends)
    return [f"In full, the series are called {first}NAME{last}."] if first or last else []


def short_date(calendar: Calendar, period: int, now: int) -> str:
    """Without the year, where it can only be one."""
    if calendar.frequency == "index":
        return str(period)
    day = calendar.date(period)
    if calendar.frequency == "monthly":
        return f"{day:%b %Y}"
    return f"{day.day} {day:%b}" + (f" {day.year}" if abs(now - period) > 40 else "")


def long_date(calendar: Calendar, period: int) -> str:
    if calendar.frequency == "index":
        return f"Period {period}"
    day = calendar.date(period)
    if calendar.frequency == "monthly":
        return f"{day:%B %Y}"
    week = f" (week {int(calendar.week_label(period)[-2:])})" if calendar.week_system else ""
    return f"Week {'ending' if calendar.date_is == 'end' else 'starting'} {day.day} {day:%B %Y}{week}"


def wave_words(standing: Standing, now: int) -> str:
    if standing.wave_start is None:
        return "" if standing.wave is None else "no"
    return f"since {short_date(standing.assessment.series.calendar, standing.wave_start, now)}"


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def can_be_named(standings: Sequence[Standing]) -> bool:
    is_short = sum(len(each.label) for each in standings[: _MOST_NAMES + 1]) <= _LONGEST_LIST
    return len(standings) == 1 or (len(standings) <= _MOST_NAMES and is_short)


def named(standings: Sequence[Standing]) -> str:
    """A few by name, more by their number."""
    if can_be_named(standings):
        return joined([printable(each.label) for each in standings])
    return f"{len(standings):,} series"
