import ast
import doctest
import inspect
import io
import re

import pandas
import pytest

import fluwatch as package
from fluwatch.api.public.messages import in_python_words
from tests.support import ILI, REGIONS


@pytest.mark.parametrize("name", sorted(set(package.__all__) - {"FluwatchError"}))
def test_each_public_name_documents_its_arguments_and_its_example_runs(fluwatch, name):
    public = getattr(package, name)
    assert callable(public)
    if inspect.isfunction(public):
        described = " ".join(re.findall(r"^ {4}(\S[^:\n]*):", inspect.getdoc(public), re.M))
        assert set(inspect.signature(public).parameters) == set(re.findall(r"\w+", described))
    fluwatch("example", "sample_data")
    example = doctest.DocTestParser().get_doctest(public.__doc__, {"fluwatch": package}, name, None, 0)
    report = []
    failed, attempted = doctest.DocTestRunner().run(example, out=report.append)
    assert attempted and not failed, "".join(report)


@pytest.mark.parametrize(
    ("flags", "arguments"),
    [
        ("give --unit percent, or --level 95.", 'give unit="percent", or levels=[95].'),
        ("change --since or --until.", "change since= or until=."),
        ("pass --by 'REGION TYPE' --as-of 2024-01-06", 'pass by="REGION TYPE" as_of="2024-01-06"'),
        ("--set input.daily=sum changes this", 'settings={"input.daily": "sum"} changes this'),
        (
            'the series "a --by b"; see `fluwatch inspect`',
            'the series "a --by b"; see `fluwatch.read_series()`',
        ),
    ],
)
def test_flags_become_arguments(flags, arguments):
    assert in_python_words(flags) == arguments


def test_errors_raised_to_python_name_arguments():
    with pytest.raises(package.FluwatchError) as raised:
        package.forecast(ILI, horizon=0)
    assert str(raised.value).startswith("horizon=0 is out of range")
    assert not [note for note in package.monitor(ILI).notes if "--" in note]


def test_save_spares_the_data(tmp_path):
    (tmp_path / "series.csv").write_bytes(ILI.read_bytes())
    with pytest.raises(package.FluwatchError, match="would replace the data"):
        package.read_series(tmp_path / "series.csv").save(tmp_path)


def test_python_gives_what_the_command_line_gives(fluwatch):
    values = pandas.read_csv(ILI, index_col="date", parse_dates=True).ili_percent
    baseline = package.phase1(values, until=pandas.Timestamp("2024-06-30"), settings={"cusum.h": 5})
    fluwatch("phase1", ILI, "--until", "2024-06-30", "--set", "cusum.h=5", "-o", "printed")
    printed = fluwatch("monitor", ILI, "--model", "printed").out
    columns = ["date", "value", "threshold", "alarm"]
    pandas.testing.assert_frame_equal(
        package.monitor(values, model=baseline).table[columns], pandas.read_csv(io.StringIO(printed))[columns]
    )
    baseline.save("out")
    assert fluwatch("monitor", ILI, "--model", "out").out == printed


def test_a_reading_serves_as_data(tmp_path):
    data = package.read_series(REGIONS, where={"series": ["North", "East"]})
    result = package.forecast(data, config="paper", horizon=2, levels=[90], joint=True)
    assert result.table.series.tolist() == ["East", "East", "North", "North"]
    assert result.to_dict()["series"][0]["forecast"][0]["upper_90"] == result.table.upper_90[0]
    assert package.select(data).get_table("parameters").parameter[0] == "mean.intercept"
    result.plot(tmp_path / "fan.pdf")
    assert (tmp_path / "fan.pdf").read_bytes().startswith(b"%PDF")


def test_errors_and_failures():
    frame = pandas.read_csv(REGIONS).iloc[: 373 + 20]
    assert "too little history" in package.fit(frame).failures["East"]
    with pytest.raises(package.FluwatchError, match=r"input\.value"):
        package.fit(frame, vaule="value")


def test_a_refusal_offers_arguments_that_work():
    frame = pandas.read_csv(ILI).assign(other_percent=lambda rows: rows.ili_percent / 2)
    with pytest.raises(package.FluwatchError) as raised:
        package.read_series(frame)
    offer = ast.parse(f"f({raised.value.__notes__[0].removeprefix('try: ')})").body[0].value
    arguments = {each.arg: ast.literal_eval(each.value) for each in offer.keywords}
    assert len(package.read_series(frame, **arguments).table) >= len(frame)


def test_the_newer_options_reach_their_jobs(fluwatch):
    def printed(*line):
        return pandas.read_csv(io.StringIO(fluwatch(*line).out))

    weeks = package.monitor(ILI, false_alarm_every=500).table
    assert weeks.threshold.tolist() == pytest.approx(
        printed("monitor", ILI, "--false-alarm-every", 500).threshold
    )
    taught = package.forecast(ILI, learn_from=pandas.read_csv(REGIONS)).table["median"].tolist()
    assert taught == pytest.approx(printed("forecast", ILI, "--learn-from", REGIONS)["median"])
    assert taught != pytest.approx(printed("forecast", ILI)["median"])
