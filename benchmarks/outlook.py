"""The outlook's scores: against FluSight's ensemble, against a series' own earlier seasons, and its speed.

    python -m benchmarks.outlook [flusight] [speed] [SOURCE ...] [--every N]

FluSight's rounds are submissions from the versions published three days before each. The other sources are
forecast every fourth week of each season's middle 32, from the weeks up to it, as the files give them today.
"""

import argparse
import datetime as dt
import time
from collections import defaultdict
from collections.abc import Iterator, Sequence

import numpy as np
import pandas

import fluwatch
from benchmarks.common import GOOGLE, print_table, real_series, reference
from benchmarks.generator import LAST_DAY, is_pandemic
from fluwatch.config.loading import load_config
from fluwatch.epidemics.years import found_years
from fluwatch.errors import FluwatchError
from fluwatch.forecasting.forecast import forecast_tasks, plan_forecasts
from fluwatch.forecasting.paths import even_paths
from fluwatch.forecasting.scores import HUB_LEVELS, interval_scores
from fluwatch.hubs.flusight import CHANGE_LIMITS, SEASON_TARGETS, chances_of_change
from fluwatch.projection.outlook import PATHS, Peaks
from fluwatch.projection.precedent import WEEKS, earlier_seasons
from fluwatch.projection.season import SeasonSoFar, season_so_far
from fluwatch.quality.history import Histories
from fluwatch.series import Floats, Series

SOURCES = {
    "ilinet": ("ilinet_states.csv", {}),
    "laboratories": ("nrevss_clinical_labs_states.csv", {}),
    "google": (GOOGLE, {}),
    "ecdc": ("ecdc_ili_ari_rates.csv", {"by": ["countryname", "indicator"], "where": ["age=total"]}),
}
ADMISSIONS = "flusight_admissions_vintages.csv"


def ranked_score(chances: Sequence[float], truth: int) -> float:
    return float(((np.cumsum(chances) - (np.arange(len(chances)) >= truth)) ** 2).sum())


def height_score(quantiles: Floats, truth: float, offset: float) -> float:
    return float(interval_scores(np.log(quantiles + offset), np.log(np.array(truth + offset))).wis)


def flusight_scores() -> pandas.DataFrame:
    """The reference's table, with the column `ours`."""
    table = pandas.read_csv(reference("reference/flusight_season_scores.csv"), dtype={"location": str})
    hub, (change, height, _) = reference("data/flusight_hub_2024"), SEASON_TARGETS
    sizes = pandas.read_csv(
        hub / "auxiliary-data/locations.csv", dtype={"location": str}, index_col="location"
    )
    final, ours = {each.name: each for each in real_series(ADMISSIONS, unit="count")}, {}
    calendar = final["US"].calendar
    window = calendar.at_or_after("2024-11-23"), calendar.at_or_after("2025-05-31")
    for day in table.reference_date.unique():
        known = {"issued": "as_of", "as_of": dt.date.fromisoformat(day) - dt.timedelta(3), "unit": "count"}
        asked = {"hub": hub, "target": SEASON_TARGETS, "reference_date": day}
        rows = fluwatch.forecast(reference(f"data/{ADMISSIONS}"), **asked, **known).table
        for (target, place, horizon), task in rows.groupby(["target", "location", "horizon"], sort=False):
            values, season = task.value.to_numpy(float), final[place].between(*window).values
            if target == height:
                score = height_score(values, np.nanmax(season), 1)
            elif target != change:
                score = ranked_score(values, int(np.nanargmax(season)))
            else:
                base = calendar.at_or_after(day) - 1
                moved = np.diff(final[place].between(base, base + 1 + horizon).values[[0, -1]])
                classes = chances_of_change(np.nan_to_num(moved), horizon, sizes.population[place])
                score = np.nan if np.isnan(moved[0]) else ranked_score(values, np.argmax([*classes.values()]))
            ours[target, day, place, horizon if horizon in CHANGE_LIMITS else -9] = score
    keys = zip(table.target, table.reference_date, table.location, table.horizon.fillna(-9), strict=True)
    return table.assign(ours=[ours.get(key, np.nan) for key in keys])


def flusight() -> None:
    rows = []
    for target, every in flusight_scores().groupby("target"):
        both = every.dropna(subset=["ours", "ensemble"])
        means = [float(both[each].mean()) for each in ("ours", "ensemble", "baseline")]
        rows.append((target, f"{len(both)} of {len(every)}", *means, means[0] / means[1]))
    print_table("FluSight, 2024-25", ["Target", "Tasks", "fluwatch", "Ensemble", "Baseline", "Ratio"], rows)


def origins_of(panel: Sequence[Series]) -> dict[int, list[str]]:
    """In the seasons that were seen nearly whole and had no pandemic. The peak's time plays no part."""
    names = defaultdict(list)
    for series in panel:
        for year in found_years(series, lambda _, series=series: series)[2:]:
            middle = (year.first + year.last) // 2
            core = series.between(middle - 16, middle + 15)
            if core.observed.sum() >= 26 and not is_pandemic(series.calendar, middle):
                for origin in core.periods[core.observed & (core.periods % 4 == 0)].tolist():
                    names[origin].append(series.name)
    return names


def scores_of(panel: Sequence[Series]) -> Iterator[dict[str, float]]:
    config, whole = load_config(), {each.name: each for each in panel}
    for origin, names in sorted(origins_of(panel).items()):
        cut = [own for each in panel if (own := each.until(origin)).observed.any()]
        steps = {position: 4 for position, each in enumerate(cut) if each.name in names}
        for forecast in forecast_tasks(
            plan_forecasts(Histories(cut, config, for_forecasts=True), steps), config
        ):
            if not isinstance(forecast, FluwatchError):
                so_far = season_so_far(Histories([forecast.history], config)[0], origin, config)
                yield (
                    {}
                    if so_far.reason
                    else _scored(so_far, even_paths(forecast, PATHS, 0), whole[forecast.name])
                )


def _scored(so_far: SeasonSoFar, opening: Floats, whole: Series) -> dict[str, float]:
    known, season = so_far.known, so_far.season
    truth, seen = whole.between(season.first, season.last).values, known.end + 1 - season.first
    paths = so_far.paths(opening, season.first, season.last, 0)
    # The rival joins each earlier season that had a wave to the weeks seen.
    earlier = earlier_seasons(known.values, season.first - known.start)
    earlier = earlier[np.nanmax(earlier, axis=1) > np.median(np.nanmax(earlier, axis=1)) / 4]
    joined = earlier[:, np.arange(len(truth)) % WEEKS].T
    joined[:seen] = paths[:seen, :1]
    ours, theirs = Peaks.of(paths), Peaks.of(joined)
    height, week = np.nanmax(truth), int(np.nanargmax(truth))
    (low, high), (_, early, late) = np.quantile(ours.heights, [0.1, 0.9]), ours.weeks()
    least, most = np.quantile(np.nansum(paths, axis=0), [0.1, 0.9])
    return {
        "height": height_score(np.quantile(ours.heights, HUB_LEVELS), height, height / 100),
        "rival_height": height_score(np.quantile(theirs.heights, HUB_LEVELS), height, height / 100),
        "week": ranked_score(ours.chances, week),
        "rival_week": ranked_score(theirs.chances, week),
        "holds_height": low <= height <= high,
        "holds_week": early <= week <= late,
        "holds_total": least <= np.nansum(truth) <= most,
        "p_passed": ours.chances[:seen].sum(),
        "passed": week < seen,
    }


def history_tables(scores: dict[str, pandas.DataFrame]) -> None:
    rows, held = [], ["holds_height", "holds_week", "holds_total"]
    for name, every in (scores | {"all": pandas.concat(scores.values())}).items():
        own = every.dropna().astype(float)
        means = own.mean()
        ratios = float(means.height / means.rival_height), float(means.week / means.rival_week)
        shares = [
            " / ".join(f"{each:.2f}" for each in part[held].mean()) for part in (own, own[own.passed == 0])
        ]
        rows.append((name, f"{len(own)} of {len(every)}", *ratios, *shares))
    columns = [
        "Source",
        "Origins answered",
        "Height",
        "Week",
        "80% holds: height / week / total",
        "Before the peak",
    ]
    print_table("Scores over those of the earlier seasons joined to the weeks seen", columns, rows)
    bins = own.groupby(np.minimum(own.p_passed * 5, 4).astype(int))
    rows = [(len(each), float(each.p_passed.mean()), float(each.passed.mean())) for _, each in bins]
    print_table("p_peak_passed, in fifths", ["Origins", "Mean chance", "Had passed"], rows)


def speed() -> None:
    data, seconds = reference("data/ilinet_states.csv"), defaultdict(list)
    for job in (fluwatch.forecast, fluwatch.outlook) * 2:
        began = time.process_time()
        count = job(data, until="2024-12-14").table.series.nunique()
        seconds[job].append(time.process_time() - began)
    first, second = map(min, seconds.values())
    print_table(
        "CPU seconds", ["Series", "forecast", "outlook", "Ratio"], [(count, first, second, second / first)]
    )


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument(
        "names", nargs="*", metavar="NAME", help=f"flusight, speed, {', '.join(SOURCES)}; or all."
    )
    parser.add_argument("--every", type=int, default=1, metavar="N", help="Take every Nth place of a source.")
    options = parser.parse_args()
    names = options.names or [*SOURCES, "flusight", "speed"]
    if unknown := set(names) - {*SOURCES, "flusight", "speed"}:
        parser.error(f"no such set: {', '.join(unknown)}")
    scores = {
        name: pandas.DataFrame(scores_of(real_series(file, until=str(LAST_DAY), **keys)[:: options.every]))
        for name, (file, keys) in SOURCES.items()
        if name in names
    }
    if scores:
        history_tables(scores)
    for part in (flusight, speed):
        if part.__name__ in names:
            part()


if __name__ == "__main__":
    main()
