"""What is said of one series in one week. Each sentence is read off its verdict, so none can contradict the row."""

import math

from fluwatch.assessment import Verdict
from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.output.bulletin.phrases import amount, joined, likely_value, number, short_date, unit_words
from fluwatch.output.bulletin.unfinished import about_the_days
from fluwatch.surveillance.episodes import ADDING_UNITS
from fluwatch.surveillance.margins import RECENT_VALUES
from fluwatch.wording import counted


def about_one(each: Verdict, now: int) -> list[str]:
    """The first sentence gives the value."""
    state = joined([word for word in (each.activity and height_words(each.activity), each.trend) if word])
    value = amount(each.value, each)
    if each.so_far:
        when = short_date(each.assessment.series.calendar, each.period, each.period)
        before = f"The last whole week, of {when}, had {value}"
        before += f", and activity was {state}." if state else "."
        return [*against_the_usual(each), before, *_about_the_wave(each, now)]
    if each.incomplete:
        value += " (incomplete)"
    elif each.doubtful:
        value += " (doubtful)"
    elif likely := likely_value(each):
        value += f" so far, likely about {likely}"
    elif each.provisional:
        value += " (provisional)"
    opening = f"At {value}, activity is {state}." if state else f"The latest value is {value}."
    return [opening, *_about_the_wave(each, now), *against_the_usual(each)]


def _about_the_wave(each: Verdict, now: int) -> list[str]:
    """Waves go by the rise and activity by the height, so where the two seem to differ, this says why."""
    calendar = each.assessment.series.calendar
    if each.wave_start is None:
        if each.wave is False and each.level >= ACTIVITIES.index("medium"):
            return [
                "That is high beside earlier seasons, but too near its own recent low to count as a wave."
            ]
        return []
    when = short_date(calendar, each.wave_start, now)
    wave = f"The wave began this {calendar.noun}" if each.wave_start == now else f"The wave dates from {when}"
    before = each.assessment.epidemic.wave[: each.wave_start - each.assessment.series.start]
    if len(before) and (before < 0).all():
        wave = f"The wave was already under way on {when}, before which the series was too short to tell"
    return [f"{wave}; it is under the epidemic threshold." if each.activity == "baseline" else f"{wave}."]


def against_the_usual(each: Verdict) -> list[str]:
    calendar = each.assessment.series.calendar
    if each.so_far:
        return [*about_the_days(each), *_in_all(each)]
    if not each.is_monitored:
        is_young = each.assessment.series.until(each.period).observed.sum() <= RECENT_VALUES
        return [f"Alarms begin with the {RECENT_VALUES + 1}th value."] * bool(is_young)
    if not each.is_judged:
        when = short_date(calendar, each.judged, each.period)
        return [f"On {when}, with the last sound value, it was {'in' if each.in_alarm else 'not in'} alarm."]
    length = counted(each.weeks_in_alarm, calendar.noun)
    if not math.isfinite(each.usual):
        if not each.in_alarm:
            return ["There is no season to compare with yet, so only a sudden jump can raise an alarm."]
        since = f", and has been in alarm for {length}" * (each.weeks_in_alarm > 1)
        finding = f"well above the last few {calendar.noun}s{since}"
        return [f"There is no season to compare with yet; this is {finding}.", *_one_value(each)]

    usual = number(each.usual, each.unit).replace("<", "under ")
    usual = f"{'' if usual.startswith('under') else 'about '}{usual} is usual for the time of year"
    if not each.in_alarm:
        return [f"{usual.capitalize()}{_why_no_alarm(each)}."]
    if each.settled_value <= each.usual:  # The paper's sum alone stays high long after a rise.
        return [
            f"It is in alarm, as it has lately been higher than the {calendar.noun}s before foretold; {usual}."
        ]
    if each.weeks_in_alarm > 1:
        return [f"Values have been unusually high for {length}; {usual}.", *_in_all(each)]
    return [f"The value is unusually high; {usual}.", *_in_all(each), *_one_value(each)]


def _in_all(each: Verdict) -> list[str]:
    """The episode's excess, where the values add up over weeks."""
    if each.unit not in ADDING_UNITS or not each.excess > 0.5 * (each.unit == "count"):
        return []
    excess = f"{number(each.excess, each.unit, digits=2)} {unit_words(each)}".strip()
    if each.weeks_in_alarm + bool(each.so_far) > 1:
        return [f"Since the alarm began, there have been about {excess} more than usual."]
    return [f"That is about {excess} more than usual."]


def _one_value(each: Verdict) -> list[str]:
    """Why a new alarm need not be a rising trend."""
    return ["One high value does not make a trend yet."] * (
        each.weeks_in_alarm == 1 and each.trend == "stable"
    )


def _why_no_alarm(each: Verdict) -> str:
    """Said only where a reader would expect one."""
    if not each.settled_value > 2 * each.usual:
        return ""
    if each.has_too_few_cases:
        return (
            f", but an alarm takes at least {counted(round(each.assessment.chart.config.min_cases), 'case')}"
        )
    if not math.isfinite(each.threshold):
        return ""
    return f", but this {each.assessment.series.calendar.noun} an alarm takes over {number(each.threshold, each.unit)}"


def height_words(activity: str) -> str:
    return "at baseline" if activity == "baseline" else activity


def why_no_levels(each: Verdict) -> list[str]:
    season = each.assessment.epidemic.season_at(each.period)
    reason = season.reason if season else "it takes earlier seasons"
    return [f"There are no activity levels: {reason}."] if reason else []
