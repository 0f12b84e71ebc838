"""Forecast scores on real data, against the hubs' models and the last release.

    python -m benchmarks.forecasts [NAME ...] [--set KEY=VALUE] [--rivals] [--keep DIR] [--worst]

Each row is a `backtest` command, one to four weeks ahead, scored here from the quantiles that it writes.
Admissions are instead forecast round by round, from what had been published by each round's deadline.
"""

import argparse
import subprocess
import tempfile
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
import pandas
import yaml

from benchmarks.common import GOOGLE, print_table, real_series, reference, worst_tasks
from benchmarks.release import current_program, released_program
from benchmarks.revisions import with_outages
from benchmarks.sarimax import sarimax_quantiles
from fluwatch.api.learning import read_related
from fluwatch.api.request import Request
from fluwatch.errors import FluwatchError
from fluwatch.forecasting.forecast import forecast_tasks, plan_forecasts
from fluwatch.forecasting.scores import HUB_LEVELS, flat_baseline
from fluwatch.quality.history import Histories
from fluwatch.series import Series

TASK = ["series", "origin", "date"]
LEVELS = np.array(HUB_LEVELS)
_SHOWN = ("median", "truth")
_FILE_NAMES = {"US National": "National"} | {f"HHS Region {n}": f"Region {n}" for n in range(1, 11)}


def hub_scores(model: str) -> pandas.Series:
    table = pandas.read_csv(reference("reference/flusight_admissions_wis.csv"), dtype={"location": str})
    origins = (pandas.to_datetime(table.reference_date) - pandas.Timedelta(weeks=1)).dt.strftime("%Y-%m-%d")
    return table.assign(series=table.location, origin=origins).set_index(TASK)[model]


def challenge_scores(model: str) -> pandas.Series:
    table = pandas.read_csv(reference("reference/ilinet_peer_wis.csv"))
    names = {"location": "series", "origin_date": "origin", "target_end_date": "date"}
    return table.rename(columns=names).set_index(TASK)[model].dropna()


def respinow_scores(model: str) -> pandas.Series:
    """A round is on the Thursday after its last week."""
    table = pandas.read_csv(reference("reference/sari_peer_wis.csv"))
    origins = (pandas.to_datetime(table.as_of) - pandas.Timedelta(days=4)).dt.strftime("%Y-%m-%d")
    return table.assign(series=table.age_group, origin=origins).set_index(TASK)[model].dropna()


@dataclass(frozen=True)
class Trial:
    file: str
    start: str
    tuned: bool
    keys: dict[str, str | list[str]] = field(default_factory=dict)
    """Input keys."""
    peers: tuple[Callable[[str], pandas.Series], Sequence[str]] | None = None
    learns: bool = False
    has_outages: bool = False
    last_origin: str = "9999"
    levels: Sequence[float] = HUB_LEVELS
    """The quantiles that the peers were scored on."""

    @property
    def arguments(self) -> list[str]:
        keys = [f"--set=input.{key}={value!r}" for key, value in self.keys.items()]
        return ["backtest", str(reference(f"data/{self.file}")), "--start", self.start, *keys]


def visits(illness: str, tuned: bool) -> Trial:
    keys = {
        "value": f"percent_visits_{illness}",
        "unit": "percent",
        "where": ["county=All"],
        "by": ["geography"],
    }
    return Trial("nssp_counties.parquet", "2024-10-01", tuned, keys | {"time": ["week_end"]})


def revised_ilinet(file: str, start: str, until: str, tuned: bool) -> Trial:
    """The challenge's last origin was 2020-02-29."""
    return Trial(file, start, tuned, {"since": "2003-09-01", "until": until}, last_origin="2020-02-29")


CHALLENGE = challenge_scores, ("delphi-epicast", "lanl-dbmplus")
ADMISSIONS = Trial(
    "flusight_admissions_vintages.csv",
    "2024-11-16",
    True,
    {"issued": "as_of", "unit": "count"},
    (hub_scores, ("baseline", "ensemble")),
)
GRIPPEWEB: dict[str, str | list[str]] = {"where": ["Erkrankung=ILI", "Altersgruppe=00+", "Region=Bundesweit"]}
TRIALS = {
    "admissions": ADMISSIONS,
    "admissions-learning": replace(ADMISSIONS, learns=True),
    "admissions-outages": replace(ADMISSIONS, has_outages=True),
    "ilinet": Trial(
        "ilinet_vintages.csv", "2015-10-24", True, {"issued": "as_of", "unit": "percent"}, CHALLENGE
    ),
    "sari": Trial(
        "rki_sari_vintages.csv",
        "2024-10-01",
        False,
        {"issued": "as_of", "unit": "count", "by": ["age_group"]},
        (respinow_scores, ("KIT-MeanEnsemble",)),
        levels=(0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975),
    ),
    "influenza": visits("influenza", True),
    "influenza-learning": replace(visits("influenza", True), learns=True),
    "covid": visits("covid", True),
    "rsv": visits("rsv", True),
    "flusight-visits": Trial("flusight_ed_visits.csv", "2024-10-01", True),
    "regions-2015-19": revised_ilinet("ilinet_hhs_regions.csv", "2015-10-24", "2019-06-30", True),
    "regions-2019-20": revised_ilinet("ilinet_hhs_regions.csv", "2019-10-19", "2020-03-28", False),
    "nation-2015-19": revised_ilinet("ilinet_national.csv", "2015-10-24", "2019-06-30", True),
    "nation-2019-20": revised_ilinet("ilinet_national.csv", "2019-10-19", "2020-03-28", False),
    "states": Trial("ilinet_states.csv", "2022-01-01", False),
    "grippeweb": Trial("rki_grippeweb.tsv", "2016-07-01", False, GRIPPEWEB),
    "australia": Trial(GOOGLE, "2010-01-01", False, {"value": "Australia"}),
    "south-africa": Trial(GOOGLE, "2010-01-01", False, {"value": "South Africa"}),
}


def older_signal(folder: Path) -> Path:
    """ILINet's states times their test positivity."""
    illness, tests = (
        str(reference(f"data/{each}_states.csv")) for each in ("ilinet", "nrevss_clinical_labs")
    )
    (folder / "older.yaml").write_text(yaml.safe_dump({"file": illness, "times": {"file": tests}}))
    return folder / "older.yaml"


def quantiles_of(command: Sequence[str], path: Path, reuse: bool = False) -> pandas.DataFrame:
    """A row for each task, a column for each level."""
    if not (reuse and path.exists()):
        done = subprocess.run([*command, "--table=quantiles", "--format=csv"], capture_output=True, text=True)
        if done.returncode not in (0, 3):
            raise RuntimeError(done.stderr)
        path.write_text(done.stdout)
    return pandas.read_csv(path, dtype={"series": str}).pivot(index=TASK, columns="quantile", values="value")


def by_round(trial: Trial, assignments: Sequence[str], learn_from: Sequence[Path]) -> pandas.DataFrame:
    """As `forecast --as-of` three days before each reference date. Over holidays the newest week came too late."""
    options = {f"input.{key}": value for key, value in trial.keys.items()}
    job = Request(reference(f"data/{trial.file}"), None, assignments, options).open()
    related = [Histories(each, job.config, for_forecasts=True) for each in read_related(learn_from, job)[0]]
    calendar, rows = job.dataset.series[0].calendar, {}
    whole = with_outages(job.dataset.series)[0] if trial.has_outages else job.dataset.series
    for label in hub_scores("baseline").index.unique("origin"):
        origin = calendar.at_or_after(label)
        panel = [each.as_of(calendar.date(origin + 1).toordinal() - 3) for each in whole]
        steps = {position: 4 + origin - each.last_observed for position, each in enumerate(panel)}
        for result in forecast_tasks(
            plan_forecasts(Histories(panel, job.config, for_forecasts=True), steps, related), job.config
        ):
            if isinstance(result, FluwatchError):
                raise result
            for period, quantiles in zip(result.periods, result.predictive.quantiles(LEVELS), strict=True):
                rows[result.name, label, calendar.label(period)] = quantiles
    return _by_task(rows)


def _by_task(rows: dict[tuple[str, str, str], np.ndarray]) -> pandas.DataFrame:
    return pandas.DataFrame(list(rows.values()), pandas.MultiIndex.from_tuples(rows, names=TASK), LEVELS)


def scored(quantiles: pandas.DataFrame, panel: Sequence[Series]) -> pandas.DataFrame:
    """Twice the mean pinball loss, and whether the 50% and 95% intervals held the latest value."""
    latest = {
        (each.name, each.calendar.label(period)): value
        for each in panel
        for period, value in zip(each.periods, each.values, strict=True)
    }
    truth = np.array([latest.get((name, date), np.nan) for name, _, date in quantiles.index])
    errors, levels = truth[:, None] - quantiles.to_numpy(), quantiles.columns.to_numpy()
    columns = {
        "wis": 2 * np.maximum(levels * errors, (levels - 1) * errors).mean(axis=1),
        "median": quantiles[0.5],
        "truth": truth,
        "in50": (quantiles[0.25] <= truth) & (truth <= quantiles[0.75]),
        "in95": (quantiles[0.025] <= truth) & (truth <= quantiles[0.975]),
    }
    return pandas.DataFrame(columns, quantiles.index).dropna()


def by_method(
    method: Callable[..., np.ndarray], tasks: pandas.Index, panel: Sequence[Series]
) -> pandas.DataFrame:
    """The quantiles of `method(series, origins)` at the origins of the tasks."""
    rows = {}
    for series in panel:
        calendar = series.calendar
        origins = np.unique(
            [calendar.at_or_after(origin) for name, origin, _ in tasks if name == series.name]
        )
        for origin, by_step in zip(origins, method(series, origins) if len(origins) else (), strict=True):
            for step, quantiles in enumerate(by_step, start=1):
                rows[series.name, calendar.label(origin), calendar.label(origin + step)] = quantiles
    return _by_task(rows)


def rows_of(name: str, options: argparse.Namespace, folder: Path) -> list[tuple[object, ...]]:
    trial = TRIALS[name]
    panel = real_series(trial.file, **trial.keys)
    learn_from = [older_signal(folder)] * trial.learns
    arguments = [*trial.arguments, *(f"--learn-from={each}" for each in learn_from)]
    others = {model: trial.peers[0](model) for model in trial.peers[1]} if trial.peers else {}
    if trial.file == ADMISSIONS.file:
        quantiles = by_round(trial, options.set, learn_from)
        quantiles.to_csv(folder / f"{name}.csv")
    else:
        own = [f"--set={each}" for each in options.set]
        quantiles = quantiles_of([*current_program(), *arguments, *own], folder / f"{name}.csv")
        released = quantiles_of([*released_program(), *arguments], folder / f"release-{name}.csv", reuse=True)
        others["release"] = scored(released[list(trial.levels)], panel).wis
    ours = scored(quantiles[list(trial.levels)], panel)
    ours = ours[ours.index.get_level_values("origin") <= trial.last_origin]
    if "since" in trial.keys:
        others |= {
            model: challenge_scores(model).rename(_FILE_NAMES, level="series") for model in CHALLENGE[1]
        }
    if options.rivals and not trial.peers:
        paper = quantiles_of([*current_program(), *trial.arguments, "-c", "paper"], folder / "paper.csv")
        every = 52 if name == "states" else 13  # A thousand SARIMAX fits take too long.
        methods = {
            "flat": lambda series, origins: [flat_baseline(series.until(each), 4) for each in origins],
            "SARIMAX": lambda series, origins: sarimax_quantiles(series, origins, 4, every),
        }
        others["paper"] = scored(paper, panel).wis
        others |= {
            label: scored(by_method(each, paper.index, panel), panel).wis for label, each in methods.items()
        }
    if trial.file == ADMISSIONS.file and not trial.learns:
        resumed, (places, origins) = with_outages(panel)[1], map(ours.index.get_level_values, TASK[:2])
        is_after = origins >= places.map(lambda each: resumed.get(each, "9999"))
        afterwards = others["baseline"].reindex(ours.index[is_after]).dropna()
        others["baseline, in the places and weeks after the outages"] = afterwards
    if options.worst:
        print_table(name, ["The ten worst tasks"], zip(worst_tasks(ours, "wis", _SHOWN, 10)))
    rows = []
    for label, theirs in others.items():
        both = ours.join(theirs.rename("theirs"), how="inner")
        ratio, coverage = float(both.wis.sum() / both.theirs.sum()), map(float, both[["in50", "in95"]].mean())
        own = float(both.wis.mean()), *worst_tasks(both, "wis", _SHOWN)
        rows.append((name, "yes" if trial.tuned else "no", len(both), label, ratio, *coverage, *own))
    return rows


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"Of: {', '.join(TRIALS)}. By default all.")
    parser.add_argument("--set", action="append", default=[], help="A config key for today's code.")
    parser.add_argument("--rivals", action="store_true", help="Add the flat baseline, -c paper and SARIMAX.")
    parser.add_argument(
        "--keep", type=Path, help="A folder for the quantiles; the release's are reused from it."
    )
    parser.add_argument("--worst", action="store_true", help="List the ten worst tasks of each set.")
    options = parser.parse_args()
    if unknown := set(options.names) - set(TRIALS):
        parser.error(f"no such set: {', '.join(unknown)}")
    with tempfile.TemporaryDirectory() as temporary:
        folder = options.keep or Path(temporary)
        folder.mkdir(exist_ok=True)
        print_table(
            "Our mean weighted interval score over another's, on the tasks that both answered",
            [
                "Set",
                "Tuned on",
                "Tasks",
                "Over",
                "Ratio",
                "50% coverage",
                "95% coverage",
                "Mean",
                "Worst task",
            ],
            [row for name in options.names or TRIALS for row in rows_of(name, options, folder)],
        )


if __name__ == "__main__":
    main()
