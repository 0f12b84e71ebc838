"""The job of monitor."""

import datetime as dt
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path

from fluwatch.api.request import Job, Request
from fluwatch.api.stored_models import ModelSource, Pairing, Subject, pair_with_models
from fluwatch.config.schema import Config
from fluwatch.errors import InputError, Note
from fluwatch.output.report import Batch
from fluwatch.output.reports.changes import ChangesReport
from fluwatch.output.reports.monitor import MonitorReport
from fluwatch.storage.state_file import locked, read_ledger, write_ledger
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.joint import JOINT_NAME, monitor_jointly
from fluwatch.surveillance.ledger import Ledger
from fluwatch.surveillance.monitor import Monitoring, monitor_series
from fluwatch.wording import counted


@dataclass(frozen=True)
class MonitorOptions:
    model: ModelSource = None
    start: str | None = None
    state: Path | None = None
    max_age: int | None = None
    joint: bool = False
    locations: str | Path | None = None


@contextmanager
def monitor(request: Request, options: MonitorOptions) -> Iterator[MonitorReport]:
    """The state is saved when the block ends without error, so an alarm is delivered before it counts as such."""
    with locked(options.state) if options.state else nullcontext():
        pairing = pair_with_models(request, options.model)
        dataset = pairing.job.dataset
        calendar = dataset.series[0].calendar
        ledger = read_ledger(options.state, calendar) if options.state else Ledger(None, {})
        ledger.require_no_shorter(dataset.series, dataset.source)

        start = None if options.start is None else calendar.at_or_after(options.start)
        if start is None and options.model is None:
            ledger, note = _with_start(ledger, pairing.job)
            start, pairing = ledger.start, replace(pairing, notes=[*pairing.notes, note])
        lost = ledger.cut_short(dataset.series)
        lost += ledger.vanished(dataset.names | {each.name for each in pairing.failures})
        batch, stale = _run(pairing.without(lost), start, options), _stale(pairing.job, options.max_age)
        if options.state is None:
            yield MonitorReport(batch, stale)
            return
        news = ledger.reconcile(batch.results, batch.failures)
        yield ChangesReport(batch, stale, news)
        write_ledger(options.state, news.ledger, calendar)


def _with_start(ledger: Ledger, job: Job) -> tuple[Ledger, Note]:
    calendar = job.dataset.series[0].calendar
    if ledger.start is not None:
        return ledger, Note(f"Monitoring from {calendar.label(ledger.start)}, as in the earlier runs.")
    year = round(calendar.periods_per_year)
    start = _newest(job) - year + 1
    text = f"Monitoring the last {year} {calendar.noun}s, from {calendar.label(start)}; --start changes this."
    return replace(ledger, start=start), Note(text)


def _run(pairing: Pairing, start: int | None, options: MonitorOptions) -> Batch[Monitoring]:
    job, joint = pairing.job, options.joint or options.locations is not None
    Chart.of_config(job.config.cusum)  # An impossible false-alarm rate is an error, not a failed series.
    places = job.locations(options.locations, joint)
    if joint and any(each.name == JOINT_NAME for each in pairing.subjects):
        raise InputError(
            f'a series is called "{JOINT_NAME}", as the joint chart is.', "rename it, or drop --joint."
        )
    if options.model is None and start is not None and start > _newest(job) + 1:
        last = job.dataset.series[0].calendar.label(_newest(job))
        raise InputError(
            f"monitoring would start after the data, which end on {last}.", "give an earlier --start."
        )
    task = partial(_monitor_subject, config=job.config, start=start)
    batch = job.run(task, pairing.subjects, pairing.failures, pairing.notes)
    if not joint:
        return batch
    correlation = pairing.correlation([each.calibration_residuals for each in batch.results], places)
    return replace(
        batch, results=[monitor_jointly(batch.results, correlation, job.config.cusum), *batch.results]
    )


def _monitor_subject(subject: Subject, config: Config, start: int | None) -> Monitoring:
    if subject.stored is None:
        assert start is not None
        return monitor_series(subject.series, config, start)
    following = subject.stored.calibrated_until + 1
    if start is not None and start < following:
        raise InputError(
            f"the model was calibrated on weeks up to {subject.series.calendar.label(following - 1)}, past --start.",
            "give a later --start, or leave out --model.",
        )
    return monitor_series(subject.series, config, following if start is None else start, subject.stored.model)


def _newest(job: Job) -> int:
    return max(series.last_observed for series in job.dataset.series)


def _stale(job: Job, max_age: int | None) -> dict[str, Note]:
    """Series that lag the rest of the file; or all of them, if the whole file lags today or --until."""
    if max_age is None:
        return {}
    calendar, newest = job.dataset.series[0].calendar, _newest(job)
    today = job.config.input.until or (
        str(newest) if calendar.frequency == "index" else dt.date.today().isoformat()
    )
    now, limit, stale = calendar.at_or_before(today), counted(max_age, calendar.noun), {}
    for series in job.dataset.series:
        last = series.last_observed
        if newest - last > max_age:
            text = f"stale: it has not reported since {calendar.label(last)}, over {limit} before the others."
            stale[series.name] = Note(text, warning=True)
        elif now - last > max_age:
            text = f"stale: the data end on {calendar.label(last)}, over {limit} before {today}."
            stale[series.name] = Note(text, warning=True)
    return stale
