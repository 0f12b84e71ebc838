"""What earlier runs saw and reported, and whether today's file can follow on from it."""

import datetime as dt
from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace

from fluwatch.errors import Failure, InputError, Note
from fluwatch.series import Series
from fluwatch.surveillance.joint import JOINT_NAME
from fluwatch.surveillance.renames import new_names, rename_notes
from fluwatch.wording import quoted

_TOLERATED_LOSS = 0.02
"""Revisions blank a week now and then."""
_MOST_STRAY_ROWS = 4
_LONGEST_PAUSE = 0.75
"""In years: longer than the summer of a winter-only series, shorter than a slip in the year."""


@dataclass(frozen=True)
class Entry:
    """One series, as the last run left it."""

    first: int
    last: int
    observed: int
    alarms: frozenset[int] = frozenset()
    wave: bool | None = None
    """Whether a wave was under way; None if no run has looked."""
    activity: tuple[int, int] | None = None
    """The levels of the last two weeks that had one."""
    earlier_defaults: bool = False
    """Whether its alarms come from an earlier release, whose default alarms were other ones."""
    so_far: frozenset[int] = frozenset()
    """The weeks whose alarm was reported while they were unfinished, and that still have no value."""

    @classmethod
    def of_series(cls, series: Series) -> "Entry":
        return cls(series.first_observed, series.last_observed, int(series.observed.sum()))


@dataclass(frozen=True)
class State:
    start: int | None = None
    """Where monitoring began if the user gave neither a date nor a model, so that later runs agree."""
    entries: Mapping[str, Entry] = field(default_factory=dict)
    unusable: frozenset[str] = frozenset()
    """Series that failed in the last run and have never been monitored."""
    warned: Mapping[str, frozenset[str]] = field(default_factory=dict)
    """The warnings that need no repeating, by series; those about the whole file are under ""."""

    def under_todays_names(
        self, panel: Sequence[Series], present: Collection[str]
    ) -> tuple["State", list[Note]]:
        lost = [name for name in self.entries if name not in present and name != JOINT_NAME]
        # Release 0.2 began a second entry for a series that it had renamed; only its entries know of waves.
        of_first_release = {name for name, entry in self.entries.items() if entry.wave is None}
        doubled = new_names(
            of_first_release.intersection(lost), (each for each in panel if each.name not in of_first_release)
        )
        renamed = doubled | new_names(lost, (each for each in panel if each.name not in self.entries))
        if not renamed:
            return self, []
        by_age = sorted(self.entries.items(), key=lambda item: (item[1].last, item[0] not in renamed))
        entries = {renamed.get(name, name): entry for name, entry in by_age}
        warned = {name: texts for name, texts in self.warned.items() if name not in renamed}
        return replace(self, entries=entries, warned=warned), rename_notes(renamed, "state")

    def without_stray_dates(self, panel: Sequence[Series]) -> tuple["State", list[Note]]:
        """A mistyped date that entered the state would make every corrected file look cut short."""
        entries, notes = dict(self.entries), []
        for series in panel:
            if (entry := entries.get(series.name)) is None:
                continue
            mended = entries[series.name] = _without_strays(entry, series)
            if mended != entry:
                stray = series.calendar.label(entry.last if mended.last != entry.last else entry.first)
                text = f"The state held {stray} for {quoted(series.name)}, a stray date; it is now forgotten."
                notes.append(Note(text))
        ends = [entry.last for name, entry in entries.items() if entry.last < self.entries[name].last]
        if ends and (joint := entries.get(JOINT_NAME)):
            entries[JOINT_NAME] = replace(joint, last=min(joint.last, *ends))
        return replace(self, entries=entries), notes

    def comparable(self) -> "State":
        """For a run in which every difference from the stored alarms is news, whichever release wrote them."""
        entries = {name: replace(entry, earlier_defaults=False) for name, entry in self.entries.items()}
        return replace(self, entries=entries)

    def starting(self, start: int) -> "State":
        """If a stray date had put the start later, the weeks that it hid have yet to be seen."""
        if self.start is None:
            return replace(self, start=start)
        entries = {
            name: replace(entry, last=min(entry.last, start - 1)) if entry.last < self.start else entry
            for name, entry in self.comparable().entries.items()
        }
        return replace(self, start=start, entries=entries)

    def require_no_shorter(self, panel: Sequence[Series], source: str) -> None:
        """A cut download would otherwise withdraw true alarms, and report them again a week later."""
        pairs = [
            (self.entries[each.name], Entry.of_series(each)) for each in panel if each.name in self.entries
        ]
        if not pairs:
            return
        label, problem = panel[0].calendar.label, None
        then, now = (max(entry.last for entry in side) for side in zip(*pairs, strict=True))
        had, has = (sum(entry.observed for entry in side) for side in zip(*pairs, strict=True))
        growth = sum((new.last - new.first) - (old.last - old.first) for old, new in pairs)
        if now < then:
            problem = f"it ends on {label(now)}, and reached {label(then)} before"
        elif (growth < 0 and has < had) or has < (1 - _TOLERATED_LOSS) * had:
            problem = f"it has {has:,} values, and had {had:,} before"
        if problem:
            raise InputError(
                f"{source} is shorter than at the last run: {problem}.",
                "download it again; the state is unchanged. If the cut is meant, start a new state file.",
            )

    def cut_short(self, panel: Sequence[Series]) -> list[Failure]:
        """Series that lost their last rows while the file as a whole grew. A blanked row is a revision."""
        error = InputError(
            "its rows end earlier than at the last run, so it was not monitored.",
            "download the data again; if the cut is meant, delete its entry in the state file.",
        )
        known = [each for each in panel if each.name in self.entries]
        return [Failure(each.name, error) for each in known if each.end < self.entries[each.name].last]

    def vanished(self, present: Collection[str]) -> list[Failure]:
        error = InputError(
            "the series has vanished from the data.",
            "if it is gone for good, or --where leaves it out, delete its entry in the state file.",
        )
        return [Failure(name, error) for name in self.entries if name not in present and name != JOINT_NAME]


def _without_strays(entry: Entry, series: Series) -> Entry:
    """A cut download lacks about as many values as weeks. After a stray date only the weeks are missing."""
    calendar, now = series.calendar, Entry.of_series(series)
    lost, pause = entry.observed - now.observed, _LONGEST_PAUSE * calendar.periods_per_year
    few_lost, strays = lost <= _MOST_STRAY_ROWS, max(lost, 1)
    if entry.last > series.end and entry.observed > strays:
        corrected = lost <= 0 and now.first >= entry.first and entry.last - now.last > 1
        to_come = calendar.frequency != "index" and entry.last > calendar.containing(dt.date.today()) + 1
        if corrected or (few_lost and (to_come or entry.last - now.last > pause)):
            sound = series.periods[series.observed][: entry.observed - strays]
            return replace(entry, last=int(sound[-1]), observed=len(sound))
    if few_lost and now.first - entry.first > pause and now.last - entry.last < pause:
        return replace(entry, first=now.first, observed=entry.observed - strays)
    return entry
