"""Nowcasts on real versions against the settled values, the uncorrected reports and a hub's teams.

    python -m benchmarks.nowcasts [scores] [worst] [verdicts] [archive]

The settings were chosen on the earlier rounds of each file. The later ones were set aside, but two settings were
chosen on the hub's, and three on FluSight's and GrippeWeb's.
"""

import datetime as dt
import resource
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np
import pandas

import fluwatch
from benchmarks.common import FLUWATCH, print_table, real_series, reference, worst_tasks
from benchmarks.revisions import with_outages
from fluwatch.nowcasting.nowcast import Nowcaster
from fluwatch.output.reports.nowcast import SeriesNowcast
from fluwatch.series import Series

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
TASK = ["as_of", "series", "date"]
TEAMS = ["KIT-simple_nowcast", "KIT-epinowcast", "RIVM-GAM", "RKI-Pilot_01"]
SARI = "rki_sari_vintages.csv"
SARI_OPTIONS: dict[str, Any] = {"unit": "count", "date_is": "end"}
FILES: dict[str, tuple[str, dict[str, Any]]] = {
    "dengue_line_list.csv": (
        "2001-01-01",
        {"line_list": True, "time": "onset_week", "issued": "report_week"},
    ),
    "flusight_admissions_vintages.csv": ("2025-02-20", {"unit": "count"}),
    "rki_grippeweb_vintages.csv": ("2024-10-01", {"unit": "per100k", "date_is": "end"}),
    "ilinet_vintages.csv": ("2015-07-01", {"unit": "percent"}),
}
"""The first round that was set aside, and how the file is read."""
_SETTLING_DAYS = 28
_SHOWN = ("report", "median", "final")
ADMISSIONS = "flusight_admissions_vintages.csv"


def rounds_of(panel: Sequence[Series]) -> pandas.Series:
    """The newest period, by each day on which the file gained one."""
    versions = [pandas.Series(each.versions.periods, each.versions.days) for each in panel if each.versions]
    newest = pandas.concat(versions).groupby(level=0).max().cummax()
    return newest[newest.diff() != 0]


def scored(panel: Sequence[Series], rounds: pandas.Series) -> pandas.DataFrame:
    """A row for each of the newest four weeks of each series that reported in a round."""
    nowcaster, rows = Nowcaster(panel), []
    for day, newest in rounds.items():
        as_of = dt.date.fromordinal(day).isoformat()
        for series, nowcast in zip(panel, nowcaster.on(day), strict=True):
            result = SeriesNowcast(series.as_of(day), nowcast)
            if nowcast is None or result.shown.end < newest:
                continue
            shown, quantiles = result.shown, result.quantiles(LEVELS)
            for at in range(len(shown))[-4:]:
                period = shown.start + at
                task = as_of, series.name, series.calendar.label(period)
                rows.append((*task, shown.values[at], series.values[period - series.start], *quantiles[at]))
    table = pandas.DataFrame(rows, columns=[*TASK, "report", "final", *LEVELS]).dropna().set_index(TASK)
    errors = table.final.to_numpy()[:, None] - table[LEVELS].to_numpy()
    return table.assign(
        score=2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=1),
        median=table[0.5],
        uncorrected=(table.final - table.report).abs(),
        in80=(errors[:, 1] >= 0) & (errors[:, -2] <= 0),
        in95=(errors[:, 0] >= 0) & (errors[:, -1] <= 0),
    )


def hub_tasks() -> pandas.DataFrame:
    table = pandas.read_csv(reference("reference/sari_peer_wis.csv")).rename(columns={"age_group": "series"})
    return table[table.date < table.as_of].set_index(TASK)[TEAMS]


def hub_days() -> list[int]:
    return [dt.date.fromisoformat(each).toordinal() for each in hub_tasks().index.unique("as_of")]


@cache
def hub_rows() -> dict[str, pandas.DataFrame]:
    panel = real_series(SARI, **SARI_OPTIONS)
    table = hub_tasks().join(scored(panel, rounds_of(panel)[hub_days()]))
    is_nation = table.index.get_level_values("series") == "00+"
    return {"Nation": table[is_nation], "Ages": table[~is_nation]}


@cache
def file_rows() -> dict[str, pandas.DataFrame]:
    def settled(panel: Sequence[Series]) -> pandas.DataFrame:
        rounds = rounds_of(panel)
        return scored(panel, rounds[rounds.index <= rounds.index[-1] - _SETTLING_DAYS])

    rows = {}
    for file, (set_aside, options) in FILES.items():
        rows[file] = table = settled(real_series(file, **options))
        rows[f"{file}, from {set_aside}"] = table[table.index.get_level_values("as_of") >= set_aside]
    panel = real_series(ADMISSIONS, **FILES[ADMISSIONS][1])
    planted, resumed = with_outages(panel)
    for name, table in (("without", rows[ADMISSIONS]), ("with", settled(planted))):
        first = table.index.get_level_values("series").map(lambda each: resumed.get(each, "9999"))
        rows[f"Admissions {name} outages: their places, afterwards"] = table[
            table.index.get_level_values("date") >= first
        ]
    rows["Admissions with outages: all tasks"] = table
    return rows


def scores() -> None:
    columns = ["uncorrected", *TEAMS, "score", "in80", "in95"]
    print_table(
        "Germany's severe respiratory infections, on the hub's tasks: mean weighted interval score",
        ["Series", "Tasks", "Uncorrected", *TEAMS, "fluwatch", "In 80%", "In 95%", "Worst task"],
        (
            [
                name,
                int(part.score.count()),
                *map(float, part[columns].mean()),
                *worst_tasks(part, "score", _SHOWN),
            ]
            for name, part in hub_rows().items()
        ),
    )
    rows = []
    for name, part in file_rows().items():
        means = part[["uncorrected", "score", "in80", "in95"]].mean()
        ratio = float(means.score / means.uncorrected)
        rows.append([name, len(part), *map(float, means), ratio, *worst_tasks(part, "score", _SHOWN)])
    print_table(
        "The same defaults on other files",
        ["Rounds", "Tasks", "Uncorrected", "fluwatch", "In 80%", "In 95%", "Ratio", "Worst task"],
        rows,
    )


def worst() -> None:
    for name, part in (hub_rows() | file_rows()).items():
        print_table(name, ["The ten worst tasks"], zip(worst_tasks(part, "score", _SHOWN, 10)))


def verdicts() -> None:
    """The newest week's verdict as first given, beside that week's verdict from the settled values."""

    def judged(**options: Any) -> pandas.DataFrame:
        data = reference(f"data/{SARI}")
        table = fluwatch.monitor(data, start="2024-07-07", horizon=0, **SARI_OPTIONS, **options).table
        return table.assign(rise=table.trend == "increasing").set_index(["date", "series"])

    settled, rows = judged(), []
    for name, is_on in (("As reported", False), ("Nowcast", True)):
        tables = (
            judged(as_of=day, settings={"quality.nowcast": is_on})
            for day in hub_tasks().index.unique("as_of")
        )
        first = pandas.concat(each.loc[[each.index.max()[0]]] for each in tables)
        final = settled.loc[first.index]
        row = [
            name,
            len(first),
            *(f"{(first[each] == final[each]).mean():.0%}" for each in ("trend", "activity")),
        ]
        for each in ("rise", "alarm"):
            given, held = first[each].eq(True), final[each].eq(True)
            row += [f"{(given & held).sum()} of {held.sum()}", (given & ~held).sum()]
        rows.append(row)
    print_table(
        "First verdicts on the hub's rounds",
        [
            "Judged",
            "Weeks",
            "Same trend",
            "Same activity",
            "Rises seen",
            "Did not hold",
            "Alarms seen",
            "Did not hold",
        ],
        rows,
    )


def archive() -> None:
    """A week's run with and without ten years of downloads of 100 series, each week revised three times."""
    rng, weeks, shares = np.random.default_rng(0), 520, (0.7, 0.9, 0.97, 1.0)
    dates = pandas.date_range("2015-01-03", periods=weeks + 1, freq="7D").strftime("%Y-%m-%d")
    wave = 300 * np.exp(np.cos(np.arange(weeks) * 2 * np.pi / 52.18))
    finals = rng.poisson(wave * rng.lognormal(0, 0.1, (100, weeks)))
    versions = pandas.DataFrame(
        [
            (f"Place {row}", dates[week], dates[week + age + 1], round(share * final))
            for (row, week), final in np.ndenumerate(finals)
            for age, share in enumerate(shares[: weeks - week])
        ],
        columns=["series", "date", "as_of", "value"],
    )
    earlier = versions[versions.as_of < dates[-1]].sort_values("as_of", kind="stable")
    gathered = earlier.assign(sample_size="", unit="count", calendar="week-end", archive_format=1).to_csv(
        index=False
    )

    def cpu_seconds(*arguments: Any) -> float:
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run(
            [*FLUWATCH, *map(str, arguments), "--unit=count", "-j1"], capture_output=True, check=True
        )
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before

    with tempfile.TemporaryDirectory() as folder:
        download, path, rows = Path(folder, "download.csv"), Path(folder, "archive.csv"), []
        versions.groupby(["series", "date"]).value.last().to_csv(download)
        for command in ("monitor", "forecast", "inspect"):
            path.write_text(gathered)
            without = cpu_seconds(command, download)
            added = cpu_seconds(command, download, "--archive", path, "--downloaded", dates[-1])
            rows.append([command, without, added, added / without])
    print_table(
        f"CPU seconds; the archive has {len(versions):,} rows", ["Command", "Without", "With", "Ratio"], rows
    )


if __name__ == "__main__":
    parts = {each.__name__: each for each in (scores, worst, verdicts, archive)}
    for name in sys.argv[1:] or parts:
        parts[name]()
