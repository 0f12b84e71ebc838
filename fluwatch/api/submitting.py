"""The steps of forecast that only a hub's submission needs."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from fluwatch.api.request import Job, Request
from fluwatch.api.stored_models import ModelSource, Workload, open_workload
from fluwatch.calendar import SUNDAY
from fluwatch.config.input import InputConfig
from fluwatch.config.loading import load_config
from fluwatch.errors import InputError, Note
from fluwatch.forecasting.forecast import Forecast
from fluwatch.hubs.flusight import chances_of_change
from fluwatch.hubs.rules import config_path, read_rules
from fluwatch.hubs.submission import HubOptions, Submission, TargetPlan, plan_submission
from fluwatch.output.reports.hub import FromPaths
from fluwatch.projection.outlook import Peaks
from fluwatch.projection.season import SeasonSoFar, season_so_far
from fluwatch.quality.history import Histories
from fluwatch.reading.files.formats import Tables
from fluwatch.reading.numbers import read_numbers
from fluwatch.series import Floats
from fluwatch.wording import listed, quoted

_POPULATIONS = "auxiliary-data/locations.csv"


def open_submission(
    request: Request, model: ModelSource, hub: HubOptions, horizons: int | None, samples: int
) -> tuple[Workload, Submission]:
    """Where the usual reading of the file does not fit the hub, the hub settles what the user left open."""

    def planned(workload: Workload) -> tuple[Workload, Submission]:
        job = workload.job
        submission = plan_submission(job.dataset.series, bool(job.config.input.by), hub, horizons, samples)
        return replace(workload, notes=[*workload.notes, *submission.notes]), submission

    try:
        return planned(open_workload(request, model))
    except InputError:
        if model is not None or (isinstance(request.data, str) and request.data == "-"):
            raise
        # An archive of the reading that fits the hub refuses the usual one.
        unarchived = {**request.options, "input.archive": None, "input.downloaded": None}
        for options, note in _other_readings(request, replace(request, options=unarchived).open(), hub):
            with suppress(InputError):
                workload = open_workload(replace(request, options={**request.options, **options}), None)
                return planned(replace(workload, notes=[Note(note)]))
        raise


def _other_readings(request: Request, job: Job, hub: HubOptions) -> Iterator[tuple[dict[str, Any], str]]:
    given, first = (
        load_config(request.config, request.assignments, request.options).input,
        job.dataset.series[0],
    )
    edges: list[tuple[dict[str, Any], str]] = [({}, "")]
    if job.dataset.date_is_guessed and first.calendar.first_weekday == SUNDAY:
        edges.append(
            ({"input.date_is": "end"}, "The hub's weeks end on Sundays, so these dates end the week. ")
        )
        yield edges[-1][0], edges[-1][1].strip()
    weekly = [each.target for each in read_rules(hub.config) if each.kind == "week"] if hub.config else []
    asked = [each for each in hub.targets if each in weekly or not hub.config]
    has_targets = "target" in dict(first.parts.about + first.parts.groups)
    for edge, note in edges:
        if has_targets and not any(each.startswith("target=") for each in given.where):
            for names in (
                [asked] if asked else [[each] for each in dict.fromkeys(weekly)] if hub.targets else []
            ):
                where = [*given.where, *(f"target={each}" for each in names)]
                yield edge | {"input.where": where}, f"{note}Took the rows of {listed(names)}."
        # A hub's own file may hold a rate beside the values that it scores.
        if job.dataset.publisher and not given.value and not given.numerators:
            yield (
                edge | {"input.value": ["value"]},
                f'{note}Took the column "value", which the target asks for.',
            )


def populations_for(submission: Submission, hub: HubOptions) -> dict[str, float]:
    """By series, for those whose classes of change are wanted."""
    plan = next((each for each in submission.plans if each.rules.kind == "change"), None)
    if plan is None or hub.config is None:
        return {}
    folder = config_path(hub.config).absolute().parent
    path = next((file for each in (folder.parent, folder) if (file := each / _POPULATIONS).is_file()), None)
    if path is None:
        raise InputError(
            f"{quoted(plan.rules.target)} needs each place's population, and {hub.config} comes without them.",
            f"give --hub the hub's folder, with hub-config/tasks.json and {_POPULATIONS} in it.",
        )
    sizes = _read_populations(path)
    places = {name: str(cells.get("location")) for name, cells in plan.cells.items()}
    if missing := [place for place in places.values() if not sizes.get(place.lstrip("0"), 0) > 0]:
        raise InputError(
            f"{path} has no population for {listed(missing, 5)}.", "take the hub's current file."
        )
    return {name: sizes[place.lstrip("0")] for name, place in places.items()}


def _read_populations(path: Path) -> dict[str, float]:
    table = Tables(path, InputConfig()).table()
    places, sizes = table.find("location"), table.find("population")
    if places is None or sizes is None:
        raise InputError(
            f'{path} lacks the column "location" or "population".', "take the hub's current file."
        )
    values = read_numbers(table, sizes, InputConfig(), "count").values
    return {places.cell(row).lstrip("0"): float(value) for row, value in enumerate(values)}


def from_paths(
    submission: Submission,
    histories: Histories,
    forecasts: Sequence[Forecast],
    openings: Mapping[str, Floats],
    populations: Mapping[str, float],
    seed: int,
) -> tuple[dict[str, FromPaths], list[Forecast]]:
    """Each series' answers to the targets beyond a week's value; and its forecast, with notes on them."""
    by_name = {each.name: each for each in histories}
    answers, noted = {}, []
    for forecast in forecasts:
        name, notes = forecast.name, []
        so_far, answer = season_so_far(by_name[name], forecast.origin, histories.config), FromPaths({}, {})
        for plan in (each for each in submission.plans if name in each.cells):
            if plan.rules.kind == "change":
                answer.changes.update(_changes(plan, forecast, so_far, openings[name], populations[name]))
            elif plan.rules.is_peak:
                if peaks := _peaks(plan, so_far, openings[name], seed):
                    answer.peaks[plan.rules.target] = peaks
                if so_far.reason or not peaks:
                    fate = "is uncertain" if peaks else "is left out"
                    reason = so_far.reason or "it has no value in that season"
                    notes.append(Note(f"its peak {fate}, because {reason}.", warning=True))
        answers[name] = answer
        noted.append(replace(forecast, notes=[*forecast.notes, *dict.fromkeys(notes)]))
    if all(each.rules.is_peak for each in submission.plans) and not any(e.peaks for e in answers.values()):
        raise InputError(
            f"series {quoted(noted[0].name)}: {noted[0].notes[-1].text}", "give a longer history."
        )
    return answers, noted


def _changes(
    plan: TargetPlan, forecast: Forecast, so_far: SeasonSoFar, opening: Floats, population: float
) -> dict[int, dict[str, float]]:
    """Against the week before horizon 0, as it is expected to settle."""
    base = min(period - horizon for horizon, period in plan.schedule.periods.items()) - 1
    newest = so_far.known.values[-1] if so_far.known.observed[-1] else forecast.history.values[-1]
    weeks = np.rint(np.vstack([np.full(opening.shape[1], newest), opening]))
    return {
        horizon: chances_of_change(
            weeks[period - forecast.origin] - weeks[base - forecast.origin], horizon, population
        )
        for horizon, period in plan.schedule.periods.items()
    }


def _peaks(plan: TargetPlan, so_far: SeasonSoFar, opening: Floats, seed: int) -> Peaks | None:
    if so_far.precedent is None or so_far.season is None:
        return None
    weeks = [so_far.known.calendar.containing(day) for day in plan.rules.season]
    weeks = weeks or [so_far.season.opens, so_far.season.last]
    paths = so_far.paths(opening, weeks[0], weeks[-1], seed)
    return None if np.isnan(paths).all() else Peaks.of(paths)
