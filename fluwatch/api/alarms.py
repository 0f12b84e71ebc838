"""The alarms of a whole file."""

from collections.abc import Mapping
from dataclasses import replace
from functools import partial

from fluwatch.api.stored_models import Subject, Workload
from fluwatch.errors import Failure, InputError
from fluwatch.model.arma.dependence import Places
from fluwatch.output.report import Batch
from fluwatch.quality.history import History
from fluwatch.surveillance.cusum import Chart
from fluwatch.surveillance.idle_keys import idle_key_notes
from fluwatch.surveillance.joint import JOINT_NAME, joint_chart
from fluwatch.surveillance.methods import alarm_method
from fluwatch.surveillance.refits import Refits
from fluwatch.surveillance.results import Monitoring, Watch


def monitor_panel(
    workload: Workload,
    histories: Mapping[str, History],
    start: int | None,
    joint: bool,
    places: Places | None,
) -> Batch[Monitoring]:
    """From period `start`, or else from the end of each stored model. The joint chart comes first."""
    job = workload.job
    config, calendar = job.config, job.dataset.series[0].calendar
    # An impossible false-alarm rate is an error, not a failed series.
    Chart.of_config(config.cusum, calendar)
    _check(workload, start, joint)

    has_model = workload.fitted_until is not None
    method, pasts = alarm_method(config, has_model, joint)
    notes = [*workload.notes, *idle_key_notes(config, has_model, joint)]

    def monitored(since: int | None) -> Batch[Monitoring]:
        watches = [_watch(each, histories[each.name], since, workload) for each in workload.subjects]
        refused = [each for each in watches if isinstance(each, Failure)]
        outcomes = job.workers.map_groups(method, [each for each in watches if isinstance(each, Watch)])
        return job.batch(outcomes, [*refused, *workload.failures], notes)

    batch = monitored(start)
    if not joint:
        return batch
    panel, correlate = batch.results, partial(workload.correlation, places=places)
    first = min(each.weeks.start for each in panel)
    refits = Refits.of_run(config, calendar, first, any(each.stored for each in workload.subjects))
    shared = joint_chart(panel, correlate, config, refits, first, pasts)
    # Only earlier baselines can tell since when such an episode has run.
    while shared.alarms.may_begin_earlier and refits.on_calendar:
        earlier = monitored(shared.residuals.start - 1).results
        if min(each.weeks.start for each in earlier) >= shared.residuals.start:
            break
        shared = joint_chart(earlier, correlate, config, refits, first, pasts)
    return replace(batch, results=[shared, *panel])


def _check(workload: Workload, start: int | None, joint: bool) -> None:
    if joint and any(each.name == JOINT_NAME for each in workload.subjects):
        problem = f'a series is called "{JOINT_NAME}", as the joint chart is.'
        raise InputError(problem, "rename it, or drop --joint.")
    panel = workload.job.dataset.series
    newest = max(series.last_observed for series in panel)
    if start is not None and start > newest + 1 and not any(each.stored for each in workload.subjects):
        problem = f"monitoring would start after the data, which end on {panel[0].calendar.label(newest)}."
        raise InputError(problem, "give an earlier --start.")


def _watch(subject: Subject, history: History, start: int | None, workload: Workload) -> Watch | Failure:
    if subject.stored is None:
        if start is None:
            assert workload.fitted_until is not None
            start = workload.fitted_until + 1
        return Watch(history, start)
    following = subject.stored.fitted_until + 1
    if start is not None and start < following:
        until = subject.series.calendar.label(following - 1)
        problem = f"the model was fitted to weeks up to {until}, past --start."
        return Failure(subject.name, InputError(problem, "give a later --start, or leave out --model."))
    return Watch(history, following if start is None else start, subject.stored.model)
