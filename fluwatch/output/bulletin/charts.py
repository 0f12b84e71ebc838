"""A series' charts: this season against the earlier ones, and behind it how its alarms arise."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from fluwatch.epidemics.activity import ACTIVITIES, Season
from fluwatch.forecasting.forecast import Forecast
from fluwatch.output.bulletin.phrases import number
from fluwatch.output.bulletin.standing import Findings, Standing
from fluwatch.output.drawing import spec
from fluwatch.output.drawing.spec import AMBER, BLUE, INK, RED, Layer, Panel, Zone
from fluwatch.series import Flags, Floats, Series
from fluwatch.surveillance.monitor import Monitoring

FORECAST_LEVELS = (0.1, 0.5, 0.9)
_EARLIER_SEASONS = 5
_LEAST_PAST = 1 / 6
"""In years: a season that has just begun is shown with the weeks that led up to it."""
_HEADROOM = 2.5
"""An earlier pandemic may stretch the axis only so far beyond what matters now."""
_ZONE_COLOURS = ("#f7f9fb", "#fff6dc", "#ffe9c7", "#fdd9c0", "#f3c6c6")
_LAST_SEASON, _EARLIER, _WAVE = "#66727f", "#a9b2bc", "#6b4fa3"


def season_panel(standing: Standing, findings: Findings, forecast: Forecast | None) -> Panel:
    situation, result, now = standing.situation, standing.monitoring, standing.period
    series, season = situation.series.until(now), situation.season_at(now)
    year = series.calendar.periods_per_year
    opens = season.first if season else max(series.start, now - round(year) + 1)
    first = min(opens, now - round(_LEAST_PAST * year))
    last = max(first + round(year), now + (len(forecast.periods) if forecast else 0) + 1)
    x, current = spec.time_axis(series.calendar, range(first, last + 1)), series.between(first, last).values

    def during(flags: Flags, start: int) -> Flags:
        return np.isin(np.arange(first, last + 1), start + np.flatnonzero(flags))

    earlier = _earlier_seasons(series, situation.seasons, opens, first, x)
    ahead = [] if forecast is None else _forecast_layers(forecast, x[now - first :], standing.value)
    limits = np.maximum.accumulate(season.thresholds) if season else np.full(4, np.nan)
    bottom, top = _y_range(series, current, limits, earlier, ahead)
    alarmed, at_foot = during(result.alarms.raised, result.weeks.start), bottom + 0.016 * (top - bottom)
    unsure = during(findings.provisional.get(series.name, np.zeros(0, bool)), series.start)
    layers = [
        Layer("bold", x, current, INK, "this season" if season else "observed"),
        *earlier,
        *ahead,
        Layer("bar", x, np.where(during(situation.wave == 1, series.start), at_foot, np.nan), _WAVE, "wave"),
        Layer("points", x[[now - first]], current[[now - first]], INK),
        Layer("squares", x[alarmed], current[alarmed], RED, "alarm"),
        Layer("rings", x[unsure], current[unsure], INK, "provisional"),
    ]
    edges = pairwise([-np.inf, *limits.tolist(), np.inf]) if np.isfinite(limits).all() else ()
    zones = [
        Zone(word, *span, tint) for word, span, tint in zip(ACTIVITIES, edges, _ZONE_COLOURS, strict=False)
    ]
    title = f"Season {season.label}" if season else "Recent values"
    return Panel(
        f"{title} ({spec.unit_label(series.scale)})",
        layers,
        dated=series.calendar.frequency != "index",
        x_range=(x[0], x[-1]),
        y_range=(bottom, top),
        zones=zones,
        tag=(x[now - first], standing.value, number(standing.value, standing.unit)),
        any_year=True,
    )


def _earlier_seasons(
    series: Series, seasons: Sequence[Season], opens: int, first: int, x: Floats
) -> list[Layer]:
    """Each is moved by whole years, so that its dates meet this season's."""
    shifts = [round(back * series.calendar.periods_per_year) for back in range(1, _EARLIER_SEASONS + 1)]
    curves = [series.between(first - shift, first - shift + len(x) - 1).values for shift in shifts]
    if not any(each.first < opens for each in seasons):
        return []
    older = np.concatenate([np.append(each, np.nan) for each in curves[1:]])
    return [
        Layer("line", x, curves[0], _LAST_SEASON, "last season"),
        Layer("thin", np.tile(np.append(x, np.nan), len(curves) - 1), older, _EARLIER, "earlier seasons"),
    ]


def _forecast_layers(forecast: Forecast, x: Floats, value: float) -> list[Layer]:
    """`x` begins at the origin, where the fan starts from the observed value."""
    low, median, high = np.vstack([np.full(3, value), forecast.predictive.quantiles(FORECAST_LEVELS)]).T
    x = x[: len(median)]
    return [Layer("dashed", x, median, BLUE, "forecast"), Layer("band", x, low, BLUE, "likely range", high)]


def _y_range(
    series: Series, current: Floats, limits: Floats, earlier: Sequence[Layer], ahead: Sequence[Layer]
) -> tuple[float, float]:
    floor = series.scale.lower

    def highest(*arrays: Floats | None) -> float:
        return (
            float(np.nanmax(np.concatenate([[floor], *(each for each in arrays if each is not None)])))
            - floor
        )

    needed = highest(current, limits[:2], *(each.y for each in ahead))
    wanted = highest(*(each.y for each in earlier), *(each.top for each in ahead))
    height = 1.12 * max(needed, min(wanted, _HEADROOM * needed) if np.isfinite(limits[0]) else wanted) or 1.0
    return floor - 0.045 * height, floor + height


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
    ]
    sums = [
        Layer("line", x, alarms.cusum, INK),
        spec.level_line(x, result.chart.h, AMBER, f"limit h = {result.chart.h:.3g}"),
        Layer("squares", x[alarms.by_cusum], alarms.cusum[alarms.by_cusum], RED),
    ]
    return [
        spec.over_time(weeks, f"Against the usual ({spec.unit_label(weeks.scale)})", values),
        spec.over_time(weeks, "Running sum of the excess (CUSUM)", sums, "short"),
    ]
