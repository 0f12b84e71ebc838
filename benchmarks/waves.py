"""How early `wave` flags real waves, and how `trend` compares with CDC's labels and with simulated truth.

Settings were chosen on every second place of the test-positivity file, in alphabetical order, in all three US
files. `--no-alarm` skips the one slow row, which fits baselines.
"""

import sys
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.signal import lfilter

from benchmarks.common import ORIGIN, print_table, real_series, reference
from fluwatch.api.monitoring import MonitorOptions, monitor
from fluwatch.api.request import Request
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.epidemics.status import EpidemicStatus, epidemic_statuses
from fluwatch.parallel import Workers
from fluwatch.quality.history import Histories
from fluwatch.series import Flags, Floats, Series

UNTIL = "2025-07-31"
PANDEMIC_SEASONS = (2020, 2021)
POSITIVITY, VISITS = "nrevss_clinical_labs_states.csv", "nssp_counties.parquet"
ILLNESSES = ("influenza", "rsv", "covid")
COLUMNS = ("Waves", "Caught", "Lead of 2 weeks", "Quiet weeks flagged", "Changes per wave")


@dataclass(frozen=True)
class Source:
    title: str
    file: str
    start: str
    options: Mapping[str, list[str]]


def visits(*illnesses: str) -> dict[str, list[str]]:
    return {"value": [f"percent_visits_{illness}" for illness in illnesses], "where": ["county=All"]}


SOURCES = (
    Source("Test positivity", POSITIVITY, "2018-08-04", {}),
    Source("Emergency visits, influenza", VISITS, "2023-08-05", visits("influenza")),
    Source("Emergency visits, RSV", VISITS, "2023-08-05", visits("rsv")),
    Source("Influenza-like illness", "ilinet_states.csv", "2018-08-04", {}),
)


def waves_of(series: Series, start: str) -> Iterator[np.ndarray]:
    """For each season from August to July that has a wave, the positions of its observed weeks."""
    days = map(series.calendar.date, series.periods.tolist())
    seasons = np.array([day.year - (day.month < 8) for day in days])
    counted = series.observed & (series.periods >= series.calendar.at_or_after(start))
    for season in sorted(set(seasons) - set(PANDEMIC_SEASONS)):
        weeks = np.flatnonzero(counted & (seasons == season))
        values = series.values[weeks]
        if len(weeks) >= 36 and values.max() > 0 and values.max() >= 3 * np.median(values[:6]):
            yield weeks


def judge_wave(values: Floats, flags: Flags) -> tuple[int, ...]:
    """Whether it was caught, and two weeks ahead; its quiet weeks, flagged and in all; the flag's changes."""
    low, peak = np.median(values[:6]), values.max()
    half = int(np.argmax(values >= (low + peak) / 2))
    caught = [week for week in range(max(half - 2, 0), half + 1) if flags[week]]
    early = bool(caught) and half >= 2 and flags[half - 2 : caught[-1] + 1].all()
    quiet = values < low + (peak - low) / 10
    return bool(caught), early, (flags & quiet).sum(), quiet.sum(), np.count_nonzero(np.diff(flags))


def measure(panel: Sequence[Series], flags: Mapping[str, Flags], start: str) -> list[object]:
    """The cells of COLUMNS."""
    waves = [
        judge_wave(series.values[weeks], flags[series.name][weeks])
        for series in panel
        for weeks in waves_of(series, start)
    ]
    caught, early, flagged, quiet, changes = np.sum(waves, axis=0)
    count = len(waves)
    return [
        count,
        f"{caught / count:.1%}",
        f"{early / count:.1%}",
        f"{flagged / quiet:.2%}",
        f"{changes / count:.2f}",
    ]


def alarms(source: Source, panel: Sequence[Series]) -> dict[str, Flags]:
    options = {f"input.{key}": value for key, value in {**source.options, "until": UNTIL}.items()}
    request = Request(reference(f"data/{source.file}"), options=options, workers=Workers(1))
    with monitor(request, MonitorOptions(start=source.start)) as report:
        raised = {each.name: each.weeks.periods[each.alarms.raised > 0] for each in report.results}
    return {series.name: np.isin(series.periods, raised.get(series.name, [])) for series in panel}


def assess(panel: Sequence[Series], config: Config) -> list[EpidemicStatus]:
    return epidemic_statuses(list(Histories(panel, config)), config)


def flagged(
    situations: Sequence[EpidemicStatus], rule: Callable[[EpidemicStatus], Flags]
) -> dict[str, Flags]:
    return {each.name: rule(each) for each in situations}


def halves(panel: Sequence[Series], tuned: set[str]) -> dict[str, list[Series]]:
    return {
        "all": list(panel),
        "tuned on": [each for each in panel if each.name.split("/")[0] in tuned],
        "kept out": [each for each in panel if each.name.split("/")[0] not in tuned],
    }


def wave_table(source: Source, tuned: set[str], with_alarm: bool) -> None:
    panel, config = real_series(source.file, until=UNTIL, **source.options), load_config()
    together = assess(panel, config)
    alone = [assess([series], config)[0] for series in panel]
    waves = flagged(together, lambda each: each.wave == 1)
    rows = [
        ["`wave`", name, *measure(part, waves, source.start)] for name, part in halves(panel, tuned).items()
    ]
    rivals = {
        "`wave`, each series alone": flagged(alone, lambda each: each.wave == 1),
        "Above MEM's threshold": flagged(together, lambda each: each.activity > 0),
        **({"`alarm`": alarms(source, panel)} if with_alarm else {}),
    }
    rows += [[name, "all", *measure(panel, flags, source.start)] for name, flags in rivals.items()]
    print_table(f"{source.title}, from {source.start}", ["Flag", "Places", *COLUMNS], rows)


def trend_table(tuned: set[str]) -> None:
    labels = pd.read_parquet(reference(f"data/{VISITS}"), filters=[("county", "==", "All")])
    labels = labels.set_index(["geography", labels["week_end"].astype(str)])
    codes, pairs = {"Decreasing": 0, "No Change": 1, "Increasing": 2}, []
    for illness in ILLNESSES:
        theirs = labels[f"ed_trends_{illness}"].map(codes).to_dict()
        for each in assess(real_series(VISITS, **visits(illness)), load_config()):
            place, dates = each.name.split("/")[0], map(each.series.calendar.label, each.series.periods)
            for date, ours in zip(dates, each.trend.tolist(), strict=True):
                pairs.append((illness, place in tuned, ours, theirs[place, date]))
    weeks = pd.DataFrame(pairs, columns=["illness", "tuned", "ours", "theirs"]).dropna()
    parts = {name: weeks[weeks.illness == name] for name in ILLNESSES}
    parts |= {"all": weeks, "tuned on": weeks[weeks.tuned], "kept out": weeks[~weeks.tuned]}
    rows = [
        [
            name,
            len(part),
            f"{(part.ours == part.theirs).mean():.1%}",
            f"{((part.ours >= 0) & (abs(part.ours - part.theirs) == 2)).mean():.1%}",
        ]
        for name, part in parts.items()
    ]
    print_table(
        "`trend` against CDC's labels; an empty cell disagrees", ["", "Weeks", "Same", "Opposite"], rows
    )


def simulated_rates(count: int, weeks: int, rng: np.random.Generator) -> Floats:
    """A row per series: yearly waves of random time, height and width, times a slow random swell."""
    time = np.arange(weeks)
    middles = 52 * np.arange(weeks // 52 + 1)[:, None, None] + 26
    shape = (len(middles), count, 1)
    distance = (time - rng.normal(middles, 4, shape)) / rng.uniform(3, 7, shape)
    waves = 0.01 + (rng.uniform(0.05, 0.25, shape) * np.exp(-(distance**2) / 2)).sum(axis=0)
    return waves * np.exp(lfilter([1], [1, -1.67, 0.7], rng.normal(0, 0.015, waves.shape)))


def calibration(
    rates: Floats, size: int, known: bool, rng: np.random.Generator
) -> list[tuple[int, float, float]]:
    """For each fifth of `p_increasing`'s range: its weeks, its mean, and the share in which the true rate rose."""
    sizes = np.full(rates.shape[1], float(size)) if known else None
    panel = [
        Series(str(n), ORIGIN, row, denominators=sizes)
        for n, row in enumerate(rng.binomial(size, rates) / size)
    ]
    said = np.array([each.p_increasing[52:] for each in assess(panel, load_config())])
    rose = np.diff(rates)[:, 51:] > 0
    bins = [(said >= low / 5) & (said < (low + 1) / 5 + (low == 4)) for low in range(5)]
    return [(each.sum(), said[each].mean(), rose[each].mean()) for each in bins]


def calibration_table() -> None:
    rng, rows = np.random.default_rng(2), []
    rates = simulated_rates(100, 364, rng)
    for size, known in ((50, True), (500, True), (500, False), (20_000, False)):
        cells = [f"{said:.2f}: {rose:.2f}" for _, said, rose in calibration(rates, size, known, rng)]
        rows.append([f"{size:,}" + ("" if known else ", not in the file"), *cells])
    columns = ["Weekly sample", *(f"{low / 5:g} to {(low + 1) / 5:g}" for low in range(5))]
    print_table("Mean `p_increasing`: the share of those weeks in which the true rate rose", columns, rows)


def main() -> None:
    tuned = set(sorted(series.name for series in real_series(POSITIVITY, until=UNTIL))[::2])
    for source in SOURCES:
        wave_table(source, tuned, "--no-alarm" not in sys.argv)
    trend_table(tuned)
    calibration_table()


if __name__ == "__main__":
    main()
