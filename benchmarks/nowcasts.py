"""Nowcasts on real versions against the settled values, the uncorrected reports and a hub's teams.

    python -m benchmarks.nowcasts [scores] [verdicts] [archive]

The settings were chosen on the earlier rounds of each file. The later ones were set aside.
"""

import datetime as dt
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas

from benchmarks.common import print_table, real_series, reference
from fluwatch.nowcasting.nowcast import Nowcaster
from fluwatch.output.reports.nowcast import SeriesNowcast
from fluwatch.series import Series

LEVELS = np.array([0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975])
TASK = ["as_of", "series", "date"]
TEAMS = ["KIT-simple_nowcast", "KIT-epinowcast", "RIVM-GAM", "RKI-Pilot_01"]
SARI = "rki_sari_vintages.csv"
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


def scored(panel: Sequence[Series], days: Sequence[int]) -> pandas.DataFrame:
    """A row for each of the newest four weeks of each series on each day, against the file's last version."""
    nowcaster, rows = Nowcaster(panel), []
    for day in days:
        as_of = dt.date.fromordinal(day).isoformat()
        for series, nowcast in zip(panel, nowcaster.on(day), strict=True):
            if nowcast is None:
                continue
            result = SeriesNowcast(series.as_of(day), nowcast)
            shown = result.shown
            for period, report, quantiles in list(
                zip(shown.periods, shown.values, result.quantiles(LEVELS), strict=True)
            )[-4:]:
                final = series.values[period - series.start]
                rows.append((as_of, series.name, series.calendar.label(period), report, final, *quantiles))
    table = pandas.DataFrame(rows, columns=[*TASK, "report", "final", *LEVELS]).dropna().set_index(TASK)
    errors = table.final.to_numpy()[:, None] - table[LEVELS].to_numpy()
    return table.assign(
        score=2 * np.maximum(LEVELS * errors, (LEVELS - 1) * errors).mean(axis=1),
        uncorrected=(table.final - table.report).abs(),
        in80=(errors[:, 1] >= 0) & (errors[:, -2] <= 0),
        in95=(errors[:, 0] >= 0) & (errors[:, -1] <= 0),
    )


def hub_tasks() -> pandas.DataFrame:
    table = pandas.read_csv(reference("reference/sari_peer_wis.csv")).rename(columns={"age_group": "series"})
    return table[table.date < table.as_of].set_index(TASK)[TEAMS]


def hub_days() -> list[int]:
    return [dt.date.fromisoformat(each).toordinal() for each in hub_tasks().index.unique("as_of")]


def scores() -> None:
    table = hub_tasks().join(scored(real_series(SARI, unit="count", date_is="end"), hub_days()))
    is_nation = table.index.get_level_values("series") == "00+"
    columns = ["uncorrected", *TEAMS, "score", "in80", "in95"]
    print_table(
        "Germany's severe respiratory infections, on the hub's tasks: mean weighted interval score",
        ["Series", "Tasks", "Uncorrected", *TEAMS, "fluwatch", "In 80%", "In 95%"],
        (
            [name, int(part.score.count()), *map(float, part[columns].mean())]
            for name, part in (("Nation", table[is_nation]), ("Ages", table[~is_nation]))
        ),
    )
    rows = []
    for file, (set_aside, options) in FILES.items():
        panel = real_series(file, **options)
        days = np.unique(np.concatenate([each.versions.days for each in panel if each.versions]))
        table = scored(panel, days[days <= days[-1] - _SETTLING_DAYS].tolist())
        is_later = table.index.get_level_values("as_of") >= set_aside
        for rounds, part in (("All", table), (f"From {set_aside}", table[is_later])):
            means = part[["uncorrected", "score", "in80", "in95"]].mean()
            rows.append([file, rounds, len(part), *map(float, means), float(means.score / means.uncorrected)])
    print_table(
        "The same defaults on other files",
        ["File", "Rounds", "Tasks", "Uncorrected", "fluwatch", "In 80%", "In 95%", "Ratio"],
        rows,
    )
