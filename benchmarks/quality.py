"""How many real weeks the checks name, and how many planted faults they find.

python -m benchmarks.quality [--show N]    N also prints that many named stretches of each file
"""

import argparse
import time
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from benchmarks.common import GOOGLE, print_table, real_series
from fluwatch.config.loading import load_config
from fluwatch.quality.faults import Anomaly
from fluwatch.quality.screening import Screening, screen
from fluwatch.series import Flags, Series

CONFIG = load_config()
LAST_DAY = "2025-06-28"
TUNED: dict[str, dict[str, Any]] = {
    "ilinet_states.csv": {},
    "ilinet_hhs_regions.csv": {},
    "ilinet_national.csv": {},
    "nrevss_clinical_labs_states.csv": {},
    GOOGLE: {},
    "flusight_ed_visits.csv": {},
    "ecdc_ili_ari_rates.csv": {},
}
KEPT_OUT: dict[str, dict[str, Any]] = {
    "rki_grippeweb.tsv": {},
    "sentinelles_france.csv": {},
    "flusight_admissions_vintages.csv": {"unit": "count"},
    "nssp_counties.parquet": {"value": [f"percent_visits_{each}" for each in ("influenza", "covid", "rsv")]},
    "flusurv_net.csv": {},
    "nchs_mortality_states.csv": {},
    "nrevss_public_health_labs.csv": {"numerator": "A (H3)", "denominator": "TOTAL SPECIMENS"},
}
PLANTS = {
    "Last value 0": (0.0, 1),
    "A 0": (0.0, 1),
    "A tenth": (0.1, 1),
    "Ten times": (10.0, 1),
    "Top of the scale": (np.inf, 1),
    "Three tenths in a row": (0.1, 3),
    "Three tenfold in a row": (10.0, 3),
    "Cut to a fifth": (0.2, 10_000),
}
_PLANTS_PER_FILE = 200


def named_weeks(screening: Screening) -> Flags:
    """The weeks that a run in any week would have named, even if a later run took it back."""
    named = np.zeros(len(screening.series), dtype=bool)
    for fault in ever_named(screening):
        named[fault.first : (fault.last if fault.is_wild else fault.first) + 1] = True
    return named & screening.series.observed


def ever_named(screening: Screening) -> list[Anomaly]:
    return [fault for fault in screening.faults if fault.holds(fault.known)]


def outside_2020_21(series: Series) -> Flags:
    first, last = series.calendar.at_or_after("2020-01-01"), series.calendar.at_or_before("2021-12-31")
    return series.observed & ((series.periods < first) | (series.periods > last))


def real_row(panel: Sequence[Series]) -> list[Any]:
    began = time.process_time()
    screenings = [screen(series, CONFIG) for series in panel]
    milliseconds = 1000 * (time.process_time() - began) / len(panel)
    weeks = sum(int(outside_2020_21(series).sum()) for series in panel)
    named = sum(int((named_weeks(each) & outside_2020_21(each.series)).sum()) for each in screenings)
    drops = sum(len({fault.first for fault in each.faults if fault.moves_level}) for each in screenings)
    warned = sum(bool(each.standing) for each in screenings)
    return [len(panel), weeks, f"{named} ({named / weeks:.2%})", drops, warned, f"{milliseconds:.1f}"]


def plants(panel: Sequence[Series], name: str) -> Iterator[tuple[Series, int]]:
    """A spoilt series and the first spoilt week: any week above zero, which leaves time to tell."""
    rng, (factor, length) = np.random.default_rng(1), PLANTS[name]
    usable = [series for series in panel if (series.values > 0).sum() >= 52]
    for choice in rng.integers(len(usable), size=_PLANTS_PER_FILE):
        series = usable[choice]
        weeks = np.flatnonzero(series.values > 0)
        week = int(rng.choice(weeks[13 * (name in ("Last value 0", "Cut to a fifth")) : -8]))
        values = series.values.copy()
        values[week : week + length] = np.minimum(
            (values[week : week + length] + 1e-300) * factor, 0.999 * series.scale.upper
        )
        spoilt = replace(series, values=values)
        yield spoilt.until(series.start + week + (0 if name == "Last value 0" else 13)), week


def found_share(panel: Sequence[Series], name: str) -> str:
    """Wild values must be set aside, and a drop must be followed within six weeks."""
    found = []
    for series, week in plants(panel, name):
        screening = screen(series, CONFIG)
        if name == "Cut to a fifth":
            found.append(
                any(
                    each.first == week and each.holds(week + 5)
                    for each in screening.faults
                    if each.moves_level
                )
            )
        else:
            found.append(bool(screening.set_aside[week]))
    return f"{np.mean(found):.0%}"


def show_sample(panel: Sequence[Series], count: int) -> None:
    faults = [(series, fault) for series in panel for fault in ever_named(screen(series, CONFIG))]
    for choice in np.random.default_rng(1).permutation(len(faults))[:count]:
        series, fault = faults[choice]
        parts = np.split(series.values, [fault.first, fault.last + 1])
        texts = [
            " ".join(f"{each:.4g}" for each in part) for part in (parts[0][-4:], parts[1][:6], parts[2][:4])
        ]
        print(
            series.name,
            series.calendar.label(series.start + fault.first),
            fault.kind,
            "{} [{}] {}".format(*texts),
        )


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("--show", type=int, default=0)
    count = parser.parse_args().show
    panels = {
        file + " (tuned on)" * (file in TUNED): real_series(file, until=LAST_DAY, **options)
        for file, options in (TUNED | KEPT_OUT).items()
    }
    print_table(
        "Named on real files, outside 2020 and 2021",
        ["File", "Series", "Weeks", "Ever named", "Drops", "Series with a warning", "ms a series"],
        ([file, *real_row(panel)] for file, panel in panels.items()),
    )
    print_table(
        "Planted faults found",
        ["File", *PLANTS],
        ([file, *(found_share(panel, name) for name in PLANTS)] for file, panel in panels.items()),
    )
    for panel in panels.values():
        show_sample(panel, count)


if __name__ == "__main__":
    main()
