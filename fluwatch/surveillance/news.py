"""One run against the state: what is to be reported, and the state that follows."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Literal, Protocol

import numpy as np
from numpy.typing import NDArray

from fluwatch.errors import Failure, Note
from fluwatch.series import Integers, Series
from fluwatch.surveillance.joint import JOINT_NAME
from fluwatch.surveillance.results import Monitoring
from fluwatch.surveillance.state import Entry, State
from fluwatch.wording import counted

TOPICS = ("alarm", "wave", "activity")
Kind = Literal["new", "added", "withdrawn", "wave_start", "wave_end", "activity_up"]
Change = tuple[int, Kind]
"""A period, and what is new about it."""

_STILL_NEWS = 4
"""Periods. An older alarm that only today's defaults raise is history."""
_CLEARLY = 0.95
"""An unsettled week is clearly out of alarm when the top of its interval is under this share of the threshold."""


class Course(Protocol):
    """Waves and activity in each period of `series`, with -1 where they are not known."""

    @property
    def series(self) -> Series: ...
    @property
    def wave(self) -> NDArray[np.int8]: ...
    @property
    def wave_start(self) -> Integers: ...
    @property
    def activity(self) -> NDArray[np.int8]: ...


@dataclass(frozen=True)
class News:
    changes: Mapping[str, Sequence[Change]]
    """By series, in time order."""
    warnings: Mapping[str, Sequence[Note]]
    notes: Sequence[Note]
    before: State
    after: State
    """To be saved once the changes are delivered."""


def find_news(
    state: State,
    results: Sequence[Monitoring],
    failures: Sequence[Failure],
    courses: Mapping[str, Course],
    topics: Collection[str],
) -> News:
    """All topics are followed, so that one turned on later has no backlog. A failed series keeps its entry."""
    changes, warnings, entries, adopted = {}, {}, dict(state.entries), 0
    lacks_a_series = any(failure.name in state.entries for failure in failures)
    unsettled = {each.name: _unsettled(each) for each in results if each.name != JOINT_NAME}
    unsettled[JOINT_NAME] = {period: np.inf for each in unsettled.values() for period in each}
    for result in results:
        name, first = result.name, result.weeks.start
        old = state.entries.get(name) or Entry(first, first - 1, 0)
        old, early, so_far = _days_news(result, old)
        # Without all of its series, the joint chart's past would differ for no revision at all.
        alarms = _alarms(result, old, old.last + 1 if name == JOINT_NAME and lacks_a_series else first)
        alarms = _steadied(alarms, result, old, unsettled[name])
        found = {"alarm": _alarm_news(result, old, alarms)}
        adopted += len(alarms ^ old.alarms) - len(found["alarm"])
        found["alarm"] += early
        wave, activity = None, None
        if name in courses:
            found["wave"], wave = _wave_news(courses[name], old, first)
            found["activity"], activity = _activity_news(courses[name], old, first)
        told = [change for topic, each in found.items() if topic in topics for change in each]
        changes[name] = sorted(told, key=lambda change: change[0])
        warnings[name] = [*_warnings(state, result, old.last), *_ended_at_upgrade(result, old)]
        if result.series.observed.any():
            entries[name] = replace(
                Entry.of_series(result.series), alarms=alarms, wave=wave, activity=activity, so_far=so_far
            )
    unusable = frozenset(each.name for each in failures) - set(entries)
    text = (
        f"The state is from an earlier release, and today's defaults judge {counted(adopted, 'past week')} otherwise. "
        "That is not reported as news; --table alarms lists all alarms."
    )
    after = replace(state, entries=entries, unusable=unusable)
    return News(changes, warnings, [Note(text)] if adopted else [], state, after)


def _days_news(result: Monitoring, old: Entry) -> tuple[Entry, list[Change], frozenset[int]]:
    """An alarm in an unfinished week is told once, and stands until that week has a value.

    It then joins the entry's other alarms, to be kept in silence or withdrawn. Also gives those that still wait.
    """
    whole = {each for each in old.so_far if result.series.between(each, each).observed[0]}
    new = {result.so_far.period} - old.so_far - old.alarms if result.so_far else set()
    changes: list[Change] = [(each, "new") for each in new]
    return replace(old, alarms=old.alarms | whole), changes, (old.so_far - whole) | new


def _alarms(result: Monitoring, old: Entry, open_from: int) -> frozenset[int]:
    """What was reported for the periods before `open_from` stands."""
    raised = result.weeks.start + np.flatnonzero(result.alarms.raised)
    return frozenset(
        [*(each for each in old.alarms if each < open_from), *raised[raised >= open_from].tolist()]
    )


def _unsettled(result: Monitoring) -> dict[int, float]:
    """The periods that are judged by a nowcast, each with the top of its interval."""
    history = result.history
    tops = history.nowcasts[-1]
    is_open = ~np.isnan(tops)
    return dict(zip(history.reported.periods[is_open].tolist(), tops[is_open].tolist(), strict=True))


def _steadied(
    alarms: frozenset[int], result: Monitoring, old: Entry, tops: Mapping[int, float]
) -> frozenset[int]:
    """Until a week has settled, what was told of it stands, unless its alarm is clearly gone or is unheard of."""
    start, weeks = result.weeks.start, range(result.weeks.start, result.weeks.end + 1)
    held = {
        each
        for each in old.alarms - alarms
        if each in tops and each in weeks and not tops[each] < _CLEARLY * result.threshold[each - start]
    }
    episodes = ({start + week for week in each.weeks} for each in result.alarms.episodes if tops)
    in_known_episode = {period for each in episodes if each & old.alarms for period in each}
    postponed = {each for each in in_known_episode - old.alarms if each in tops and each <= old.last}
    return (alarms | held) - postponed


def _alarm_news(result: Monitoring, old: Entry, alarms: frozenset[int]) -> list[Change]:
    differing = alarms ^ old.alarms
    if old.earlier_defaults:
        # Revisions cannot be told from the change of defaults, so only an episode unheard of is news.
        episodes = [[result.weeks.start + week for week in each.weeks] for each in result.alarms.episodes]
        unheard = {weeks[-1] for weeks in episodes if old.alarms.isdisjoint(weeks)}
        recent = range(old.last - _STILL_NEWS + 1, old.last + 1)
        differing = frozenset(
            each for each in differing if each > old.last or (each in unheard and each in recent)
        )
    return [
        (each, "withdrawn" if each not in alarms else "new" if each > old.last else "added")
        for each in sorted(differing)
    ]


def _split(course: Course, codes: NDArray[np.int8], old: Entry, first: int) -> tuple[list[int], list[int]]:
    """Among the positions that have a code: the last two that were seen before, and those that were not."""
    known = np.flatnonzero(codes >= 0)
    seen = int(np.searchsorted(known, max(old.last + 1, first) - course.series.start))
    return known[:seen][-2:].tolist(), known[seen:].tolist()


def _wave_news(course: Course, old: Entry, first: int) -> tuple[list[Change], bool]:
    """News is whatever differs from what the user was last told, so a start that moves is not told twice."""
    seen, unseen = _split(course, course.wave, old, first)
    start, declared = course.series.start, course.wave_start
    previous = seen[-1] if seen and course.wave[seen[-1]] else None
    under_way = previous is not None if old.wave is None else old.wave
    news: list[Change] = []
    for week in unseen or [each for each in seen[-1:] if start + each >= first]:
        in_wave = bool(course.wave[week])
        after_a_pause = in_wave and previous is not None and declared[week] != declared[previous]
        if in_wave != under_way or after_a_pause:
            news.append((start + week, "wave_start" if in_wave else "wave_end"))
        under_way, previous = in_wave, week if in_wave else None
    return news, under_way


def _activity_news(course: Course, old: Entry, first: int) -> tuple[list[Change], tuple[int, int] | None]:
    seen, unseen = _split(course, course.activity, old, first)
    if not seen and not unseen:
        return [], None
    start, levels = course.series.start, course.activity.tolist()
    known = [levels[week] for week in seen or unseen[:1]]
    before, latest = old.activity or (known[0], known[-1])
    if seen:  # A fall that a revision took back never happened.
        latest = max(latest, min(before, known[-1]))
    if not unseen:
        has_risen = known[-1] > latest and start + seen[-1] >= first
        return [(start + seen[-1], "activity_up")] if has_risen else [], (before, max(latest, known[-1]))
    news: list[Change] = []
    for week in unseen:
        if levels[week] > latest:
            news.append((start + week, "activity_up"))
        before, latest = latest, levels[week]
    return news, (before, latest)


def _warnings(state: State, result: Monitoring, last: int) -> list[Note]:
    if result.name not in state.entries:
        is_new = state.entries and result.name != JOINT_NAME
        return [Note("new in the data since the last run.", warning=True)] if is_new else []
    skipped = result.series.between(last + 1, result.weeks.start - 1)
    if not skipped.observed.any():
        return []
    span = " to ".join(map(skipped.calendar.label, (skipped.first_observed, skipped.last_observed)))
    text = (
        f"{span} was never monitored: the model or --start begins later. Run phase1 with an earlier --until."
    )
    return [Note(text, warning=True)]


def _ended_at_upgrade(result: Monitoring, old: Entry) -> list[Note]:
    """Silence would otherwise be taken for the end of the outbreak."""
    if not old.earlier_defaults or old.last not in old.alarms or result.alarms.raised[-1:].any():
        return []
    text = f"in alarm on {result.series.calendar.label(old.last)}, and no longer; the upgrade may be why."
    return [Note(text, warning=True)]
