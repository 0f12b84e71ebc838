"""The bulletin's sentences, which the terminal, the page and the image share."""

from fluwatch.output.bulletin.bulletin import Bulletin, Standing
from fluwatch.output.bulletin.phrases import (
    can_be_named,
    joined,
    long_date,
    named,
)
from fluwatch.output.bulletin.sentences import about_one, height_words, why_no_levels
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.wording import printable


def headline(bulletin: Bulletin) -> str:
    """Without its date or a full stop."""
    reported = bulletin.reported
    if not any(each.is_monitored for each in reported):
        return f"No {bulletin.calendar.noun} to monitor"
    waves, alarms = sum(bool(each.wave) for each in reported), sum(each.in_alarm for each in reported)
    knows_waves = any(each.wave is not None for each in reported)
    if len(reported) == 1 and not (only := reported[0]).is_judged:
        alarm, noun = "in alarm" if alarms else "not in alarm", bulletin.calendar.noun
        return f"{printable(only.name)}: {alarm} when last judged; the newest {noun} cannot be judged"
    if len(reported) == 1:
        name, alarm = printable(reported[0].name), "in alarm" if alarms else "not in alarm"
        wave = f"{'a' if waves else 'no'} wave is under way, {'and' if waves == alarms else 'but'} it is "
        return f"{name}: {wave * knows_waves}{alarm}"

    def share(count: int) -> str:
        series = "reporting series" if bulletin.silent else "series"
        if count == len(reported):
            return f"both {series}" if count == 2 else f"all {count:,} {series}"
        return f"{f'{count:,} of' if count else 'none of the'} {len(reported):,} {series}"

    verb = "are" if alarms > 1 else "is"
    if not knows_waves:
        return f"{share(alarms).capitalize()} {verb} in alarm"
    if not waves:
        return f"No wave is under way, {'but' if alarms else 'and'} {share(alarms)} {verb} in alarm"
    return f"A wave is under way in {share(waves)}, and {f'{alarms:,}' if alarms else 'none'} {verb} in alarm"


def dated_headline(bulletin: Bulletin) -> str:
    when = "in period" if bulletin.calendar.frequency == "index" else "on"
    date = bulletin.calendar.label(bulletin.newest)
    if bulletin.calendar.frequency == "monthly":
        when, date = "in", long_date(bulletin.calendar, bulletin.newest)
    if not any(each.is_judged for each in bulletin.reported):
        return f"{headline(bulletin)} ({date})"
    return f"{headline(bulletin)} {when} {date}"


def lead(bulletin: Bulletin) -> list[str]:
    """How high, which way, what is unusual, and who is missing."""
    reported = bulletin.reported
    sentences = about_one(reported[0], bulletin.newest) if len(reported) == 1 else _about_many(bulletin)
    if not any(each.activity for each in reported):
        reasons = {sentence for each in reported for sentence in why_no_levels(each)}
        sentences += reasons if len(reasons) == 1 else []
    if (joint := bulletin.joint) and joint.in_alarm:
        sentences.append(about_the_joint_chart(joint))
    return sentences + _about_the_missing(bulletin)


def about_the_joint_chart(joint: JointMonitoring) -> str:
    if not joint.weeks.observed[-1]:
        return "Too few series reported to tell whether they share a rise."
    if not joint.in_alarm:
        return "The series together show no shared rise."
    leaders = joined([printable(name) for name in joint.drivers[-1]])
    return f"The series together show a shared rise{f', led by {leaders}' if leaders else ''}."


def _about_many(bulletin: Bulletin) -> list[str]:
    reported, sentences = bulletin.reported, []

    def where(groups: dict[str, list[Standing]]) -> list[str]:
        return [
            f"{word} {'everywhere' if len(group) == len(reported) else 'in ' + named(group)}"
            for word, group in groups.items()
            if group
        ]

    levels: dict[str, list[Standing]] = {}
    for each in sorted(reported, key=lambda each: -each.level):
        if each.activity:
            levels.setdefault(height_words(each.activity), []).append(each)
    if levels:
        sentences.append(f"Activity is {', and '.join(where(levels)[:2])}.")
    words = ("increasing", "decreasing", "stable")
    trends = where({word: [each for each in reported if each.trend == word] for word in words})
    if moving := [each for each in trends if not each.startswith("stable")] or trends:
        sentences.append(f"{'It' if levels else 'Activity'} is {', and '.join(moving)}.")
    if begun := [each for each in reported if each.wave_start == bulletin.newest]:
        sentences.append(f"A wave began this {bulletin.calendar.noun} in {named(begun)}.")
    if alarmed := [each for each in reported if each.in_alarm]:
        who = f"{named(alarmed)} {'is' if len(alarmed) == 1 else 'are'}"
        opening = f"{who} in alarm:" if can_be_named(alarmed) else "An alarm means"
        sentences.append(f"{opening} higher than expected for the time of year.")
    if unjudged := [each for each in reported if not each.is_judged]:
        sentences.append(
            f"The newest value of {named(unjudged)} is doubtful, so the last alarm status stands."
        )
    return sentences


def _about_the_missing(bulletin: Bulletin) -> list[str]:
    sentences, silent = [], bulletin.silent
    if silent:
        total, label = len(bulletin.standings), bulletin.calendar.noun
        who = f": {named(silent)}" if can_be_named(silent) else ""
        sentences.append(f"{len(silent):,} of {total:,} series did not report this {label}{who}.")
    if alarmed := [each for each in silent if each.in_alarm]:
        sentences.append(f"In alarm when last heard from: {named(alarmed)}.")
    overdue = (each.assessment.silence for each in bulletin.reported)
    if any(each and each.note.warning for each in overdue):
        sentences.append(f"Values after {bulletin.calendar.label(bulletin.newest)} are missing.")
    if bulletin.failed:
        sentences.append(f"{bulletin.failed:,} more series could not be monitored.")
    return sentences


def false_alarms(bulletin: Bulletin) -> str:
    chart, noun = bulletin.regions[0].chart, bulletin.calendar.noun
    interval = f"{chart.periods_between_false_alarms:,.0f} {noun}s"
    if len(bulletin.results) == 1:
        return f"By chance alone, expect a false alarm about every {interval}."
    yearly = f"{float(f'{bulletin.false_alarms_a_year:.2g}'):,g}"
    return f"By chance alone, expect a false alarm about every {interval} in each series: {yearly} a year in all."
