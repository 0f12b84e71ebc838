"""The archives that a release makes: of every known publisher's layout, and of downloads that went wrong.

Copy this folder into a release's tests. There, `python -m tests.compatibility.archives archives-COMMIT.json.xz`
freezes its archives, for tests/frozen.
"""

import contextlib
import datetime as dt
import json
import lzma
import sys
import tempfile
from pathlib import Path

from tests.compatibility.stored import LAYOUTS, LENGTH, succeeds, write_data

SIZES = {"01": 800, "02": 400, "12": 1200}
_FIRST_SATURDAY = dt.date(2024, 1, 6)


def day(weeks):
    """The Thursday on which a download has so many weeks."""
    return str(_FIRST_SATURDAY + dt.timedelta(7 * weeks - 2))


def download(weeks, *options, factor=1):
    """Writes download.csv, whose two newest weeks are incomplete. Returns the arguments that archive it."""
    lines = ["location,week_ending,cases"]
    for place, size in SIZES.items():
        for at in range(weeks):
            count = round((size + at * at * 37 % 101) * {1: 0.7, 2: 0.9}.get(weeks - at, 1))
            lines.append(f"{place},{_FIRST_SATURDAY + dt.timedelta(weeks=at)},{count * factor:g}")
    Path("download.csv").write_text("\n".join([*lines, ""]))
    return ["download.csv", "--archive", "archive.csv", "--downloaded", day(weeks), *options]


def _histories():
    """Each yields the arguments of its runs, having written their data."""
    rates = 0.0137
    return {
        "one place": (download(weeks, "--where", "location=01") for weeks in range(40, 46)),
        "rates last": (download(weeks, factor=rates if weeks == 45 else 1) for weeks in range(40, 46)),
        "rates between": (download(weeks, factor=rates if weeks == 43 else 1) for weeks in range(40, 46)),
        "rates first": (download(weeks, factor=rates if weeks == 40 else 1) for weeks in range(40, 46)),
        "other counts last": (download(weeks, factor=3 if weeks == 45 else 1) for weeks in range(40, 46)),
        "unit named later": (
            download(weeks, "--unit", "count" if weeks > 41 else "plain") for weeks in range(40, 46)
        ),
    }


def _of_layout(layout):
    for length, downloaded in ((LENGTH - 2, "2024-12-25"), (LENGTH - 1, "2025-01-01")):
        yield [*write_data(layout, length), "--archive", "archive.csv", "--downloaded", downloaded]


def _archive(runs):
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        for arguments in runs:
            assert succeeds("inspect", *arguments)
        return Path("archive.csv").read_text()


if __name__ == "__main__":
    histories = {layout: _of_layout(layout) for layout in LAYOUTS} | _histories()
    frozen = {name: _archive(runs) for name, runs in histories.items()}
    Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps(frozen).encode()))
