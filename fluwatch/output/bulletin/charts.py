"""A series' charts: this season against the earlier ones, and behind it how its alarms arise."""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise

import numpy as np

from fluwatch.assessment import Verdict
from fluwatch.epidemics.activity import ACTIVITIES
from fluwatch.forecasting.forecast import Forecast
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import AMBER, BLUE, GREY, INK, RED, Kind, Layer, Panel, Zone
from fluwatch.quality.history import History
from fluwatch.series import Flags, Floats, Series
from fluwatch.surveillance.results import Monitoring

FORECAST_LEVELS = (0.1, 0.5, 0.9)
_EARLIER_SEASONS = 5
_LEAST_PAST, _MOST_PAST = 1 / 6, 1.25
"""In years: a season that has just begun is shown with the weeks that led up to it."""
_HEADROOM = 2.5
"""An earlier pandemic, or a wide forecast, may stretch the axis only so far beyond what matters now."""
_ZONE_COLOURS = ("#f5f7fa", "#fff8e3", "#ffeed2", "#fee1cc", "#f7d3d3")
_LAST_SEASON, _EARLIER, _WAVE, _NOWCAST = "#66727f", "#a9b2bc", "#6b4fa3", "#0b6e63"


def season_panel(verdict: Verdict, forecast: Forecast | None) -> Panel:
    epidemic, result, now = verdict.assessment.epidemic, verdict.assessment, verdict.period
    read, season = result.history.reported, epidemic.season_at(now)
    history, year = result.history, read.calendar.periods_per_year
    first = min(season.first if season else read.start, now - round(_LEAST_PAST * year))
    first = max(first, now - round(_MOST_PAST * year))
    last = max(first + round(year) * bool(season), now + (len(forecast.periods) if forecast else 0) + 1)
    last = max(last, verdict.so_far.period + 1) if verdict.so_far else last
    x, here = spec.time_axis(read.calendar, range(first, last + 1)), now - first
    # After a change of level the bands and the forecast are on the new one, so all the lines must be.
    sound, doubtful = history.known(read.end), history.doubtful
    line = sound.between(first, last).values
    values = np.where(np.isnan(line), read.between(first, last).values, line)
    drawn = first - round(_EARLIER_SEASONS * year) * bool(season)
    is_scaled = (sound.observed & (sound.values != result.history.series.values))[
        max(drawn - read.start, 0) :
    ].any()
    unit = spec.unit_label(read.scale) + "; earlier values scaled to today's level" * bool(is_scaled)

    earlier = _earlier_seasons(sound, first, x) if season else []
    ahead = [] if forecast is None else _forecast_layers(forecast, x[here:], line[here])
    nowcast, reported = _nowcast_layers(result.history, first, x, line)
    ahead = [*nowcast, *ahead, *_so_far_layers(result)]
    limits = np.maximum.accumulate(season.thresholds) if season else np.full(4, np.nan)
    floor = read.scale.lower
    height = _height([line, reported, values[[here]]], limits, earlier, ahead, floor)

    def marks(kind: Kind, flags: Flags, start: int, colour: str, label: str) -> Layer:
        flagged = np.isin(np.arange(first, last + 1), start + np.flatnonzero(flags))
        y = floor - 0.035 * height if kind == "bar" else np.minimum(values, floor + 0.98 * height)
        return Layer(kind, x, np.where(flagged, y, np.nan), colour, label)

    alarms = marks("squares", result.alarms.raised, result.weeks.start, RED, "alarm")
    unsettled = marks(
        "rings", result.history.provisional, read.start, INK, "reported so far" if nowcast else "provisional"
    )
    unsettled = replace(unsettled, y=np.where(np.isnan(unsettled.y), np.nan, reported))
    is_hidden = alarms.y == unsettled.y  # A ring would hide an alarm.
    layers = [
        *earlier,
        Layer("bold", x, reported, INK, "this season" if season else "observed"),
        *ahead,
        marks("bar", epidemic.wave == 1, read.start, _WAVE, "wave"),
        marks("points", np.ones(1, bool), now, INK, ""),
        replace(unsettled, y=np.where(is_hidden, np.nan, unsettled.y)),
        alarms,
        marks("rings", doubtful, read.start, GREY, "doubtful"),
    ]
    edges = pairwise([floor, *limits.tolist(), np.inf]) if np.isfinite(limits).all() else ()
    zones = zip(ACTIVITIES, edges, _ZONE_COLOURS, strict=False)
    return Panel(
        f"{f'Season {season.label}' if season else 'Recent values'} ({unit})",
        layers,
        dated=read.calendar.frequency != "index",
        x_range=(x[0], x[-1]),
        y_range=(floor - 0.065 * height, floor + height),
        zones=[Zone(word, *span, tint) for word, span, tint in zones],
        any_year=season is not None,
    )


def _earlier_seasons(series: Series, first: int, x: Floats) -> list[Layer]:
    """Each is moved by whole years, so that its dates meet this season's."""
    shifts = [round(back * series.calendar.periods_per_year) for back in range(1, _EARLIER_SEASONS + 1)]
    curves = [series.between(first - shift, first - shift + len(x) - 1).values for shift in shifts]
    older = np.concatenate([np.append(each, np.nan) for each in curves[1:]])
    return [
        Layer("thin", np.tile(np.append(x, np.nan), len(curves) - 1), older, _EARLIER, "earlier seasons"),
        Layer("line", x, curves[0], _LAST_SEASON, "last season"),
    ]


def _nowcast_layers(history: History, first: int, x: Floats, line: Floats) -> tuple[list[Layer], Floats]:
    """Also the line of the values as reported. The nowcast leaves it at the last week that has settled."""

    def shown(values: Floats) -> Floats:
        return replace(history.reported, values=values).between(first, first + len(x) - 1).values

    median, low, high = map(shown, history.nowcasts)
    is_open = ~np.isnan(median + line)
    reported = np.where(is_open, shown(history.reported.values), line)
    if not (is_open & (shown(history.provisional * 1.0) == 1)).any():
        return [], reported
    is_drawn = is_open | np.append(is_open[1:], False)
    median, low, high = (
        np.where(is_open, each, np.where(is_drawn, line, np.nan)) for each in (median, low, high)
    )
    return [
        Layer("band", x, low, _NOWCAST, "", high),
        Layer("dotted", x, median, _NOWCAST, "with late reports"),
    ], reported


def _so_far_layers(result: Monitoring) -> list[Layer]:
    """A mark apart from the line, which is of whole weeks."""
    if (so_far := result.so_far) is None:
        return []
    x = spec.time_axis(result.series.calendar, [so_far.period])
    return [Layer("rings", x, np.array([so_far.value]), RED, "alarm, days so far")]


def _forecast_layers(forecast: Forecast, x: Floats, value: float) -> list[Layer]:
    """`x` begins at the origin, where the fan starts from the observed value."""
    low, median, high = np.vstack([np.full(3, value), forecast.predictive.quantiles(FORECAST_LEVELS)]).T
    x = x[: len(median)]
    return [Layer("dashed", x, median, BLUE, "forecast"), Layer("band", x, low, BLUE, "likely range", high)]


def _height(
    current: Sequence[Floats], limits: Floats, earlier: Sequence[Layer], ahead: Sequence[Layer], floor: float
) -> float:
    def highest(*arrays: Floats | None) -> float:
        return float(np.nanmax(np.concatenate([[floor], *(each for each in arrays if each is not None)])))

    needed = highest(*current, limits[:2], *(each.y for each in ahead)) - floor
    wanted = highest(*(each.y for each in earlier), *(each.top for each in ahead)) - floor
    if needed and (np.isfinite(limits[0]) or not earlier):
        wanted = min(wanted, _HEADROOM * needed)
    return max(1.12 * needed, 1.03 * wanted) or 1.0


def alarm_panels(result: Monitoring) -> list[Panel]:
    weeks, expectations, alarms = result.weeks, result.expectations, result.alarms
    if not len(weeks):
        return []
    observed = spec.observed_line(weeks)
    x = observed.x
    values = [
        Layer("band", x, expectations.usual_lower, BLUE, "usual range (95%)", expectations.usual_upper),
        Layer("line", x, expectations.expected, BLUE, "expected"),
        Layer("dashed", x, result.threshold, AMBER, "alarm threshold"),
        observed,
        Layer("squares", x[alarms.raised], weeks.values[alarms.raised], RED, "alarm"),
        *_so_far_layers(result),
    ]
    sums = [
        Layer("line", x, alarms.cusum, INK),
        spec.level_line(x, result.chart.h, AMBER, f"limit h = {result.chart.h:.3g}"),
        Layer("squares", x[alarms.by_cusum], alarms.cusum[alarms.by_cusum], RED),
    ]
    return [
        spec.over_time(weeks, f"Against the usual ({spec.unit_label(weeks.scale)})", values),
        spec.over_time(weeks, "Running sum of the residuals (CUSUM)", sums, "short"),
    ]
