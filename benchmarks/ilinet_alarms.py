"""Alarms on ILINet's states against Farrington's method, and in the years after the pandemic.

Arguments are config changes, such as cusum.k=1.
"""

import sys
from collections.abc import Sequence
from functools import partial

import numpy as np
import pandas

from benchmarks.common import in_parallel, print_table, real_series, reference
from benchmarks.outbreaks import alarms_at
from fluwatch.config.loading import load_config
from fluwatch.config.schema import Config
from fluwatch.model.arma.dependence import estimate_correlation
from fluwatch.surveillance.joint import monitor_jointly
from fluwatch.surveillance.monitor import Monitoring, monitor_series

WEEKS_BETWEEN = (26, 52, 78, 104, 156, 260)
EVENTS = {"2017-18": ("2017-12-09", "2018-03-03"), "March 2020": ("2020-03-07", "2020-04-18")}
LATER_EVENTS = {"Autumn 2022": ("2022-10-01", "2022-12-31"), "Winter 2024-25": ("2024-12-07", "2025-03-01")}


def monitor_states(config: Config, names: Sequence[str], start: str, until: str) -> list[Monitoring]:
    panel = [each for each in real_series("ilinet_states.csv", until=until) if each.name in names]
    return in_parallel(
        partial(monitor_series, config=config, start=panel[0].calendar.at_or_after(start)), panel
    )


def alarm_table(runs: Sequence[Monitoring], alarms: Sequence[np.ndarray] | None = None) -> pandas.DataFrame:
    frames = [
        pandas.DataFrame(
            {
                "series": run.name,
                "date": list(map(run.weeks.calendar.label, run.weeks.periods)),
                "alarm": raised,
            }
        )[run.weeks.observed]
        for run, raised in zip(runs, alarms or [run.alarms.raised for run in runs], strict=True)
    ]
    return pandas.concat(frames)


def measures(table: pandas.DataFrame, events: dict[str, tuple[str, str]], last: str = "9999") -> list[str]:
    """The shares of all and of summer weeks in alarm up to `last`, and of places alarmed in each event."""
    before = table[table.date <= last]
    summer = before[before.date.str[5:7].between("06", "09")]
    places = [
        table[table.date.between(*span)].groupby("series").alarm.any().mean() for span in events.values()
    ]
    return [f"{share:.1%}" for share in (before.alarm.mean(), summer.alarm.mean(), *places)]


def main(assignments: Sequence[str]) -> None:
    peers = pandas.read_csv(reference("reference/ilinet_states_peer_alarms.csv"))
    names, config = set(peers.series), load_config(None, assignments)
    before_2020 = partial(measures, events=EVENTS, last="2020-02-01")
    runs = monitor_states(config, names, "2016-07-09", "2020-05-30")
    correlation = estimate_correlation([run.calibration_residuals for run in runs], config, None)
    rows = [
        ("fluwatch", *before_2020(alarm_table(runs))),
        *((name, *before_2020(peers.assign(alarm=peers[name] == 1))) for name in ("farrington", "ears_c2")),
        ("(all)", *before_2020(alarm_table([monitor_jointly(runs, correlation, config.cusum)]))),
    ]
    curves = [alarms_at(run, config, WEEKS_BETWEEN) for run in runs]
    for row, weeks in enumerate(WEEKS_BETWEEN):
        rows.append(
            (f"{weeks} weeks between", *before_2020(alarm_table(runs, [curve[row] for curve in curves])))
        )
    print_table("2016-07-09 to 2020-05-30", ["Method", "Weeks in alarm", "Summer weeks", *EVENTS], rows)

    rows = []
    for label, changes in (
        ("no exclusion", []),
        ("pandemic excluded", ["input.exclude=2020-03-01:2021-12-31"]),
    ):
        runs = monitor_states(load_config(None, [*assignments, *changes]), names, "2022-01-01", "2026-05-16")
        rows.append((label, *measures(alarm_table(runs), LATER_EVENTS)))
    print_table(
        "2022-01-01 to 2026-05-16", ["Baseline", "Weeks in alarm", "Summer weeks", *LATER_EVENTS], rows
    )


if __name__ == "__main__":
    main(sys.argv[1:])
