"""The command init, on a pseudo-terminal and without one."""

import datetime as dt
import shlex
from pathlib import Path

import numpy as np
import pytest

from fluwatch.config.loading import load_config
from fluwatch.config.writing import config_text
from fluwatch.output.preview import text_chart
from tests.reading.tables import table, weekly, weeks
from tests.reading.workbooks import sheet, xlsx
from tests.support import FLUWATCH, ROOT
from tests.terminal import converse

CONFIG = Path("fluwatch.yaml")
FLU, RSV = [2.5, 4.5, 44.6, 20.5, 3.5], [1.5, 1.25, 2.5, 8.5, 1234.5]


def init(content, *answers):
    Path("data").write_bytes(content if isinstance(content, bytes) else content.encode())
    return converse([*FLUWATCH, "init", "data"], *answers)


def two_columns():
    return table("date,flu,rsv", weeks(5), FLU, RSV)


def values_read(fluwatch):
    return [float(row["value"]) for row in fluwatch("inspect", "data", "-c", CONFIG).rows]


def test_it_shows_the_candidates_and_writes_the_answer(fluwatch):
    code, screen = init(two_columns(), "9\n", "flu,\n", "2\n")
    assert (code, screen.count("none of the choices")) == (0, 2)
    assert '1  The values are in "flu"\n    ▁▂█▄▂' in screen
    assert "2.5 to 44.6, 5 weeks" in screen and "1.25 to 1,234, 5 weeks" in screen
    assert "fluwatch monitor data -c fluwatch.yaml" in screen
    assert "  # The values are in:\n  value: [rsv]\n" in CONFIG.read_text()
    assert values_read(fluwatch) == RSV


def test_one_question_follows_another_and_enter_takes_the_first(fluwatch):
    rows = [["date", "flu", "rsv"], *zip(weeks(5), FLU, RSV, strict=True)]
    assert init(xlsx(Now=rows, Before=sheet("percent", [1, 2, 3])), "\n", "2, 1\n")[0] == 0
    assert values_read(fluwatch) == RSV + FLU


def test_a_users_config_is_replaced_only_with_consent(fluwatch):
    CONFIG.write_text("mine")
    assert (init(weekly(FLU), "\n")[0], CONFIG.read_text()) == (2, "mine")
    assert "--force" in fluwatch("init", "data", code=2).err
    assert CONFIG.read_text() == "mine"
    assert init(weekly(FLU), "y\n")[0] == 0
    fluwatch("init", "data")
    fluwatch("init", "data", "--until", weeks(2)[1], "--force")
    assert values_read(fluwatch) == FLU[:2]
    assert "replace the data" in fluwatch("init", "data", "-o", "data", "--force", code=2).err


def test_the_end_of_input_writes_nothing():
    code, screen = init(two_columns(), "\x04")
    assert (code, CONFIG.exists(), "nothing was written" in screen) == (2, False, True)


def test_without_a_terminal_the_offered_line_settles_it(fluwatch):
    Path("data").write_text(two_columns())
    refusal = fluwatch("init", "data", code=2).err
    assert not CONFIG.exists()
    fluwatch(*shlex.split(refusal.split("try: fluwatch ")[1].splitlines()[0]))
    assert values_read(fluwatch) == FLU


def test_a_line_list_shows_nothing_of_a_person(fluwatch):
    days = [day for at, day in enumerate(weeks(30)) for _ in range(2 + at % 3)]
    people = [f"Patient Q{at}" for at in range(len(days))]
    ages = [71 + at * 7 % 19 for at in range(len(days))]
    code, screen = init(table("name,onset_date,age", people, days, ages), "\n")
    assert code == 0 and "Each row is one case" in screen and "2 to 4, 30 weeks" in screen
    for text in (screen, CONFIG.read_text()):
        assert "Patient" not in text and not any(f" {age}" in text or f'"{age}' in text for age in ages)
    assert sum(values_read(fluwatch)) == len(days)


def test_a_guess_is_not_written_down(fluwatch):
    Path("data").write_text(table("year,week,percent", [2023] * 5, range(1, 6), FLU))
    fluwatch("init", "data")
    assert "warning" in fluwatch("inspect", "data", "-c", CONFIG).err


@pytest.mark.parametrize("sample", sorted(ROOT.glob("sample_data/*.csv")), ids=lambda path: path.name)
def test_the_config_reads_a_certain_file_as_it_was_read(fluwatch, sample):
    fluwatch("init", sample)
    assert fluwatch("inspect", sample, "-c", CONFIG).out == fluwatch("inspect", sample).out


@pytest.mark.parametrize("preset", ["default", "paper"])
def test_any_name_and_any_setting_survive_the_yaml(preset):
    names = ["% ILI", "null", "01", "a: b, #c", "Fälle 流感", "'\"", "", "~", "a\nb\x1b", "[x]"]
    options = {
        "input.value": names,
        "input.sheet": "null",
        "input.delimiter": "\t",
        "input.bounds": [0, 1e-7],
    }
    config = load_config(preset, ["cusum.h=7", "model.mean.holidays.fair=05-01:05-07"], options)
    CONFIG.write_text(config_text(config, "A heading"))
    assert load_config(CONFIG) == config


def test_the_text_chart_starts_at_zero_and_keeps_gaps():
    assert text_chart(np.array([7, np.nan, 1, 4, 0])) == "█ ▂▅▁"
    assert text_chart(np.zeros(2)) == "▁▁"
    assert text_chart(np.repeat([1.0, 7.0], 150)) == "▂" * 15 + "█" * 15


def test_the_day_of_a_download_is_left_out_of_the_config(fluwatch):
    Path("data").write_text(weekly(FLU))
    run = fluwatch("init", "data", "--archive", "versions.csv", "--downloaded", "2025-01-16")
    settings = load_config(CONFIG).input
    assert (settings.archive, settings.downloaded) == ("versions.csv", None)
    assert "--downloaded is left out" in run.err and not Path("versions.csv").exists()


def test_a_config_that_holds_the_day_of_a_download_is_warned_of(fluwatch):
    Path("data").write_text(weekly(FLU))
    CONFIG.write_text("input: {archive: versions.csv, downloaded: '2025-01-16'}")
    assert "files every download under 2025-01-16" in fluwatch("inspect", "data", "-c", CONFIG, "-q").err
    assert fluwatch("inspect", "data", "-c", CONFIG, "-q", "--downloaded", "2025-01-23").err == ""


def test_a_preview_is_of_its_own_column_and_the_choice_stands(fluwatch):
    days, counts = weeks(60), [100 + at * 37 % 300 for at in range(60)]
    days[40] -= dt.timedelta(4)
    rates = [round(count / 26.3 + at % 5 / 2, 3) for at, count in enumerate(counts)]
    content = table("data_inicio,casos_est,casos,p_inc100k", days, counts, counts, rates)
    code, screen = init(content, "2\n", "\n")
    preview = screen.partition('2  The values are in "p_inc100k"\n')[2].splitlines()[0]
    assert code == 0 and "per 100,000" in preview and "3.8 to 16" in preview
    assert "added up" not in screen
    assert '1  The values are in "casos"\n    Cannot be read yet: data, line 42' in screen
    assert load_config(CONFIG).input.value == ("p_inc100k",)
