"""Which series get a chart, and the words that go with it."""

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass

from fluwatch.config.horizon import DEFAULT_HORIZON
from fluwatch.errors import FluwatchError
from fluwatch.forecasting.forecast import Forecast
from fluwatch.output.bulletin import text
from fluwatch.output.bulletin.bulletin import Bulletin, Finding
from fluwatch.output.bulletin.charts import FORECAST_LEVELS, alarm_panels, season_panel
from fluwatch.output.bulletin.phrases import amount, joined, likely_value, number, short_date
from fluwatch.output.bulletin.sentences import about_one, against_the_usual, why_no_levels
from fluwatch.output.bulletin.titles import column_words, full_name
from fluwatch.output.drawing.spec import Card
from fluwatch.output.outlook_text import outlook_sentence
from fluwatch.projection.outlook import outlook_of
from fluwatch.surveillance.joint import JointMonitoring

Forecaster = Callable[[Collection[str]], Mapping[str, Forecast | FluwatchError]]
"""From names to each one's forecast, or to the reason why it has none."""

ALL_CHARTS, LEADING = 100, 24
"""Every series has a chart up to the first number; beyond it, the second."""


@dataclass(frozen=True, eq=False)
class Charted:
    card: Card
    """Its first panel is for everyone, and the others belong to the details."""
    remarks: list[str]
    """What the caption says that the series' line does not."""
    details: list[str]
    finding: Finding | None = None
    """None for the joint chart."""
    copies: int = 0
    """How many series with the same values have no chart of their own."""
    outlook: str = ""
    """The sentence on the season's peak."""

    @property
    def name(self) -> str:
        return self.finding.name if self.finding else self.card.title


def charted(bulletin: Bulletin, forecaster: Forecaster) -> list[Charted]:
    chosen = {
        each: copies for own in bulletin.leading(ALL_CHARTS, LEADING).values() for each, copies in own.items()
    }
    forecasts = forecaster([each.name for each in chosen if each.is_recent])
    charts = [_chart(each, copies, bulletin, forecasts.get(each.name)) for each, copies in chosen.items()]
    if (joint := bulletin.joint) and len(joint.weeks):
        charts.insert(0 if joint.in_alarm else len(charts), _joint_chart(joint, bulletin))
    return charts


def _chart(
    finding: Finding, copies: int, bulletin: Bulletin, outcome: Forecast | FluwatchError | None
) -> Charted:
    forecast = outcome if isinstance(outcome, Forecast) else None
    ahead, details = [], _about_the_levels(finding)
    if forecast:
        ahead.append(_about_the_forecast(finding, forecast))
        details.append("The value should fall in the forecast's likely range 8 times in 10.")
    elif isinstance(outcome, FluwatchError):
        details.append(f"There is no forecast: {outcome.message}")
    season = ""
    if forecast and len(forecast.periods) >= DEFAULT_HORIZON:
        outlook = outlook_of(forecast, finding.assessment.history, bulletin.presentation.config)
        season = "" if outlook.reason else outlook_sentence(outlook)
        details += [outlook_sentence(outlook)] if outlook.reason else []
    details += _about_the_alarm(finding)
    panels = [season_panel(finding, forecast), *alarm_panels(finding.assessment)]
    value = ", likely ".join(filter(None, [amount(finding.value, finding), likely_value(finding)]))
    status = [value, finding.activity, finding.trend]
    status += ["wave" * bool(finding.wave), "ALARM" * finding.in_alarm]
    if finding.so_far:
        status[-1] = f"ALARM, {amount(finding.so_far.value, finding)} so far"
    if finding.period < bulletin.newest:
        status.insert(0, f"to {short_date(bulletin.calendar, finding.period, bulletin.newest)}")
    words = " · ".join(filter(None, status))
    caption = " ".join(about_one(finding, bulletin.newest) + ahead)
    is_ordinary = finding.is_judged and not finding.in_alarm and finding.settled_value <= 2 * finding.usual
    remarks = ahead if bulletin.is_alone or is_ordinary else against_the_usual(finding) + ahead
    title = full_name(finding.name, bulletin)
    if len(bulletin.findings) == 1 and (column := column_words(bulletin.chapters[0])):
        title += f" ({column})" * (finding.assessment.series.parts.column not in title)
    return Charted(
        Card(title, caption, panels, finding.in_alarm, words), remarks, details, finding, copies, season
    )


def _about_the_forecast(finding: Finding, forecast: Forecast) -> str:
    low, median, high = forecast.predictive.quantiles(FORECAST_LEVELS)[-1].tolist()
    when = short_date(finding.assessment.series.calendar, int(forecast.periods[-1]), finding.period)
    middle, *ends = (number(each, finding.unit, digits=2) for each in (median, low, high))
    return f"Forecast for {when}: {middle} (likely {' to '.join(dict.fromkeys(ends))})."


def _about_the_levels(finding: Finding) -> list[str]:
    season = finding.assessment.epidemic.season_at(finding.period)
    if season is None or season.reason:
        return why_no_levels(finding)
    epidemic, medium, high, very_high = (
        number(max(each, season.thresholds[0]), finding.unit) for each in season.thresholds
    )
    used = season.based_on
    source = f"{len(used)} seasons between {used[0]} and {used[-1]}" if len(used) > 3 else joined(used)
    sentences = [
        f"Baseline ends at {epidemic}. Activity is medium above {medium}, high above {high} and very high "
        f"above {very_high}. These levels come from {source}."
    ]
    left_out = [f"{label} ({reason})" for label, reason in season.left_out.items()]
    return sentences + ([f"Left out: {joined(left_out)}."] if left_out else [])


def _about_the_alarm(finding: Finding) -> list[str]:
    result = finding.assessment
    if not finding.is_monitored:
        return ["Its alarms cannot be judged yet."]
    threshold = float(result.threshold[-1])
    sentences = [
        f"The alarm threshold in its latest {result.weeks.calendar.noun} was {amount(threshold, finding)}."
        if math.isfinite(threshold)
        else f"No value could have raised an alarm in its latest {result.weeks.calendar.noun}."
    ]
    if finding.so_far:
        sentences.append(f"For the days since then it is {amount(finding.so_far.threshold, finding)}.")
    if finding.weeks_in_alarm:
        onset = result.weeks.start + result.alarms.episodes[-1].onset
        when = short_date(result.weeks.calendar, onset, finding.period)
        sentences.append(f"The unusual rise probably dates from {when}.")
    return sentences


def _joint_chart(joint: JointMonitoring, bulletin: Bulletin) -> Charted:
    caption = text.about_the_joint_chart(joint, bulletin)
    details = [
        "This pools how far each lies above what was expected of it, so that a small shared rise shows."
    ]
    return Charted(Card(joint.name, caption, alarm_panels(joint), joint.in_alarm), [caption], details)
