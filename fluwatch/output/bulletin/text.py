"""The sentences about many series, which the terminal, the page and the image share.

Each claim is a test on a row and the rows that pass it, so that none can contradict them.
"""

from collections import Counter
from collections.abc import Sequence

from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.output.bulletin import unfinished
from fluwatch.output.bulletin.bulletin import Bulletin, Chapter, Finding, Tier
from fluwatch.output.bulletin.phrases import joined, long_date
from fluwatch.output.bulletin.sentences import about_one, height_words, why_no_levels
from fluwatch.output.bulletin.titles import full_name, line_noun, short_title, subject
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.wording import counted, printable

MOST_HEADLINES = 6
_HIGH = ACTIVITIES.index("high")
_DIRECTIONS = {"increasing": "rising", "decreasing": "falling", "stable": "stable"}
_NAMES_IN_A_HEADLINE, _NAMES_IN_A_SENTENCE, _LETTERS_A_NAME = 2, 5, 20

Claim = tuple[str, list[Finding]]
"""Words such as "high", and those of whom they are true."""


def headlines(bulletin: Bulletin) -> list[str]:
    """One for each measure, without date or full stop."""
    now = [each for each in bulletin.findings if not each.behind]
    is_early = any(each.so_far for each in bulletin.findings)
    if not (
        is_early
        or any(each.is_monitored or (len(each.assessment.weeks) and not each.doubtful) for each in now)
    ):
        return [f"No {bulletin.calendar.noun} to monitor"]
    lines = [_headline(each, bulletin) for each in bulletin.chapters[:MOST_HEADLINES]]
    if rest := bulletin.chapters[MOST_HEADLINES:]:
        alarmed = [each for each in rest if any(one.in_alarm for one in each.findings)]
        names = [short_title(each.label, bulletin) for each in alarmed]
        which = (_listed(names, _NAMES_IN_A_SENTENCE) or f"{len(names):,}") if names else "none"
        lines.append(f"{counted(len(rest), 'more measure')}, with alarms in {which}")
    return lines


def dated(headline: str, bulletin: Bulletin) -> str:
    calendar = bulletin.calendar
    if len(bulletin.findings) == 1 and (so_far := bulletin.findings[0].so_far):
        return f"{headline} ({calendar.label(so_far.period)})"
    date = (
        long_date(calendar, bulletin.newest)
        if calendar.frequency == "monthly"
        else calendar.label(bulletin.newest)
    )
    is_judged = any(each.is_judged and each.is_monitored for each in bulletin.findings if not each.behind)
    if not is_judged or not headline.endswith("alarm"):
        return f"{headline} ({date})"
    when = {"index": "in period", "monthly": "in"}.get(calendar.frequency, "on")
    return f"{headline} {when} {date}"


def headline_tier(chapter: Chapter) -> Tier | None:
    """The widest that has reported. None where the total speaks for the chapter, as it does for its ages."""
    tier = next((each for each in chapter.tiers if each.reported), None)
    has_total = chapter.whole is not None and not chapter.whole.behind
    return None if has_total and not (tier and tier.is_of_places and len(tier.reported) > 1) else tier


def _headline(chapter: Chapter, bulletin: Bulletin) -> str:
    what, noun = subject(chapter.label, bulletin), bulletin.calendar.noun
    tier, whole = headline_tier(chapter), chapter.whole
    if whole and whole.so_far and not chapter.tiers:
        return f"{what} is in alarm for the days so far of the {unfinished.week_words(whole)}"
    if tier:
        state = _state(tier)
    elif whole is None or whole.behind:
        return f"{what} was not reported this {noun}"
    elif not whole.is_judged and whole.is_monitored and not chapter.tiers:
        alarm = "in alarm" if whole.in_alarm else "not in alarm"
        return f"{what} was {alarm} when last judged; the newest {noun} cannot be judged"
    else:
        state = joined([words for words, true_of in (_height([whole]), *_directions([whole])) if true_of])
        state += " overall" * bool(state and chapter.tiers)
    opening = f"{what} is {state}" if state else f"{what} has no level or trend yet"
    return opening + unfinished.with_the_days(_alarm_clause(chapter, state), chapter)


def _alarm_clause(chapter: Chapter, before: str) -> str:
    """Of the widest tier that has any, so that calm states hide no county."""
    whole, now = chapter.whole, [each for each in chapter.findings if not each.behind]
    if not any(each.is_monitored for each in now):
        return ""
    if whole and not chapter.tiers:
        return ", and is in alarm" if whole.in_alarm else ", with no alarm"
    places = ["overall"] if whole and whole.weeks_in_alarm and not whole.behind else []
    count = len(places)
    for tier in chapter.tiers:
        if own := _alarmed(tier.reported):
            number = "all" if len(own) == len(tier.reported) else f"{len(own):,}"
            number = number if _counts(tier, before) else _count(own, tier)
            if tier is headline_tier(chapter):
                places, count = [], 0
            places.append(f"in {_named(own, _NAMES_IN_A_HEADLINE) or number}")
            count += len(own)
            break
    if not places:
        return ", with no alarm"
    return f", with {'alarms' if count > 1 else 'an alarm'} {' and '.join(places)}"


def _alarmed(findings: Sequence[Finding]) -> list[Finding]:
    """In a whole week. An unfinished one has its own words."""
    return [each for each in findings if each.weeks_in_alarm]


def _height(findings: Sequence[Finding]) -> Claim:
    """The highest level that any has; high and very high count together."""
    top = max(each.level for each in findings)
    true_of = [each for each in findings if each.level >= min(top, _HIGH) >= 0]
    levels = sorted({each.level for each in true_of})
    return " or ".join(height_words(ACTIVITIES[each]) for each in levels), true_of


def _moving(findings: Sequence[Finding], trend: str) -> Claim:
    return _DIRECTIONS[trend], [each for each in findings if each.trend == trend]


def _directions(findings: Sequence[Finding]) -> list[Claim]:
    """The way that most of them move, and the other way too unless it is far less common."""
    ways = [_moving(findings, each) for each in ("increasing", "decreasing")]
    most = max(len(true_of) for _, true_of in ways)
    return [each for each in ways if 2 * len(each[1]) >= most] if most else [_moving(findings, "stable")]


def _state(tier: Tier) -> str:
    claims = [each for each in (_height(tier.reported), *_directions(tier.reported)) if each[1]]
    if max(each.level for each in tier.reported) == 0 and len(claims[0][1]) < len(tier.reported):
        # "In 30 of 50" would suggest that the others are higher.
        moving = _said(claims[1:], tier, _NAMES_IN_A_HEADLINE)
        return ", and ".join(filter(None, [f"at baseline in every {tier.noun[0]} that has a level", moving]))
    if len(claims) > 1 and claims[0][1] == claims[1][1]:
        claims[:2] = [(f"{claims[0][0]} and {claims[1][0]}", claims[0][1])]
    return _said(claims, tier, _NAMES_IN_A_HEADLINE if len(claims) < 3 else 1)


def _listed(names: Sequence[str], most: int) -> str:
    """Nothing where they are too many or too long to take in."""
    if len(names) > max(most, 0) or (len(names) > 1 and sum(map(len, names)) > _LETTERS_A_NAME * most):
        return ""
    shown = [printable(each) for each in names]
    return "; ".join(shown) if any(", " in each for each in shown) else joined(shown)


def _named(findings: Sequence[Finding], most: int) -> str:
    return _listed([each.label.text.replace("Ages ", "ages ", 1) for each in findings[: most + 1]], most)


def _count(findings: Sequence[Finding], tier: Tier) -> str:
    return f"{len(findings):,} {tier.noun[len(findings) != 1]}"


def _share(findings: Sequence[Finding], tier: Tier) -> str:
    count, total = len(findings), len(tier.reported)
    noun = "reporting " * bool(tier.silent) + tier.noun[total != 1]
    if count == total > 1:
        return f"both {noun}" if count == 2 else f"all {count:,} {noun}"
    return f"{count:,} of {total:,} {noun}"


def _counts(tier: Tier, words: str) -> bool:
    total = len(tier.reported)
    return any(
        f"{each} {'reporting ' * bool(tier.silent)}{tier.noun[1]}" in words
        for each in (f" {total:,}", "both")
    )


def _said(claims: Sequence[Claim], tier: Tier, most_names: int, before: str = "") -> str:
    """Such as "high in 31 of 50 states and rising in 12". What is counted is not said again if it stands `before`."""
    clauses, has_noun = [], _counts(tier, before)
    for words, true_of in claims:
        is_all = len(true_of) == len(tier.reported) > 1
        if not (where := "" if is_all else _named(true_of, most_names)):
            where = ("all" if is_all else f"{len(true_of):,}") if has_noun else _share(true_of, tier)
            has_noun = True
        clauses.append(f"{words} in {where}")
    has_list = any(" and " in each or "; " in each for each in clauses[:-1])
    return ", and ".join(clauses) if has_list else joined(clauses)


def lead(chapter: Chapter, bulletin: Bulletin) -> list[str]:
    """What the headline leaves out: the total, waves, the other tiers, and who is missing."""
    whole, first, sentences = chapter.whole, headline_tier(chapter), []
    if whole and not whole.behind:
        opening, *rest = about_one(whole, bulletin.newest)
        if chapter.tiers:
            opening = f"{printable(whole.label.text)}: {opening[0].lower()}{opening[1:]}"
        sentences += (
            [opening, *["It is in alarm."] * bool(whole.weeks_in_alarm)] if first else [opening, *rest]
        )
    for tier in (each for each in chapter.tiers if each.reported):
        sentences += _about_the_first(tier, bulletin) if tier is first else _about_another(tier, chapter)
    now = [each for each in chapter.findings if not each.behind]
    if not any(each.activity for each in now):
        reasons = {sentence for each in now for sentence in why_no_levels(each)}
        sentences += reasons if len(reasons) == 1 else []
    return sentences + _about_the_missing(chapter, bulletin)


def _about_the_first(tier: Tier, bulletin: Bulletin) -> list[str]:
    now, sentences, most = tier.reported, [], _NAMES_IN_A_SENTENCE
    if waves := [each for each in now if each.wave]:
        begun = [each for each in waves if each.wave_start == bulletin.newest]
        if len(begun) < len(waves):
            sentences.append(f"A wave is {_said([('under way', waves)], tier, 3)}.")
        if begun:
            began = _said([(f"began this {bulletin.calendar.noun}", begun)], tier, 3, "".join(sentences))
            sentences.append(f"{'It' if sentences else 'A wave'} {began}.")
    elif all(each.wave is not None for each in now):
        sentences.append(
            "No wave is under way" + f" in the {tier.noun[1]}" * (len(bulletin.findings) > len(now)) + "."
        )
    said = [words for words, _ in _directions(now)]
    for claim in (_moving(now, "increasing"), _moving(now, "decreasing")):
        if claim[1] and claim[0] not in said:
            sentences.append(f"Activity is {_said([claim], tier, 3, ''.join(sentences))}.")
    if len(alarmed := _alarmed(now)) > _NAMES_IN_A_HEADLINE and (names := _named(alarmed, most)):
        sentences.append(f"In alarm: {names}.")
    for words, true_of in (
        ("There is no activity level for", [each for each in now if not each.activity]),
        ("Alarms cannot be judged yet for", [each for each in now if not each.is_monitored]),
    ):
        if 0 < len(true_of) < len(now):
            sentences.append(f"{words} {_named(true_of, 3) or _count(true_of, tier)}.")
    return sentences


def _about_another(tier: Tier, chapter: Chapter) -> list[str]:
    now, alarmed = tier.reported, _alarmed(tier.reported)
    if not tier.is_of_places and len({each.label.place for each in now}) > 1:
        counts = Counter(", ".join(each.label.group_words) for each in alarmed).most_common()
        if len(counts) <= _NAMES_IN_A_SENTENCE:
            noun = now[0].label.place_noun
            told = [f"{printable(group)} in {count:,} {noun[count > 1]}" for group, count in counts]
            return [f"Among the {tier.noun[1]}, alarms are for {joined(told)}."] if told else []
    is_in_headline = next((each for each in chapter.tiers if _alarmed(each.reported)), None) is tier
    where = (
        ""
        if is_in_headline or not alarmed
        else _named(alarmed, _NAMES_IN_A_HEADLINE) or _count(alarmed, tier)
    )
    if state := _state(tier):
        state += f", with {'alarms' if len(alarmed) > 1 else 'an alarm'} in {where}" * bool(where)
        return [f"Activity is {state}."]
    return [f"In alarm: {where}."] if where else []


def _about_the_missing(chapter: Chapter, bulletin: Bulletin) -> list[str]:
    silent, sentences = [each for each in chapter.ordered if each.behind], []
    if silent and chapter.tiers:
        counts = [
            f"{len(each.silent):,} of {_count(each.members, each)}" for each in chapter.tiers if each.silent
        ]
        gone = {each.label.place for each in silent if not each.label.groups}
        widest = [each for each in silent if not each.label.groups or each.label.place not in gone]
        is_whole_place = all(each.behind for each in chapter.findings if each.label.place in gone)
        whole = [printable(silent[0].label.text)] if silent[0] is chapter.whole else []
        who = _named(widest if is_whole_place else silent, 3) or joined(whole + counts)
        report = "complete report" if any(each.so_far for each in silent) else "report"
        sentences.append(f"No {report} this {bulletin.calendar.noun} for {who}.")
    if alarmed := _alarmed(silent):
        who = f": {_named(alarmed, 3) or f'{len(alarmed):,} of them'}" if chapter.tiers else ""
        sentences.append(f"In alarm when last heard from{who}.")
    unjudged = [
        each for each in chapter.findings if not each.behind and each.is_monitored and not each.is_judged
    ]
    if unjudged and chapter.tiers:
        who = _named(unjudged, 3) or f"{len(unjudged):,} of them"
        sentences.append(f"The newest value for {who} cannot be judged, so the last alarm status stands.")
    return sentences


def about_all(bulletin: Bulletin) -> list[str]:
    """What belongs to no one measure."""
    sentences = unfinished.about_all_days(bulletin)
    has_later_days = bool(sentences)
    if (joint := bulletin.joint) and joint.in_alarm:
        sentences.append(about_the_joint_chart(joint, bulletin))
    overdue = (each.assessment.silence for each in bulletin.findings if not each.behind)
    if any(each and each.note.warning for each in overdue) and not has_later_days:
        sentences.append(f"Values after {bulletin.calendar.label(bulletin.newest)} are missing.")
    if bulletin.failed:
        sentences.append(f"{bulletin.failed:,} more could not be monitored.")
    return sentences


def about_the_joint_chart(joint: JointMonitoring, bulletin: Bulletin) -> str:
    if not joint.weeks.observed[-1]:
        return "Too few reported to tell whether they share a rise."
    if not joint.in_alarm:
        return "Together they show no shared rise."
    leaders = joined([printable(full_name(name, bulletin)) for name in joint.drivers[-1]])
    return f"Together they show a shared rise{f', led by {leaders}' if leaders else ''}."


def false_alarms(bulletin: Bulletin) -> str:
    chart, noun = bulletin.regions[0].chart, bulletin.calendar.noun
    opening = "An alarm means higher than expected. By chance alone, expect a false alarm about every"
    interval = f"{chart.periods_between_false_alarms:,.0f} {noun}s"
    if len(bulletin.results) == 1:
        return f"{opening} {interval}."
    yearly = f"{float(f'{bulletin.false_alarms_a_year:.2g}'):,g}"
    return f"{opening} {interval} for each {line_noun(bulletin) or 'line'}: {yearly} a year in all."
