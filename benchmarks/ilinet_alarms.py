"""Alarms on ILINet's states against Farrington's method, and in the years after the pandemic.

Arguments are config changes, such as cusum.k=1.
"""

import sys
from collections.abc import Collection, Sequence
from functools import partial

import pandas

from benchmarks.charts import Subject, at_each_rate, joint_of, monitor_all
from benchmarks.common import print_table, real_series, reference
from fluwatch.config.loading import load_config
from fluwatch.surveillance.results import Monitoring

WEEKS_BETWEEN = (26, 52, 104, 156, 260, 520)
EVENTS = {"2017-18": ("2017-12-09", "2018-03-03"), "March 2020": ("2020-03-07", "2020-04-18")}
LATER_EVENTS = {"Autumn 2022": ("2022-10-01", "2022-12-31"), "Winter 2024-25": ("2024-12-07", "2025-03-01")}


def states(names: Collection[str], start: str, until: str) -> list[Subject]:
    panel = [each for each in real_series("ilinet_states.csv", until=until) if each.name in names]
    return [Subject(each, each.calendar.at_or_after(start)) for each in panel]


def alarm_table(runs: Sequence[Monitoring]) -> pandas.DataFrame:
    frames = [
        pandas.DataFrame(
            {
                "series": run.name,
                "date": list(map(run.weeks.calendar.label, run.weeks.periods)),
                "alarm": run.alarms.raised,
            }
        )[run.weeks.observed]
        for run in runs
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
    watches = states(names, "2016-07-09", "2020-05-30")
    runs, shared = monitor_all(watches, config), joint_of(watches, config)
    held_out = sorted(names)[1::2]
    rows = [
        ("fluwatch", *before_2020(alarm_table(runs))),
        (
            "fluwatch, every second place",
            *before_2020(alarm_table([run for run in runs if run.name in held_out])),
        ),
        *((name, *before_2020(peers.assign(alarm=peers[name] == 1))) for name in ("farrington", "ears_c2")),
        ("(all)", *before_2020(alarm_table([shared]))),
    ]
    for weeks, others in zip(WEEKS_BETWEEN, at_each_rate(watches, config, WEEKS_BETWEEN), strict=True):
        rows.append((f"{weeks} weeks between", *before_2020(alarm_table(others))))
    print_table("2016-07-09 to 2020-05-30", ["Method", "Weeks in alarm", "Summer weeks", *EVENTS], rows)

    rows, later = [], states(names, "2022-01-01", "2025-06-28")
    for label, changes in (
        ("no exclusion", []),
        ("pandemic excluded", ["input.exclude=2020-03-01:2021-12-31"]),
    ):
        runs = monitor_all(later, load_config(None, [*assignments, *changes]))
        rows.append((label, *measures(alarm_table(runs), LATER_EVENTS)))
    print_table(
        "2022-01-01 to 2025-06-28", ["Baseline", "Weeks in alarm", "Summer weeks", *LATER_EVENTS], rows
    )


if __name__ == "__main__":
    main(sys.argv[1:])
