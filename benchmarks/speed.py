"""Speed on one thread, as ratios measured side by side."""

import itertools
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

import fluwatch
from benchmarks.charts import select_series
from benchmarks.common import (
    FLUWATCH,
    GOOGLE,
    draw_independent,
    measured_run,
    print_table,
    real_series,
    reference,
    side_by_side,
    steady_model,
)
from benchmarks.one_series import backtest_series
from benchmarks.sarimax import fit_sarimax
from fluwatch.config.loading import load_config

Row = tuple[str, float, float, float]
PAPER, DEFAULT = load_config("paper"), load_config()


def ratio(label: str, first: float, second: float) -> Row:
    return label, first, second, first / second


def grid() -> list[Row]:
    canada = real_series(GOOGLE, value="Canada", until="2010-07-04")[0]
    tasks = [
        lambda: [fit_sarimax(canada, order) for order in itertools.product(range(4), repeat=2)],
        partial(select_series, canada, PAPER),
        partial(select_series, canada, load_config("paper", ["model.score_limit=5.5426"])),
    ]
    theirs, exact, cut = side_by_side(tasks, 3)
    return [
        ratio("16 orders: SARIMAX / fluwatch", theirs, exact),
        ratio("The same with the score limit", theirs, cut),
    ]


def length(folder: Path) -> list[Row]:
    rows = []
    for label, gaps in (("no gaps", 0), ("40% gaps", 21)):
        long = [
            each.without(np.arange(3540) % 52 >= 52 - gaps)
            for each in draw_independent(steady_model(3540), 3, 3540, 1)
        ]
        short = [each.until(each.start + 353) for each in long]
        tasks = [
            lambda panel=panel: [select_series(each, PAPER) for each in panel] for panel in (long, short)
        ]
        rows.append(ratio(f"16 orders, 3 series: 3,540 / 354 weeks, {label}", *side_by_side(tasks, 2)))
        lines = [
            f"{week},{value}" for week, value in enumerate(long[0].values.tolist()) if not np.isnan(value)
        ]
        (folder / "long.csv").write_text("\n".join(["index,proportion", *lines, ""]))
        megabytes = measured_run(
            [*FLUWATCH, "select", folder / "long.csv", "-c", "paper", "--time", "index"]
        )[1]
        print(f"select on 3,540 weeks, {label}: {megabytes:.0f} MB")
    return rows


def start_up(folder: Path) -> list[Row]:
    data, model = reference(f"data/{GOOGLE}"), folder / "model.json"
    imports = partial(measured_run, [sys.executable, "-c", "import pandas, scipy.special, scipy.linalg"])
    rows = []
    for preset, until in (("paper", "2013-06-30"), ("default", "2010-12-31"), ("default", "2013-06-30")):
        measured_run(
            [
                *FLUWATCH,
                "phase1",
                data,
                "--value",
                "Canada",
                "--until",
                "2010-07-04",
                "-c",
                preset,
                "--format",
                "json",
            ],
            model,
        )
        monitor = partial(measured_run, [*FLUWATCH, "monitor", data, "--model", model, "--until", until])
        rows.append(
            ratio(
                f"monitor --model ({preset}, to {until}) / the imports",
                *np.min([(monitor()[0], imports()[0]) for _ in range(7)], axis=0).tolist(),
            )
        )
    return rows


def forecasts() -> list[Row]:
    file = "flusight_ed_visits.csv"
    panel = real_series(file)
    tasks = [
        lambda: fluwatch.forecast(reference(f"data/{file}"), jobs=1).table,
        lambda: [fit_sarimax(each) for each in panel],
    ]
    rows = [
        ratio("51 emergency-visit series: default forecast / one SARIMAX fit each", *side_by_side(tasks, 1))
    ]
    nation = real_series("ilinet_national.csv", since="2003-09-01", until="2020-03-28")[0]
    start = nation.calendar.at_or_after("2015-10-24")
    tasks = [
        partial(backtest_series, nation, each, start, 4)
        for each in (DEFAULT, load_config(None, ["forecast.refit_every=1"]))
    ]
    return [
        *rows,
        ratio("National backtest 2015-2020 / a cold refit at each origin", *side_by_side(tasks, 1)),
    ]


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        measured = [*grid(), *length(Path(scratch)), *start_up(Path(scratch)), *forecasts()]
    print_table("Wall time", ["What", "First, s", "Second, s", "Ratio"], measured)
