"""The public functions that say where each week and season stands."""

from pathlib import Path
from typing import Any

from fluwatch.api import monitoring
from fluwatch.api import seasons as seasons_job
from fluwatch.api.public.arguments import (
    Day,
    Preset,
    Saved,
    Settings,
    models_of,
    plain,
    request_of,
    result_of,
)
from fluwatch.api.public.messages import errors_in_python_words
from fluwatch.api.public.result import Result
from fluwatch.config.horizon import DEFAULT_HORIZON


@errors_in_python_words()
def monitor(
    data: Any,
    *,
    model: Saved = None,
    start: Day | None = None,
    horizon: int = DEFAULT_HORIZON,
    false_alarm_every: float | None = None,
    joint: bool = False,
    locations: str | Path | None = None,
    max_age: int | None = None,
    min_cases: int | None = None,
    title: str | None = None,
    map: str | Path | None = None,
    config: Preset = None,
    settings: Settings = None,
    jobs: int = 1,
    **options: Any,
) -> Result:
    """Give each week's wave, trend, activity and alarm.

    Args:
        model: A baseline from `phase1`, or its file. Without one, the baseline is the median of earlier years.
        start: The first week to report. By default a year ago, or the week after the model's last.
        horizon: Weeks of forecast in the charts of `plot`; 0 for none.
        false_alarm_every: The mean number of weeks between one series' false alarms. More is less sensitive.
        joint: Add the series "(all)", which alarms on a rise that the series share.
        locations: A file of each series' latitude and longitude, for `joint`.
        max_age: Call a series stale when its last value is more weeks old than this.
        min_cases: No alarm, rise or wave in a week with fewer cases or positives.
        title: What is being measured, for the summary, the page and the plot.
        map: A GeoJSON file whose features are the places, for the page and the plot.
        data, config, settings, jobs, **options: As for `fit`.

    >>> weeks = fluwatch.monitor("sample_data/regions.csv").table
    >>> weeks[weeks.alarm & (weeks.date == "2025-02-22")].series.tolist()
    ['East', 'North']
    """
    chosen = monitoring.MonitorOptions(
        model=models_of(model),
        start=None if start is None else str(plain(start)),
        max_age=max_age,
        horizon=horizon,
        false_alarm_every=false_alarm_every,
        joint=joint,
        locations=locations,
        min_cases=min_cases,
        title=title,
        map=map,
    )
    request = request_of(data, config, settings, jobs, options)
    with monitoring.monitor(request, chosen) as report:
        return result_of(report, request, model)


@errors_in_python_words()
def seasons(
    data: Any, *, config: Preset = None, settings: Settings = None, jobs: int = 1, **options: Any
) -> Result:
    """Give each season's thresholds by the Moving Epidemic Method, and its onset, peak and end.

    Args:
        data, config, settings, jobs, **options: As for `fit`.

    >>> fluwatch.seasons("sample_data/ili.csv", settings={"seasons.weeks": "40:20"}).table.season.tolist()[-2:]
    ['2023/24', '2024/25']
    """
    request = request_of(data, config, settings, jobs, options)
    return result_of(seasons_job.seasons(request), request)
