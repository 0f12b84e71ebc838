"""The outlook in plain words."""

import math

import numpy as np

from fluwatch.output.bulletin.phrases import number, short_date
from fluwatch.output.drawing.spec import unit_label
from fluwatch.projection.outlook import Outlook

ERRATIC = "it has also had waves out of season, which an outlook does not foresee"
_SURE, _LIKELY = 0.9, 0.65
_WORTH_SAYING = 0.05


def outlook_sentence(outlook: Outlook) -> str:
    """Whether the peak has passed; if it may not have, when and how high it will be, and the activity to expect."""
    if outlook.reason:
        return f"There is no outlook for the season, because {outlook.reason}."
    return _on_the_peak(outlook) + f" Be wary: {ERRATIC}." * outlook.is_erratic


def _on_the_peak(outlook: Outlook) -> str:
    passed = outlook.p_peak_passed
    if passed >= _LIKELY:
        how = "very likely" if passed >= _SURE else "probably"
        return f"The season's peak has {how} passed ({chance(passed)} chance): {_so_far(outlook)}."
    median, lower, upper = (day(outlook, each) for each in outlook.peak_periods)
    size, least, most = (rounded(outlook, each) for each in outlook.peak)
    if passed > 1 - _LIKELY:
        return (
            f"The season's peak may have passed ({chance(passed)} chance): {_so_far(outlook)}. "
            f"It could still come as late as {upper}, and reach {most}{_unit(outlook)}.{_activity(outlook)}"
        )
    how = "very likely" if passed <= 1 - _SURE else "probably"
    is_all_ahead = outlook.peak_periods[1] > outlook.origin
    when = f"around {median} (80% range: {lower} to {upper})" if is_all_ahead else f"by {upper}"
    span = f"{least} to {most}" if is_all_ahead else f"80% range: {least} to {most}"
    return (
        f"The season's peak is {how} still to come ({chance(1 - passed)} chance). "
        f"Expect it {when}, at about {size}{_unit(outlook)} ({span}).{_activity(outlook)}"
    )


def chance(share: float) -> str:
    """Rounding must not turn a chance into a certainty."""
    return "under 1%" if share < 0.01 else "over 99%" if share > 0.99 else f"{share:.0%}"


def day(outlook: Outlook, period: int) -> str:
    calendar = outlook.known.calendar
    return "period " * (calendar.frequency == "index") + short_date(calendar, period, outlook.origin)


def rounded(outlook: Outlook, value: float) -> str:
    """To two digits, but never to less than the highest week so far."""
    is_seen = value >= outlook.peak_so_far > float(f"{value:.2g}") or value == outlook.peak_so_far
    return number(value, outlook.known.scale.unit, 3 if is_seen else 2)


def _unit(outlook: Outlook) -> str:
    words = unit_label(outlook.known.scale)
    return f" {words}" if words.startswith("per ") else ""


def _so_far(outlook: Outlook) -> str:
    """The paths hold each week at its nowcast, so a week that is still being reported can be the highest."""
    assert outlook.season is not None and outlook.peak_period_so_far is not None
    seen = outlook.known.between(outlook.season.opens, outlook.origin)
    top = int(np.nanargmax(seen.values))
    if seen.values[top] > outlook.peak_so_far:
        value = rounded(outlook, float(seen.values[top])) + _unit(outlook)
        return f"the highest week so far is {day(outlook, seen.start + top)}, at an estimated {value}"
    value = number(outlook.peak_so_far, outlook.known.scale.unit) + _unit(outlook)
    return f"the highest week so far is {day(outlook, outlook.peak_period_so_far)}, at {value}"


def _activity(outlook: Outlook) -> str:
    """The chance of the next level that is worth planning for."""
    _, high, very_high = outlook.p_activity
    if math.isnan(high) or very_high == 1:
        return ""
    name, share = ("very high", very_high) if high > 1 - _WORTH_SAYING else ("high", high)
    return f" The chance of reaching {name} activity is {chance(share)}."
