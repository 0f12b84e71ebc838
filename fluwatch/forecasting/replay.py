"""What each origin of a backtest may see, and when its models are refitted."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from fluwatch.config.schema import Config
from fluwatch.errors import Note
from fluwatch.forecasting.blend import Run
from fluwatch.forecasting.pooled.members import Pool, Pooled
from fluwatch.quality.history import Histories
from fluwatch.series import Day, Integers, Series
from fluwatch.wording import counted

_LATE_DAYS = 45
"""A week first published later than this was not published as news, and has had its revisions."""


@dataclass(frozen=True, eq=False)
class Plan:
    """One series' origins under one config, in blocks that each begin with a refit."""

    config: Config
    blocks: Sequence[Sequence[Run]]


@dataclass(frozen=True, eq=False)
class Replay:
    """All that is needed to backtest one series, once the others have had their say."""

    series: Series
    origins: Integers
    steps: int
    plans: Sequence[Plan]
    notes: Sequence[Note]

    @property
    def name(self) -> str:
        return self.series.name


def plan_backtests(
    panel: Sequence[Series],
    configs: Sequence[Config],
    start: int,
    steps: int,
    learn_from: Sequence[Sequence[Series]] = (),
    on_progress: Callable[[int, int], None] | None = None,
) -> list[Replay]:
    """Series with versions are replayed: each origin sees them as on the day when its week first appeared."""
    origins = [each.periods[each.observed & (each.periods >= start)] for each in panel]
    days = [
        {origin: series.first_published(origin) for origin in own.tolist()}
        for series, own in zip(panel, origins, strict=True)
    ]
    plans, by_config = [], [Histories(panel, config, for_forecasts=True) for config in configs]
    for histories in by_config:
        pool = Pool(histories, [Histories(each, histories.config, for_forecasts=True) for each in learn_from])
        pooled = _pooled(pool, days, steps, on_progress)
        plans.append([_plan(histories, position, own, pooled, steps) for position, own in enumerate(days)])
    return [
        Replay(
            series,
            origins[position],
            steps,
            [each[position] for each in plans],
            [*by_config[0][position].screening.notes(), *_late_notes(series, days[position])],
        )
        for position, series in enumerate(panel)
    ]


def _pooled(
    pool: Pool, days: Sequence[dict[int, Day]], steps: int, on_progress: Callable[[int, int], None] | None
) -> dict[tuple[int, int], Pooled | None]:
    """By position and origin. In the order of publication, so that no training has seen a later version."""
    moments: dict[tuple[Day, int], list[int]] = {}
    for position, own in enumerate(days):
        for origin, day in own.items():
            moments.setdefault((day, origin), []).append(position)
    pooled = {}
    for done, (day, origin) in enumerate(sorted(moments, key=lambda moment: (moment[0] or 0, moment[1]))):
        if on_progress:
            on_progress(done, len(moments))
        positions = moments[day, origin]
        for position, each in zip(positions, pool.predict(positions, origin, day, steps), strict=True):
            pooled[position, origin] = each
    return pooled


def _plan(
    histories: Histories,
    position: int,
    days: dict[int, Day],
    pooled: dict[tuple[int, int], Pooled | None],
    steps: int,
) -> Plan:
    """A refit comes every `forecast.refit_every` weeks, and when the series changes its level."""
    first, every = min(days, default=0), _refit_periods(histories)
    then = {origin: histories.as_of(day)[position] for origin, day in days.items()}
    inputs = {origin: history.forecast_input(origin) for origin, history in then.items()}
    fitted_on, blocks = None, list[list[int]]()
    for origin, day in days.items():
        levels = sum(change <= origin for change in then[origin].screening.level_changes)
        key = (origin - first) // every, levels
        # A week that was filled in late comes with later versions, which the next origin must not see.
        if key != fitted_on or (day or 0) < (days[blocks[-1][0]] or 0):
            fitted_on = key
            blocks.append([])
        blocks[-1].append(origin)

    def runs(block: list[int]) -> Iterator[Run]:
        for _, group in groupby(block, lambda origin: (id(inputs[origin]), pooled[position, origin] is None)):
            origins = list(group)
            revision_sd = then[origins[0]].revision_sd(origins[0]) if days[origins[0]] else 0.0
            yield Run(
                inputs[origins[0]],
                np.array(origins),
                steps,
                [own for each in origins if (own := pooled[position, each])],
                revision_sd,
            )

    return Plan(histories.config, [list(runs(block)) for block in blocks])


def _refit_periods(histories: Histories) -> int:
    """The paper's plain forecast counts `refit_every` in the series' own periods, and the others in weeks."""
    settings = histories.config.forecast
    if not (settings.calibrate or settings.pool):
        return settings.refit_every
    return max(round(histories.calendar.periods_in(settings.refit_every)), 1)


def _late_notes(series: Series, days: dict[int, Day]) -> list[Note]:
    late = [
        origin
        for origin, day in days.items()
        if day and day - series.calendar.last_day(origin).toordinal() > _LATE_DAYS
    ]
    if not late:
        return []
    which = f"{counted(len(late), 'origin')}, up to {series.calendar.label(late[-1])}"
    return [Note(f"the file has no early version of {which}, so those forecasts see revised values.", True)]
