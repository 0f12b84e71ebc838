"""What several test modules share."""

import csv
import io
import json
import os
import sys
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
import pytest

from fluwatch.calendar import Calendar
from fluwatch.config.loading import load_config
from fluwatch.model.fitting.orders import every_order
from fluwatch.model.fitting.together import results_of
from fluwatch.model.simulate import draw_scores, paper_model, series_at_scores
from fluwatch.reading.dataset import read_dataset
from fluwatch.series import Series

ROOT = Path(__file__).resolve().parent.parent
REFERENCE_DIR = Path(os.environ.get("FLUWATCH_REFERENCE_DIR", ROOT.parent / "shared")).resolve()
ILI, REGIONS = ROOT / "sample_data/ili.csv", ROOT / "sample_data/regions.csv"
FLUWATCH = [sys.executable, "-m", "fluwatch"]
ORIGIN = Calendar().at_or_after("2010-01-09")


def unavailable(reason):
    """Skip the test; where everything must be there, as in CI, fail it."""
    (pytest.fail if os.environ.get("FLUWATCH_NO_SKIPS") else pytest.skip)(reason)


def shared_file(name):
    """A real data or reference file, such as "data/ilinet_states.csv". Skips the test without it."""
    path = REFERENCE_DIR / name
    if not path.exists():
        unavailable(f"{name} not found: set FLUWATCH_REFERENCE_DIR to the folder that holds it")
    return path


def real_series(file, **options):
    config = load_config(options={f"input.{key}": value for key, value in options.items()})
    return read_dataset(shared_file(f"data/{file}"), config.input).series


def canada(until="2013-06-30"):
    return real_series("google_flu_trends_world.txt", value="Canada", until=until)[0]


def paper(*assignments):
    return load_config("paper", assignments)


def true_model(weeks, order=(2, 1), arma=(1.5, -0.6, -0.3)):
    """The paper's section 5 model without its trends."""
    model = paper_model(paper().model, ORIGIN, weeks)
    return replace(model, order=order, estimates=np.array([-4, 0, -0.22, -0.67, 6, 0, -0.06, -0.19, *arma]))


def simulated(weeks, seed=0, model=None, name="sim", innovations=None):
    rng, model = np.random.default_rng(seed), model or true_model(weeks)
    innovations = rng.standard_normal(weeks) if innovations is None else innovations
    scores = draw_scores(model.errors, innovations[None], rng)[0]
    return series_at_scores(model, Series(name, ORIGIN, np.full(weeks, np.nan)), scores)


def fit_many(panel, largest):
    return results_of(every_order(data, largest) for data in panel)


def changed(series, where, values):
    """The series with other values at the positions `where`."""
    copy = series.values.copy()
    copy[where] = values
    return replace(series, values=copy)


def write_series(path, *panel):
    lines = ["series,date,value,unit"]
    for series in panel:
        for period, value in zip(series.periods, series.values.tolist(), strict=True):
            name = '"{}"'.format(series.name.replace('"', '""'))
            lines.append(
                f"{name},{series.calendar.label(period)},{'' if np.isnan(value) else value},proportion"
            )
    path.write_text("\n".join(lines) + "\n")
    return path


@dataclass
class Run:
    """What a command did."""

    code: int
    out: str
    err: str

    @property
    def rows(self):
        return list(csv.DictReader(io.StringIO(self.out)))

    @property
    def json(self):
        return json.loads(self.out, parse_constant=pytest.fail)
