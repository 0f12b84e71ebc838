"""One refusal, then success: known series in random layouts, and the commands that are offered."""

import datetime as dt
import io
import random
import shlex
import sys

import pytest
from msgspec.structs import replace

from fluwatch.cli.main import main
from fluwatch.cli.retry import corrected
from fluwatch.config.input import InputConfig
from fluwatch.errors import InputError
from fluwatch.reading.dataset import read_dataset
from tests.reading.tables import points, table, weekly, weeks

TIMES = [
    {"week_ending": "{:%Y-%m-%d}"},
    {"Week Ending": "{:%d/%m/%Y}", "week": "{:%V}"},
    {"date": "{:%Y-%m-%d}", "year_week": "{:%G-W%V}"},
    {"yearweek": "{:%G-W%V}"},
    {"ISO_YEAR": "{:%G}", "ISO_WEEK": "{:%V}"},
    {"isoweek": "{:%G.%V}"},
]
RATES = [
    *(("percent_positive", 100), ("% ILI", 100), ("positivity", 100), ("proportion", 1)),
    *(
        ("rate per 100,000", 100_000),
        ("visits per 1000", 1000),
        ("per 10,000", 10_000),
        ("incidence", 100_000),
    ),
    *(("value", 100), ("value", 100_000), ("value", 1)),
]
UNIT_CELLS = {1: "proportion", 100: "%", 100_000: "per 100k"}


def random_file(chance):
    """The text of a file, the size of its unit, and the true proportion in each of its places and weeks."""
    times, (rate, size) = chance.choice(TIMES), chance.choice(RATES)
    places = chance.sample(["North", "St Mary's", "01", "Île"], chance.randint(1, 3))
    sundays = weeks(30, dt.date(2022, 10, 2) + dt.timedelta(weeks=chance.randrange(9)))
    decoys = ["counts", "cumulative", "limits", "season", "flag", "row", "sites", "downloaded", "version"]
    decoys = chance.sample(decoys, chance.randint(0, 5))
    if chance.random() < 0.2 and "counts" in decoys and size == 1:
        rate = "percent"
    place_name, unit_name = chance.choice(["region", "Area", "Gebiet"]), chance.choice(["unit", "metric"])
    version_name = chance.choice(["as_of", "issue", "report_date", "published"])
    rows, truth = [], {}
    for place in places:
        running = 0.0
        for at, day in enumerate(sundays):
            total = chance.randint(5000, 9000)
            part = chance.randint(100, 900)
            truth[place, str(day)] = part / total
            running += part / total * size
            for delay, count in [(12, part), (5, part // 2)][: 1 + ("version" in decoys)]:
                value = count / total * size
                row = {name: form.format(day) for name, form in times.items()} | {
                    place_name: place,
                    rate: f"{value:.6f}",
                }
                extras = {
                    "counts": {"tested": total, "cases": count},
                    "cumulative": {f"cumulative {rate}": f"{running:.4f}"},
                    "limits": {"lower_ci": f"{0.8 * value:.4f}", "upper_ci": f"{1.2 * value:.4f}"},
                    "season": {"season": "2022-23"},
                    "flag": {"trend": chance.choice(["up", "down"])},
                    "row": {"": len(rows)},
                    "sites": {"sites": 20 + at % 7},
                    "downloaded": {"downloaded": "2023-09-01"},
                    "version": {version_name: day + dt.timedelta(delay)},
                }
                row |= {unit_name: UNIT_CELLS[size]} if rate == "value" else {}
                rows.append(row | {name: cell for decoy in decoys for name, cell in extras[decoy].items()})
    if chance.random() < 0.5:
        chance.shuffle(rows)
    names = chance.sample(list(rows[0]), len(rows[0]))
    columns = ([row[name] for row in rows] for name in names)
    return table(";".join(names), *columns, delimiter=";"), size, truth


@pytest.mark.parametrize("seed", range(4))
def test_a_random_layout_gives_the_right_series_at_once_or_by_the_first_offer(tmp_path, seed):
    chance, path = random.Random(seed), tmp_path / "data.csv"
    for _ in range(25):
        content, size, truth = random_file(chance)
        path.write_text(content, encoding="utf-8")
        places = {place for place, _ in truth}
        try:
            dataset = read_dataset(path, InputConfig())
        except InputError as error:
            offered = [read_dataset(path, replace(InputConfig(), **each)) for each in error.alternatives]
            assert offered, content[:300]
            assert not any(each.failures for each in offered)
            for each in offered:
                assert not {"tested", "cases", "sites"} & set(each.settings.value) or each.settings.unit in (
                    "count",
                    "plain",
                )
                assert not any("cumulative" in name for name in each.settings.value)
                assert set(each.settings.by) <= {"region", "Area", "Gebiet"}
            dataset = offered[0]
        found = {
            (series.name if len(places) > 1 else min(places), day): value / top
            for series in dataset.series
            for top in [size if series.scale.unit == "plain" else series.scale.upper]
            for day, value in points(series).items()
        }
        assert found == pytest.approx(truth, abs=1e-6), content[:300]
        assert {series.calendar.date_is for series in dataset.series} == {"end"}, content[:300]


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)

    def command(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(arguments)
        printed = capsys.readouterr()
        return ended.value.code or 0, printed.out, printed.err.splitlines()

    return command


OPEN = table(
    "St Mary's ward,date,tests,$ILI rate", "111222", weeks(3) * 2, range(70, 76), [1.5, 2.5, 3.5] * 2
)


def test_a_refusal_names_all_that_is_open_and_ends_in_commands_that_run(command, tmp_path):
    (tmp_path / "my data.csv").write_text(OPEN)
    code, _, lines = command("inspect", "my data.csv", "--format", "csv")
    text = "\n".join(lines)
    assert code == 2
    assert "repeats the week" in text
    assert "could be the value" in text
    assert {'  "$ILI rate": 1.5 to 3.5', '  "tests": 70 to 75, whole numbers'} <= set(lines)
    first = shlex.split(next(line for line in lines if line.startswith("try: ")))[2:]
    assert first[4:] == ["--value", "$ILI rate", "--by", "St Mary's ward"]
    code, out, _ = command(*first)
    assert (code, out.splitlines()[1]) == (0, "1,2024-01-06,1.5,")


def test_standard_input_is_read_once(command, monkeypatch):
    content = weekly(["5,1", "7,2"], "date,cases,deaths")
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(content.encode())))
    assert command("inspect", "-")[2][-2] == "try: fluwatch inspect - --value deaths"


@pytest.mark.parametrize(
    ("given", "changes", "expected"),
    [
        ("monitor f --unit percent -q", {"unit": "per100k"}, "monitor f -q --unit per100k"),
        ("monitor --unit=percent f", {"unit": None}, "monitor f"),
        ("monitor f --set input.unit=percent --set cusum.h=5", {"unit": None}, "monitor f --set cusum.h=5"),
        ("monitor f -c mine.yaml", {"unit": None}, "monitor f -c mine.yaml --set input.unit=null"),
        ("monitor f --by a", {"by": ("a", "b")}, "monitor f --by a --by b"),
        ("monitor -- -f", {"time": ("y", "w")}, "monitor --time y,w -- -f"),
        ("monitor f --sum", {"sum": False, "line_list": True}, "monitor f --line-list"),
        ("monitor f", {"absent": "zero", "sheet": "A"}, "monitor f --absent zero --sheet A"),
        ("monitor f --no-skip-bad", {"skip_bad": True}, "monitor f --skip-bad"),
        (
            "monitor f",
            {"missing": ("<5",), "daily": "last"},
            "monitor f --set 'input.missing=[\"<5\"]' --set input.daily=last",
        ),
    ],
)
def test_the_users_command_is_kept_but_for_the_changes(given, changes, expected):
    assert shlex.join(corrected(given.split(), changes)) == expected


@pytest.mark.parametrize(
    "content",
    [
        weekly(["1,234", "2,345"], "date;per100k", ";"),
        weekly([1.5, "<5", 2.5, "<5", 3.5]),
        table("date,percent", (f"01/{number:02d}/2024" for number in range(1, 13)), [1.5] * 12),
        table("when,percent", (f"2024-{number:02d}" for number in range(1, 13)), [1.5] * 12),
        table("date,metric,n", weeks(6) * 2, ["tested"] * 6 + ["found"] * 6, [*range(90, 96), *[1.5] * 6]),
    ],
)
def test_every_offered_command_runs(command, tmp_path, content):
    (tmp_path / "f.csv").write_text(content)
    tries = [line for line in command("inspect", "f.csv")[2] if line.startswith("try: ")]
    assert tries
    assert "tested" not in tries[0]
    assert {command(*shlex.split(line)[2:])[0] for line in tries} == {0}


def test_an_option_given_twice_is_never_half_ignored(command, tmp_path):
    (tmp_path / "f.csv").write_text(table("y,w,a,b,n", [2024], [20], [30], [2], [200]))
    given = ["inspect", "f.csv", "--time", "y", "--time", "w", "--numerator", "a", "--numerator", "b"]
    assert ",2024-05-18,0.16," in command(*given, "--denominator", "n", "--denominator", "n")[1]
    code, _, lines = command(*given, "--denominator", "b", "--denominator", "n")
    assert (code, lines[0]) == (2, 'error: --denominator is given more than once: "b", "n".')


def test_inspect_says_what_a_zero_means_where_there_is_one(command, tmp_path):
    for cells in ([0, 1.5], [0.5, 1.5]):
        (tmp_path / "f.csv").write_text(weekly(cells))
        assert ("too small to show" in command("inspect", "f.csv", "--format", "table")[1]) == (0 in cells)
