"""What monitoring is asked, and what it answers, whichever baseline judges the weeks."""

from collections.abc import Sequence
from dataclasses import dataclass, field, fields, replace

import numpy as np

from fluwatch.errors import Note
from fluwatch.model.fitted import Model
from fluwatch.model.margin.detection import sample_sizes
from fluwatch.quality.history import History
from fluwatch.series import Floats, Series
from fluwatch.surveillance.alarms import Alarms
from fluwatch.surveillance.cusum import Chart

INTENSITIES = ("low", "moderate", "high", "very high")
INTENSITY_SCORES = np.array([0.0, 2.0, 4.0])
"""Where each intensity above "low" begins, as a score in an ordinary season's peak week."""
BAND_SCORE = 1.959964


@dataclass(frozen=True, eq=False)
class Expectations:
    """What the baseline in force made of each week. Values are in the series' unit."""

    residual: Floats
    score: Floats
    expected: Floats
    """The predictive median."""
    usual: Floats
    usual_lower: Floats
    usual_upper: Floats
    """The median and 95% band for the time of year, whatever the weeks before."""
    intensity: Floats
    """A position in INTENSITIES."""
    threshold: Floats
    """The value above which the week alarms; NaN where no value can."""
    floor: Floats
    """The value up to which it cannot alarm: it is too near the usual, or too few cases."""

    @classmethod
    def joined(cls, parts: Sequence["Expectations"]) -> "Expectations":
        return cls(*(np.concatenate([getattr(part, each.name) for part in parts]) for each in fields(cls)))

    def held_above(self, to_pass: Floats) -> "Expectations":
        """With the thresholds of the weeks in which a value above `to_pass` continues an episode."""
        bar = np.maximum(to_pass, self.floor)
        return replace(
            self, threshold=np.where(np.isfinite(bar), np.fmin(self.threshold, bar), self.threshold)
        )


@dataclass(frozen=True)
class SoFar:
    """The unfinished week of daily counts. Each number is of its days so far."""

    period: int
    value: float
    expected: float
    threshold: float
    usual: float


@dataclass(frozen=True, eq=False)
class Watch:
    """A series to monitor from period `start`, with `model` or else from the weeks before."""

    history: History
    start: int
    model: Model | None = None

    @property
    def series(self) -> Series:
        return self.history.reported

    @property
    def name(self) -> str:
        return self.series.name


@dataclass(frozen=True, eq=False)
class Monitoring:
    history: History
    series: Series
    """As read, to its last observed week."""
    weeks: Series
    """The monitored part; the arrays have a value for each of its periods."""
    chart: Chart
    baselines_from: Sequence[int]
    """The periods in which a baseline took over. The first may come before the monitored weeks."""
    expectations: Expectations
    alarms: Alarms
    notes: Sequence[Note]
    residuals: Series
    """For the joint chart: of every week that a seasonal baseline judged."""
    earlier_excess: float = field(default=0.0, kw_only=True)
    """Value less usual, over the weeks that the first episode had before the monitored ones."""
    so_far: SoFar | None = field(default=None, kw_only=True)
    """Only while it is in alarm."""

    @property
    def name(self) -> str:
        return self.series.name

    @property
    def threshold(self) -> Floats:
        return self.expectations.threshold

    def last_judged(self, period: int) -> int:
        """The period whose alarm stands in `period`: a value that is set aside counts as a blank one does."""
        judged = np.flatnonzero(
            ~np.isnan(self.expectations.residual[: max(period + 1 - self.weeks.start, 0)])
        )
        return self.weeks.start + int(judged[-1]) if len(judged) else period

    @property
    def in_alarm(self) -> bool:
        """In the unfinished week, or in the latest whole one that was judged."""
        if self.so_far:
            return True
        week = self.last_judged(self.weeks.end) - self.weeks.start
        return len(self.weeks) > 0 and bool(self.alarms.raised[week])


def notes_on_cases(series: Series, chart: Chart) -> list[Note]:
    if not chart.config.min_cases or sample_sizes(series) is not None:
        return []
    text = "--min-cases has no effect, as the cases are not known; pass --unit count or --denominator COL."
    return [Note(text, warning=True)]
