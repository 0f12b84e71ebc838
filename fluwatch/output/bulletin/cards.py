"""Which series get a chart, and the words that go with it."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from fluwatch.errors import FluwatchError
from fluwatch.forecasting.forecast import Forecast
from fluwatch.output.bulletin import text
from fluwatch.output.bulletin.bulletin import Bulletin, Standing
from fluwatch.output.bulletin.charts import FORECAST_LEVELS, alarm_panels, season_panel
from fluwatch.output.bulletin.phrases import amount, joined, number, short_date
from fluwatch.output.bulletin.sentences import about_one, against_the_usual, why_no_levels
from fluwatch.output.drawing.spec import Card
from fluwatch.surveillance.joint import JointMonitoring

Forecaster = Callable[[Collection[str]], Mapping[str, Forecast | FluwatchError]]
"""From names to each one's forecast, or to the reason why it has none."""

ALL_CHARTS, _LEADING_CHARTS = 100, 24
"""Every series has a chart up to the first number; beyond it, the second."""


@dataclass(frozen=True, eq=False)
class Charted:
    card: Card
    """Its first panel is for everyone, and the others belong to the details."""
    outlook: list[str]
    """What the caption says that the series' line does not."""
    details: list[str]
    standing: Standing | None = None
    """None for the joint chart."""
    copies: int = 0
    """How many series with the same values have no chart of their own."""


def charted(bulletin: Bulletin, forecaster: Forecaster) -> list[Charted]:
    chosen = bulletin.leading(ALL_CHARTS, _LEADING_CHARTS)
    forecasts = forecaster([each.name for each in chosen if bulletin.is_recent(each)])
    charts = [_chart(each, copies, bulletin, forecasts.get(each.name)) for each, copies in chosen.items()]
    if (joint := bulletin.joint) and len(joint.weeks):
        charts.insert(0 if joint.in_alarm else len(charts), _joint_chart(joint))
    return charts


def _chart(
    standing: Standing, copies: int, bulletin: Bulletin, outcome: Forecast | FluwatchError | None
) -> Charted:
    forecast = outcome if isinstance(outcome, Forecast) else None
    ahead, details = [], _about_the_levels(standing)
    if forecast:
        ahead.append(_about_the_forecast(standing, forecast))
        details.append("The value should fall in the forecast's likely range 8 times in 10.")
    elif isinstance(outcome, FluwatchError):
        details.append(f"There is no forecast: {outcome.message}")
    details += _about_the_alarm(standing)
    panels = [season_panel(standing, forecast), *alarm_panels(standing.assessment)]
    status = [amount(standing.value, standing), standing.activity, standing.trend]
    status += ["wave" * bool(standing.wave), "ALARM" * standing.in_alarm]
    if standing.period < bulletin.newest:
        status.insert(0, f"to {short_date(bulletin.calendar, standing.period, bulletin.newest)}")
    words = " · ".join(filter(None, status))
    caption = " ".join(about_one(standing, bulletin.newest) + ahead)
    outlook = ahead if bulletin.is_alone else against_the_usual(standing) + ahead
    return Charted(
        Card(standing.label, caption, panels, standing.in_alarm, words), outlook, details, standing, copies
    )


def _about_the_forecast(standing: Standing, forecast: Forecast) -> str:
    low, median, high = forecast.predictive.quantiles(FORECAST_LEVELS)[-1].tolist()
    when = short_date(standing.assessment.series.calendar, int(forecast.periods[-1]), standing.period)
    middle, *ends = (number(each, standing.unit, digits=2) for each in (median, low, high))
    return f"Forecast for {when}: {middle} (likely {' to '.join(dict.fromkeys(ends))})."


def _about_the_levels(standing: Standing) -> list[str]:
    season = standing.assessment.epidemic.season_at(standing.period)
    if season is None or season.reason:
        return why_no_levels(standing)
    epidemic, medium, high, very_high = (
        number(max(each, season.thresholds[0]), standing.unit) for each in season.thresholds
    )
    used = season.based_on
    source = f"{len(used)} seasons between {used[0]} and {used[-1]}" if len(used) > 3 else joined(used)
    sentences = [
        f"Baseline ends at {epidemic}. Activity is medium above {medium}, high above {high} and very high "
        f"above {very_high}. These levels come from {source}."
    ]
    left_out = [f"{label} ({reason})" for label, reason in season.left_out.items()]
    return sentences + ([f"Left out: {joined(left_out)}."] if left_out else [])


def _about_the_alarm(standing: Standing) -> list[str]:
    result = standing.assessment
    if not standing.is_monitored:
        return ["It has no value to judge since monitoring started."]
    threshold = float(result.threshold[-1])
    sentences = [
        f"The alarm threshold in its latest {result.weeks.calendar.noun} was {amount(threshold, standing)}."
        if math.isfinite(threshold)
        else f"No value could have raised an alarm in its latest {result.weeks.calendar.noun}."
    ]
    if standing.in_alarm:
        onset = result.weeks.start + result.alarms.episodes[-1].onset
        when = short_date(result.weeks.calendar, onset, standing.period)
        sentences.append(f"The unusual rise probably dates from {when}.")
    return sentences


def _joint_chart(joint: JointMonitoring) -> Charted:
    caption = text.about_the_joint_chart(joint)
    details = [
        "This pools how far each series lies above what was expected of it, so that a small shared rise shows."
    ]
    return Charted(Card(joint.name, caption, alarm_panels(joint), joint.in_alarm), [caption], details)
