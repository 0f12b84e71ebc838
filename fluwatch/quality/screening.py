"""The front door: what is doubtful about a series, and the series without it."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import Note
from fluwatch.quality.faults import NEVER, Anomaly, multipliers
from fluwatch.quality.flatline import flatline_warnings
from fluwatch.quality.incomplete import incomplete_faults
from fluwatch.quality.messages import describe
from fluwatch.quality.reports import LONGEST_GAP_WEEKS, Reports
from fluwatch.quality.wild import find_faults, without_outbreaks
from fluwatch.series import Flags, Series

_YEARS_IN_USE = 10
"""The longest that a default model looks back."""
_OLD_FAULTS = "doubtful values over ten years old are set aside; fluwatch seasons names them."


@dataclass(frozen=True, eq=False)
class Screening:
    series: Series
    faults: Sequence[Anomaly] = ()
    cleans: bool = True
    """Otherwise the faults are only named."""
    reported: Series | None = None
    """The values to quote, where `series` has nowcasts in their place."""

    @cached_property
    def changes(self) -> Sequence[int]:
        """The periods whose arrival changes what `cleaned` makes of the weeks up to them, in order."""
        weeks = {period - self.series.start for period in self.level_changes}
        for fault in self._applied:
            if fault.kind in ("low", "high"):
                weeks |= {fault.known, *range(fault.known, fault.last + 1), fault.withdrawn}
        return [self.series.start + week for week in sorted(weeks - {NEVER}) if self.series.observed[week]]

    @cached_property
    def level_changes(self) -> Sequence[int]:
        """Those among them at which the earlier weeks are put on a new level, so that old fits no longer hold."""
        weeks = {
            week for fault in self._applied if fault.moves_level for week in (fault.known, fault.withdrawn)
        }
        return [self.series.start + week for week in sorted(weeks - {NEVER})]

    def cleaned(self, known_until: int) -> Series:
        """The whole series, less the faults that could be told from the weeks up to `known_until`."""
        series, week = self.series, known_until - self.series.start
        if not any(fault.holds(week) or fault.kind == "incomplete" for fault in self._applied):
            return series
        factors = multipliers(self._applied, len(series), week)
        scaled = series.proportions * factors
        values = np.where(scaled < 1, series.scale.to_value(scaled), np.nan)
        return replace(series, values=np.where(factors == 1, series.values, values))

    @property
    def set_aside(self) -> Flags:
        """For each period, whether its value is left out in the end."""
        return self.series.observed & ~self.cleaned(self.series.end).observed

    @property
    def incomplete(self) -> Flags:
        """For each period, whether it lacks cases. Such a value may stand, but tells no trend or level."""
        return self.series.is_incomplete & self.cleans

    @property
    def standing(self) -> list[Anomaly]:
        """The faults that the newest week has not withdrawn."""
        return [fault for fault in self.faults if fault.withdrawn == NEVER]

    def notes(self, name_old: bool = False) -> list[Note]:
        """Faults share one warning. Those too old to matter now get a note, the same for every series."""
        series, lasting, faults = self.reported or self.series, self.lasting_notes(), self.standing
        newest = series.last_observed - series.start if faults else 0
        if lasting:  # It names the run at the end already.
            faults = [fault for fault in faults if fault.last < newest]
        oldest = newest - _YEARS_IN_USE * series.calendar.periods_per_year if self.cleans else 0
        old = describe(series, [fault for fault in faults if fault.last < oldest], self.cleans)
        old = _OLD_FAULTS if old and not name_old else old
        recent = describe(series, [fault for fault in faults if fault.last >= oldest], self.cleans)
        warnings = [*lasting, Note(recent, warning=True)]
        return [note for note in [*warnings, Note(old)] if note.text]

    def lasting_notes(self) -> list[Note]:
        """Those among the notes that are worth repeating in every run. The others need saying only once."""
        return flatline_warnings(self.series)

    @cached_property
    def _applied(self) -> list[Anomaly]:
        return [
            fault
            for fault in self.faults
            if self.cleans and fault.kind != "rise" and fault.holds(fault.known)
        ]


def screen(series: Series, config: Config) -> Screening:
    """By the values alone, for a model that is fitted once."""
    return Screening(series, find_faults(Reports.of(series)), config.quality.set_aside)


def screen_history(series: Series, config: Config) -> Screening:
    """For a series that is followed week by week: its incomplete weeks count, and its short outbreaks stand."""
    incomplete = incomplete_faults(series) if config.quality.set_aside else []
    weeks = {fault.first for fault in incomplete}
    found = without_outbreaks(series, find_faults(Reports.of(_bridged(series, weeks))))
    faults = [fault for fault in found if not (fault.is_wild and fault.first in weeks)]
    return Screening(series, [*faults, *incomplete], config.quality.set_aside)


def _bridged(series: Series, weeks: Collection[int]) -> Series:
    """Without those weeks. A long run keeps a few, or a lasting drop behind it could not be seen."""
    longest, run = max(round(series.calendar.periods_in(LONGEST_GAP_WEEKS)), 1), 0
    hidden = np.zeros(len(series), bool)
    for week in sorted(weeks):
        run = run + 1 if hidden[week - 1] else 1
        hidden[week] = run <= longest
    return series.without(hidden) if weeks else series
