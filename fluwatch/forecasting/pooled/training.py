"""Which networks serve an origin: the prior, taught further on the user's file and the files to learn from."""

import zlib
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from fluwatch.forecasting.pooled.examples import examples_of, grid_of
from fluwatch.forecasting.pooled.network import Examples, Networks
from fluwatch.forecasting.pooled.prior import prior_by
from fluwatch.model.fitting.training import excluded_weeks
from fluwatch.quality.history import Histories
from fluwatch.series import Day, Series

_MOST_SERIES = 256
"""Of a larger file, so many stand for the rest, which keeps the time linear."""
_MOST_EXAMPLES = 6000
_AMPLE_EXAMPLES = 500
_RATE = 4e-4
_LONG_YEARS, _MOST_RATE_FACTOR = (6, 12), 3
"""Between these years of a file that has its fill of examples, the rate rises: such a file may overrule the prior."""
_UPDATES_PER_YEAR, _MOST_UPDATES = 10, 80
"""Places share their waves, so it is the years in a file, and not its rows, that say how much it can teach."""
_FEWEST_WITHOUT_PRIOR = 1500
_UPDATES_WITHOUT_PRIOR = 400


class Trainer:
    """Trains once a quarter, on the weeks up to its start, so that late series and backtests share the work."""

    def __init__(self, histories: Histories, related: Sequence[Histories]) -> None:
        self._histories, self._related = histories, related
        self._trained: dict[tuple[int, Networks | None], Networks | None] = {}

    def networks(self, origin: int, day: Day) -> Networks | None:
        """None if there is no prior for the origin, and too little to learn from."""
        calendar, first = self._histories.calendar, self._histories.panel[0]
        prior = prior_by(first.calendar.last_day(origin)) if calendar.frequency == "weekly" else None
        # Without a prior training is slower, and is done once a year.
        last = origin - origin % round(calendar.periods_per_year / (4 if prior else 1))
        if (last, prior) not in self._trained:
            self._trained[last, prior] = self._train(prior, last, day)
        return self._trained[last, prior]

    def _train(self, prior: Networks | None, last: int, day: Day) -> Networks | None:
        by_file = [_file_examples(self._histories, last, day)]
        by_file += [_file_examples(each, *self._same_moment(each, last)) for each in self._related]
        parts = [each for each in by_file if each is not None]
        if not parts:
            return prior
        examples, years = Examples.joined([part for part, _ in parts]), sum(years for _, years in parts)
        if prior is not None:
            updates = min(round(_UPDATES_PER_YEAR * years), _MOST_UPDATES)
            return prior.trained(examples, updates, _rate(by_file[0]), decay=0)
        if len(examples) < _FEWEST_WITHOUT_PRIOR:
            return None
        return Networks.untrained(2).trained(examples, _UPDATES_WITHOUT_PRIOR, rate=3e-3, decay=2)

    def _same_moment(self, other_file: Histories, period: int) -> tuple[int, Day]:
        """The other file's last period that is over when ours is, and that day."""
        if other_file.calendar.frequency == "index":
            return period, None
        next_day = self._histories.calendar.first_day(period + 1)
        return other_file.calendar.containing(next_day) - 1, next_day.toordinal() - 1


def _rate(own: tuple[Examples, float] | None) -> float:
    """From the file being forecast alone: related files may be long, but they are of another kind."""
    if own is None:
        return _RATE
    examples, years = own
    factor = float(np.interp(years, _LONG_YEARS, (1, _MOST_RATE_FACTOR)))
    return _RATE * (1 + (factor - 1) * len(examples) / _MOST_EXAMPLES)


def neighbours(histories: Histories, origin: int, day: Day) -> list[Series]:
    """The series that had begun by the origin, in an order that owes nothing to the file's."""
    names = [each.name for each in histories.panel]
    order = sorted(
        range(len(names)), key=lambda each: (zlib.crc32(names[each].encode(errors="replace")), names[each])
    )
    chosen: list[Series] = []
    for position in order:
        if len(chosen) < _MOST_SERIES and histories.panel[position].start <= origin:
            series = histories.as_of(day)[position].forecast_input(origin)
            chosen += [series] * bool(series.observed[: origin - series.start + 1].any())
    return chosen


def _file_examples(histories: Histories, last: int, day: Day) -> tuple[Examples, float] | None:
    """A file's examples, which together weigh as much as any other file's if ample, and the years in them."""
    panel = neighbours(histories, last, day)
    if not panel:
        return None
    last = min(last, max(each.end for each in panel))
    if spans := histories.config.input.exclude:
        panel = [each.without(excluded_weeks(each, spans)) for each in panel]
    grid = grid_of(panel, last)[0]
    examples = examples_of(grid, _MOST_EXAMPLES, np.random.default_rng(0))
    if not len(examples):
        return None
    ample = min(len(examples) / _AMPLE_EXAMPLES, 1)
    years = grid.usable.any(axis=0).sum() / grid.year
    return replace(examples, weights=ample * examples.weights / examples.weights.sum()), ample * years
