"""What is said of one series in one week. Each sentence is read off its verdict, so none can contradict the row."""

import math

from fluwatch.assessment import Verdict
from fluwatch.output.bulletin.phrases import amount, joined, number, short_date
from fluwatch.wording import counted


def about_one(each: Verdict, now: int) -> list[str]:
    calendar = each.assessment.series.calendar
    state = joined([word for word in (each.activity and height_words(each.activity), each.trend) if word])
    value = amount(each.value, each) + " (doubtful)" * each.doubtful
    if each.provisional and not each.doubtful:
        likely = number(each.nowcast, each.unit, digits=2)
        is_moved = likely and likely != number(each.value, each.unit, digits=2)
        value += f" so far, likely about {likely}" if is_moved else " (provisional)"
    sentences = [f"At {value}, activity is {state}." if state else f"The latest value is {value}."]
    if each.wave_start is not None:
        when = short_date(calendar, each.wave_start, now)
        is_new = each.wave_start == now
        sentences.append(
            f"The wave began this {calendar.noun}." if is_new else f"The wave dates from {when}."
        )
    return [*sentences, *against_the_usual(each)]


def against_the_usual(each: Verdict) -> list[str]:
    usual = number(each.usual, each.unit).replace("<", "under ")
    usual = f"{'' if usual.startswith('under') else 'about '}{usual} is usual for the time of year."
    if not each.is_judged:
        when = short_date(each.assessment.series.calendar, each.judged, each.period)
        return [f"On {when}, with the last sound value, it was {'in' if each.in_alarm else 'not in'} alarm."]
    if not each.in_alarm:
        return [usual.capitalize()] if math.isfinite(each.usual) else []
    how = "unusually high" if each.value > each.usual else "rising unusually fast"
    length = counted(each.weeks_in_alarm, each.assessment.series.calendar.noun)
    return [
        f"Values have been {how} for {length}; {usual}"
        if each.weeks_in_alarm > 1
        else f"The value is {how}; {usual}"
    ]


def height_words(activity: str) -> str:
    return "at baseline" if activity == "baseline" else activity


def why_no_levels(each: Verdict) -> list[str]:
    season = each.assessment.epidemic.season_at(each.period)
    reason = season.reason if season else "it takes earlier seasons"
    return [f"There are no activity levels: {reason}."] if reason else []
