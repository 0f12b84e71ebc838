"""The job of monitor."""

from collections.abc import Collection, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING

from fluwatch.api.alarms import monitor_panel
from fluwatch.api.request import Job, Request
from fluwatch.api.stored_models import ModelSource, Workload, open_workload
from fluwatch.assessment import Assessment
from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.epidemics.status import epidemic_statuses
from fluwatch.errors import FluwatchError, InputError, Note
from fluwatch.model.arma.dependence import Places
from fluwatch.output.bulletin.presentation import Presentation
from fluwatch.output.report import Batch
from fluwatch.output.reports.changes import ChangesReport
from fluwatch.output.reports.monitor import MonitorReport
from fluwatch.quality.history import Histories
from fluwatch.storage.files import locked
from fluwatch.storage.state_file import read_state, write_state
from fluwatch.surveillance.joint import JointMonitoring
from fluwatch.surveillance.news import TOPICS, find_news
from fluwatch.surveillance.results import Monitoring
from fluwatch.surveillance.silence import find_silences
from fluwatch.surveillance.state import State
from fluwatch.wording import did_you_mean, quoted

if TYPE_CHECKING:
    from fluwatch.forecasting.forecast import Forecast

_LONGEST_HORIZON = 52
_FALSE_ALARM_WEEKS = (10, 10_000_000)
_START_SLACK = 4
"""Periods by which blanked rows may move the newest one back."""


@dataclass(frozen=True)
class MonitorOptions:
    model: ModelSource = None
    start: str | None = None
    state: Path | None = None
    max_age: int | None = None
    joint: bool = False
    locations: str | Path | None = None
    horizon: int = DEFAULT_HORIZON
    """Of the forecast in the charts."""
    false_alarm_every: float | None = None
    notify: Sequence[str] = ()
    """Topics, alone or joined by commas."""
    min_cases: int | None = None
    title: str | None = None
    map: str | Path | None = None

    @property
    def topics(self) -> list[str]:
        words = [word.strip().lower() for each in self.notify for word in each.split(",")]
        return [word for word in words if word] or ["alarm"]

    def check(self) -> None:
        if not 0 <= self.horizon <= _LONGEST_HORIZON:
            hint = f"give 1 to {_LONGEST_HORIZON}, or 0 for no forecast."
            raise InputError(f"--horizon {self.horizon} is out of range.", hint)
        least, most = _FALSE_ALARM_WEEKS
        if self.false_alarm_every is not None and not least <= self.false_alarm_every <= most:
            hint = f"give the weeks between one series' false alarms, from {least} to {most:,}."
            raise InputError(f"--false-alarm-every {self.false_alarm_every:g} is out of range.", hint)
        if self.min_cases is not None and not 0 <= self.min_cases <= 1e9:
            raise InputError(
                f"--min-cases {self.min_cases} is out of range.", "give a number of cases, such as 5."
            )
        for topic in self.topics:
            if topic not in TOPICS:
                hint = f"{did_you_mean(topic, TOPICS)}choose from {', '.join(TOPICS)}, joined by commas."
                raise InputError(f"--notify has no topic {quoted(topic)}.", hint)
        if self.notify and self.state is None:
            raise InputError("--notify needs a state, to remember what it has told.", "add --state FILE.")


@contextmanager
def monitor(request: Request, options: MonitorOptions) -> Iterator[MonitorReport]:
    """The state is locked while the block runs: deliver the news there, then commit the request's transaction."""
    options.check()
    keys = {
        "cusum.weeks_between_false_alarms": options.false_alarm_every,
        "cusum.min_cases": options.min_cases,
        "bulletin.title": options.title,
        "bulletin.map": None if options.map is None else str(options.map),
    }
    given = {key: value for key, value in keys.items() if value is not None}
    request = replace(request, options={**request.options, **given})
    with locked(options.state) if options.state else nullcontext():
        workload = open_workload(request, options.model)
        job, dataset = workload.job, workload.job.dataset
        calendar = dataset.series[0].calendar
        state, notes = _checked_state(options.state, job, options.model is not None)
        start = None if options.start is None else calendar.at_or_after(options.start)
        if start is None and options.model is None:
            state, note = _with_start(state, job)
            start, notes = state.start, [*notes, note]
        lost = state.cut_short(dataset.series)
        request.transaction.refused.update(each.name for each in lost)
        lost += state.vanished(dataset.names | {each.name for each in workload.failures})
        presentation = Presentation.of(dataset.series, job.config)
        workload = replace(workload.without(lost), notes=[*workload.notes, *notes, *presentation.notes])

        joint = options.joint or options.locations is not None
        places = job.locations(options.locations, joint)
        histories = Histories(dataset.series, job.config)
        batch = _assessed(workload, histories, start, joint, places, options.max_age)
        forecaster = partial(_forecasts, workload, histories, options.horizon)
        if options.state is None:
            yield MonitorReport(batch, forecaster, presentation)
            return
        courses = {each.name: each.epidemic for each in batch.results if isinstance(each, Assessment)}
        news = find_news(state, batch.results, batch.failures, courses, options.topics)
        report = ChangesReport(batch, forecaster, presentation, news)
        write_state(options.state, report.state, calendar, request.transaction.state.update)
        yield report


def _assessed(
    workload: Workload,
    histories: Histories,
    start: int | None,
    joint: bool,
    places: Places | None,
    max_age: int | None,
) -> Batch[Monitoring]:
    """An Assessment of each series, after the joint chart if there is one."""
    job, panel = workload.job, workload.job.dataset.series
    epidemics = {each.name: each for each in epidemic_statuses(list(histories), job.config)}
    batch = monitor_panel(workload, {each.name: each for each in histories}, start, joint, places)
    early = {each.name for each in batch.results if each.so_far}
    alarmed = {each.name for each in batch.results if each.in_alarm} - early
    silences = find_silences(panel, alarmed, max_age, _today(job))
    # "No value for this week" would contradict the row of its days so far.
    silences = {name: each for name, each in silences.items() if each.note.warning or name not in early}
    results = [
        each
        if isinstance(each, JointMonitoring)
        else Assessment.of(each, epidemics[each.name], silences.get(each.name))
        for each in batch.results
    ]
    return replace(batch, results=results)


def _today(job: Job) -> str | None:
    """The day on which the user has stopped the clock, if any."""
    return job.config.input.until or job.config.input.as_of


def _checked_state(path: Path | None, job: Job, has_model: bool) -> tuple[State, list[Note]]:
    if path is None:
        return State(), []
    panel, config = job.dataset.series, job.config
    state = read_state(path, panel[0].calendar, config.alarms_by_regression(has_model))
    state, renames = state.under_todays_names(panel, job.dataset.names)
    state, strays = state.without_stray_dates(panel)
    state.require_no_shorter(panel, job.dataset.source)
    is_as_published = not config.cusum.allow_for_estimation and config.phase1.repeat_every is None
    return state.comparable() if is_as_published else state, [*renames, *strays]


def _with_start(state: State, job: Job) -> tuple[State, Note]:
    calendar = job.dataset.series[0].calendar
    year = round(calendar.periods_per_year)
    start = max(series.last_observed for series in job.dataset.series) - year + 1
    if state.start is not None and state.start <= start + _START_SLACK:
        return state, Note(f"Monitoring from {calendar.label(state.start)}, as in the earlier runs.")
    text = f"Monitoring the last {year} {calendar.noun}s, from {calendar.label(start)}; --start changes this."
    if start <= min(series.start for series in job.dataset.series):
        text = f"Monitoring every {calendar.noun}, as the file holds no more than a year."
    return state.starting(start), Note(text)


def _forecasts(
    workload: Workload, histories: Histories, steps: int, names: Collection[str]
) -> dict[str, "Forecast | FluwatchError"]:
    """As `forecast` makes them: a stored baseline describes the usual, and would forecast badly."""
    from fluwatch.api.prediction import forecast_panel

    if not steps or not names:
        return {}
    subjects = [replace(each, stored=None) for each in workload.subjects if each.name in names]
    try:
        batch = forecast_panel(replace(workload, subjects=subjects), histories, steps)
    except FluwatchError as error:
        return dict.fromkeys(names, error)
    return {each.name: each.error for each in batch.failures} | {each.name: each for each in batch.results}
