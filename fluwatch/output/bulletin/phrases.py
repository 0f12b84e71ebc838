"""Values and dates as the bulletin writes them."""

import math
from collections.abc import Collection, Sequence

from fluwatch.assessment import Verdict
from fluwatch.calendar import Calendar
from fluwatch.output.drawing.spec import unit_label
from fluwatch.output.table import display

PROVISIONAL, _DOUBTFUL = "* Provisional: values this new are often revised.", "? Doubtful: see the warnings."
_LIKELY = "What is judged is the likely value, once late reports are in."


def number(value: float, unit: str, digits: int = 3) -> str:
    """Counts are whole, and a percentage has its sign."""
    if not math.isfinite(value):
        return ""
    if digits < 3:
        value = float(f"{value:.{digits}g}")
    if unit == "count" or value == 0:
        text = f"{value:z,.0f}"
    elif unit.startswith("per"):
        decimals = max(digits - 1 - max(math.floor(math.log10(abs(float(f"{value:.3g}")))), -1), 0)
        text = f"{value:,.{min(decimals, 2)}f}" if abs(value) >= 0.1 else f"{value:.2g}"
        text = "<0.001" if value < 0.001 else text
    else:
        text = display(value) if digits == 3 or abs(value) >= 100 else f"{value:g}"
    return text + "%" * (unit == "percent")


def unit_words(verdict: Verdict) -> str:
    """What `number` leaves unsaid, such as "per 100,000"."""
    is_a_rate = verdict.unit.startswith("per") and verdict.unit != "percent"
    return unit_label(verdict.assessment.series.scale) if is_a_rate else ""


def amount(value: float, verdict: Verdict) -> str:
    return f"{number(value, verdict.unit)} {unit_words(verdict)}".strip()


def marked_value(verdict: Verdict, with_unit: bool) -> str:
    """With the marks that `footnotes` explains."""
    value = amount(verdict.value, verdict) if with_unit else number(verdict.value, verdict.unit)
    return value + ("?" if verdict.doubtful else "*" * verdict.provisional)


def footnotes(verdicts: Collection[Verdict]) -> list[str]:
    notes = [PROVISIONAL] * any(each.provisional and not each.doubtful for each in verdicts)
    notes += [_LIKELY] * any(map(likely_value, verdicts))
    return notes + [_DOUBTFUL] * any(each.doubtful for each in verdicts)


def unit_note(findings: Sequence[Verdict]) -> list[str]:
    """For lines whose values stand without their unit."""
    words = {unit_words(each) for each in findings}
    if have_several_units(findings) or words == {""}:
        return []
    return [f"Values {'without % ' * ('' in words)}are {max(words)}."]


def have_several_units(findings: Sequence[Verdict]) -> bool:
    """Apart from percent, which its sign tells."""
    return len({each.unit for each in findings} - {"percent"}) > 1


def likely_value(verdict: Verdict) -> str:
    """What late reports will make of the value, unless that is much the same."""
    if verdict.doubtful or not verdict.provisional:
        return ""
    likely = number(verdict.nowcast, verdict.unit, digits=2)
    return "" if likely == number(verdict.value, verdict.unit, digits=2) else likely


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


def wave_words(verdict: Verdict, now: int) -> str:
    if verdict.wave_start is None:
        return "" if verdict.wave is None else "no"
    return f"since {short_date(verdict.assessment.series.calendar, verdict.wave_start, now)}"


def joined(parts: Sequence[str]) -> str:
    return " and ".join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))
