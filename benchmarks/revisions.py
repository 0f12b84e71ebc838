"""What the shift of the newest week gains, and whether the spread covers the final value.

python -m benchmarks.revisions
"""

from collections.abc import Sequence
from typing import Any

import numpy as np

from benchmarks.common import print_table, real_series
from fluwatch.quality.revisions import Revisions, provisional
from fluwatch.series import Series

FILES: dict[str, dict[str, Any]] = {
    "ilinet_vintages.csv": {"unit": "percent"},
    "rki_grippeweb_vintages.csv": {"unit": "per100k", "date_is": "end"},
    "flusight_admissions_vintages.csv": {"unit": "count"},
}
_SETTLING_DAYS = 28


def replay(panel: Sequence[Series]) -> list[Any]:
    """Each first report, with the shift and spread as known on its day, against the file's last version."""
    revisions, reports = Revisions(panel), []
    days = np.unique(np.concatenate([series.versions.days for series in panel if series.versions]))
    before = np.zeros(len(panel), dtype=np.int64)
    for day in days[days <= days[-1] - _SETTLING_DAYS].tolist():
        trust = revisions.on(day)
        for row in np.flatnonzero(trust.newest > before).tolist():
            series, week = panel[row], trust.newest[row] - panel[row].start
            first = series.as_of(day).values[week]
            reports.append((first, series.values[week], trust.shift[row, 0], trust.spread[row, 0]))
        before = trust.newest
    first, final, shift, spread = np.array([each for each in reports if each[0] > 0 and each[1] > 0]).T
    error, left = np.abs(np.log(final / first)), np.abs(np.log(final / first) - shift)
    in_unit = np.abs(final - first * np.exp(shift)).mean() / np.abs(final - first).mean()
    covered = [f"{np.mean((left <= z * spread)[spread > 0]):.0%}" for z in (1.2816, 1.96)]
    weeks = np.median([flags.sum() for flags in provisional(panel)])
    gains = [f"{1 - left.mean() / error.mean():+.1%}", f"{1 - in_unit:+.1%}"]
    return [len(first), f"{error.mean():.1%}", *gains, *covered, f"{weeks:g}"]


def main() -> None:
    print_table(
        "First reports against final values",
        [
            "File",
            "Reports",
            "Mean revision",
            "Removed, log",
            "Removed, in unit",
            "In 80%",
            "In 95%",
            "Provisional",
        ],
        ([file, *replay(real_series(file, **options))] for file, options in FILES.items()),
    )


if __name__ == "__main__":
    main()
