import functools
import json

import numpy as np
import pytest

from fluwatch.config.input import InputConfig
from fluwatch.reading.dataset import read_dataset
from tests.reading.tables import by_name, notes, only, points, table, values, weeks
from tests.support import shared_file


@functools.cache
def real(name, **settings):
    return read_dataset(shared_file(f"data/{name}"), InputConfig(**settings))


PINS = [
    ("ilinet_national.csv", 1, "National", "percent", {"2015-01-03": 5.47421, "2015-01-10": 4.21374}),
    ("ilinet_hhs_regions.csv", 10, "Region 10", "percent", {"2021-01-02": 0.863719, "2025-01-11": 5.17142}),
    ("ilinet_states.csv", 54, "Alabama", "percent", {"2010-10-09": 2.13477, "2021-01-02": 1.65359}),
    ("nrevss_clinical_labs_states.csv", 49, "Texas", "percent", {"2026-01-03": 27.79}),
    ("flusight_ed_visits.csv", 51, "01", "proportion", {"2024-12-28": 0.1046, "2025-06-28": 0.0019}),
    ("google_flu_trends_world.txt", 29, "Canada", "per100k", {"2003-09-28": 1280, "2013-06-30": 839}),
    ("delphi_fluview.csv", 11, "nat", "percent", {"2014-12-28": 5.47421}),
    ("rki_grippeweb.tsv", 24, "ILI/00+/Bundesweit", "per100k", {"2021-01-03": 181}),
    ("ecdc_ili_ari_rates.csv", 207, "Spain/ILIconsultationrate/total", "per100k", {"2025-01-05": 60.7}),
    ("ecdc_ili_ari_rates.csv", 207, "Malta/ILIconsultationrate/total", "percent", {"2025-01-05": 8.9}),
    ("sentinelles_france.csv", 1, "France", "per100k", {"2010-01-03": 153, "2016-01-03": 38}),
]


@pytest.mark.parametrize(("file", "count", "name", "unit", "known"), PINS)
def test_real_files_are_read_with_no_option(file, count, name, unit, known):
    dataset = real(file)
    series = by_name(dataset)[name]
    assert (len(dataset.series), series.scale.unit) == (count, unit)
    assert known.items() <= points(series).items()
    assert dataset.publisher in notes(dataset)
    assert not notes(dataset, warning=True)


@pytest.mark.parametrize("file", sorted({pin[0] for pin in PINS}))
def test_the_stored_settings_give_the_same_reading(file):
    first = real(file)
    again = read_dataset(first.source, first.settings)
    assert again.settings == first.settings
    assert (first.settings.encoding, first.settings.delimiter, first.settings.decimal) == (None, None, None)
    for before, after in zip(first.series, again.series, strict=True):
        for field in ("name", "start", "calendar", "scale"):
            assert getattr(before, field) == getattr(after, field)
        np.testing.assert_array_equal(before.values, after.values)


def test_weeks_without_patients_are_gaps_and_the_others_have_their_sample_size():
    series = only(real("ilinet_national.csv"))
    assert (~series.observed).sum() == 95
    week_53 = series.calendar.at_or_after("2014-W53")
    assert series.denominators[week_53 - series.start] == 694773


def test_the_papers_series():
    series = only(real("google_flu_trends_world.txt", value=("Canada",), until="2010-07-04"))
    assert (len(series), series.values[-1], series.calendar.date_is) == (354, 561, "start")


def test_blank_jurisdictions_are_named_and_zeros_stay():
    dataset = real("nrevss_clinical_labs_states.csv")
    assert [failure.name for failure in dataset.failures][:2] == ["District of Columbia", "New York City"]
    assert dataset.failures[0].name == "District of Columbia"
    assert "has no value for this series" in dataset.failures[0].error.message
    assert sum((series.values == 0).sum() for series in dataset.series) > 5000


def test_a_narrowed_file_keeps_its_names_and_its_column():
    # Delaware has a weighted ILI of 0 in weeks without patients, and X in all others.
    dataset = real("ilinet_states.csv", where=("REGION=Delaware",))
    assert (only(dataset).name, dataset.settings.value) == ("Delaware", ("%UNWEIGHTED ILI",))


def test_regions_come_in_natural_order():
    assert list(by_name(real("ilinet_hhs_regions.csv"))) == [f"Region {number}" for number in range(1, 11)]


def test_the_users_options_beat_the_publishers():
    settings = {"by": ("countryname",), "where": ("countryname=Malta", "age=total"), "unit": "per1000"}
    series = only(real("ecdc_ili_ari_rates.csv", **settings))
    assert (series.name, series.scale.unit) == ("Malta", "per1000")
    counts = only(real("ilinet_national.csv", numerator="ILITOTAL", unit="percent"))
    assert points(counts)["2015-01-03"] == pytest.approx(5.30979, abs=1e-5)


def test_ecdcs_other_units_are_stated():
    assert "Malta report per 100 consultations" in notes(real("ecdc_ili_ari_rates.csv"))


def test_delphis_api_with_several_issues_of_a_week(read):
    rows = [(202052, 202101, 1.0), (202053, 202101, 2.0), (202053, 202102, 2.5), (202101, 202102, 3.0)]
    records = [{"region": "nat", "epiweek": week, "issue": issue, "wili": wili} for week, issue, wili in rows]
    dataset = read(json.dumps({"result": 1, "epidata": records, "message": "success"}))
    assert points(only(dataset)) == {"2020-12-26": 1.0, "2021-01-02": 2.5, "2021-01-09": 3.0}
    assert "left out 1 older row" in notes(dataset)


def test_an_api_without_results_is_quoted(refusal):
    assert 'it says "no results"' in refusal('{"epidata": [], "result": -2, "message": "no results"}')


def test_flusights_time_series_file(read):
    content = (
        "as_of,target,target_end_date,location,location_name,observation,weekly_rate\n"
        "2025-01-11,wk inc flu hosp,2025-01-04,01,Alabama,500,9.8\n"
        "2025-01-11,wk inc flu prop ed visits,2025-01-04,01,Alabama,0.05,NA\n"
        "2025-01-04,wk inc flu prop ed visits,2025-01-04,01,Alabama,0.04,NA\n"
    )
    assert values(read(content)) == [0.05]
    rates = read(content, value=("weekly_rate",), where=("target=wk inc flu hosp",))
    assert (values(rates), only(rates).scale.unit) == ([9.8], "per100k")


def test_flusights_admissions_are_read_as_rates_and_get_their_zero_back(read):
    series = only(read("date,location,location_name,value,weekly_rate\n2025-01-04,1,Alabama,500,9.8\n"))
    assert (series.name, series.values[0], series.scale.unit) == ("01", 9.8, "per100k")


def test_public_health_laboratories_have_counts_only(read, refusal):
    content = "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS,A (H3),B\nNational,X,2015,40,1000,50,10\n"
    assert "--numerator" in refusal(content)
    assert points(only(read(content, numerator="A (H3)"))) == {"2015-10-10": 0.05}


def test_ecdcs_virology_file_gives_positivity(read):
    content = (
        "survtype,countryname,yearweek,pathogen,pathogentype,pathogensubtype,indicator,age,value\n"
        "sentinel,Italy,2024-W50,Influenza,Influenza,total,tests,total,2000\n"
        "sentinel,Italy,2024-W50,Influenza,Influenza,total,positivity,total,6.5\n"
    )
    dataset = read(content)
    assert (values(dataset), only(dataset).scale.unit) == ([6.5], "percent")


def test_fluwatchs_own_output_reads_back(read):
    dataset = read(
        "series,date,week,value,proportion\n"
        "'=A1,2021-01-03,2020-W53,0.5,0.005\n'=A1,2021-01-10,2021-W01,,\nNA,2021-01-03,2020-W53,0.25,0.0025\n"
    )
    assert list(by_name(dataset)) == ["=A1", "NA"]
    series = dataset.series[0]
    assert points(series) == {"2021-01-03": 0.5, "2021-01-10": None}
    assert (series.scale.unit, series.calendar.date_is) == ("percent", "end")


def test_files_that_went_through_a_spreadsheet(read):
    header = "Erkrankung\tAltersgruppe\tRegion\tKalenderwoche\tInzidenz\n"
    assert values(read(f"{header}ARE\t00+\tOsten\t2020-W01\t6.478\n")) == [6478]
    google = 'Google Flu Trends\nDate,Peru,Canada,Remarks\n2010-01-03,200,"1,280",checked\n'
    assert [(each.name, each.values[0]) for each in read(google).series] == [("Canada", 1280), ("Peru", 200)]


def test_flusurv_and_nchs():
    rates, deaths = by_name(real("flusurv_net.csv")), by_name(real("nchs_mortality_states.csv"))
    women = rates["Entire Network/Overall/Female/Overall"]
    assert (len(rates), women.scale.unit, points(women)["2009-09-05"]) == (26, "per100k", 0.4)
    assert (len(deaths), points(deaths["Alabama"])["2019-10-12"]) == (52, 3.8)


def test_nssp_offers_each_illness_and_reads_no_report_as_a_gap(read, offers):
    header = "week_end,geography,county,percent_visits_covid,percent_visits_influenza,ed_trends_influenza"
    trends = ["No Change", "Sparse", "Data Unavailable", *["No Data"] * 3]
    content = table(header, weeks(3) * 2, ["Utah"] * 6, "AAABBB", [0.5] * 6, [1.5, 0, 0, 0, 0, 0], trends)
    assert offers(content)[:2] == [
        {"value": ("percent_visits_influenza",)},
        {"value": ("percent_visits_covid",)},
    ]
    dataset = read(content, value=("percent_visits_influenza",))
    assert (only(dataset).name, values(dataset)) == ("Utah/A", [1.5, 0, None])
    assert 'without any value: "Utah/B"' in notes(dataset)


def test_the_subtypes_of_public_health_laboratories_are_offered_as_a_sum(offers):
    content = "REGION TYPE,REGION,YEAR,WEEK,TOTAL SPECIMENS,A (H3),B\nNational,X,2015,40,1000,50,10\n"
    assert offers(content)[0] == {
        "numerator": ("A (H3)", "B"),
        "denominator": "TOTAL SPECIMENS",
        "unit": "percent",
    }


@pytest.mark.parametrize(
    ("content", "name", "unit", "expected"),
    [
        (
            "CATCHMENT,NETWORK,YEAR,MMWR-YEAR,MMWR-WEEK,CUMULATIVE RATE,WEEKLY RATE\n"
            "Ohio,IHSP,2022-23,2022,52,3.1,3.1\nOhio,IHSP,2022-23,2023,1,6.3,3.2\n",
            *("Ohio", "per100k", {"2022-12-31": 3.1, "2023-01-07": 3.2}),
        ),
        (
            "AREA,SUB AREA,SEASON,WEEK,PERCENT P&I,TOTAL DEATHS\n"
            "National,,2022-23,1,7.4,900\nNational,,2022-23,52,7.1,900\n",
            *("National", "percent", {"2022-12-31": 7.1, "2023-01-07": 7.4}),
        ),
        (
            "COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,SPEC_PROCESSED_NB,INF_ALL,INF_NEGATIVE\n"
            "Peru,2023-05-01,80,20,60\nPeru,2023-05-08,80,,80\nPeru,2023-05-15,80,,70\n",
            *("Peru", "proportion", {"2023-05-01": 0.25, "2023-05-08": 0, "2023-05-15": None}),
        ),
        (
            "geo_value,signal,time_value,issue,lag,value\n"
            "pa,pct_ed_visits_rsv,202442,202444,2,0.5\npa,pct_ed_visits_rsv,202442,202443,1,0.4\n",
            *("pa", "percent", {"2024-10-19": 0.5}),
        ),
        (
            "geo_value,signal,time_value,value\npa,confirmed_admissions_flu_ew_prop,202442,0.5\n",
            *("pa", "per100k", {"2024-10-19": 0.5}),
        ),
        (
            "topic,geography,metric,date,metric_value\nFlu,England,influenza_testing_positivityByWeek,2024-01-08,0.9\n",
            *("England", "percent", {"2024-01-08": 0.9}),
        ),
        (
            "topic,geography,metric,date,metric_value\nRSV,England,RSV_healthcare_admissionRateByWeek,2024-01-08,2\n",
            *("England", "per100k", {"2024-01-08": 2}),
        ),
        (
            "target_end_date,location,target,observation\n2022-12-17,boston,RSV ED visits pct,0.46\n",
            *("boston", "percent", {"2022-12-17": 0.46}),
        ),
        (
            "target_end_date,location,target,observation\n2022-12-17,01,wk inc covid hosp,46\n",
            *("01", "count", {"2022-12-17": 46}),
        ),
        ("date,location,location_name,value\n2022-12-17,01,Alabama,46\n", "01", "count", {"2022-12-17": 46}),
        (
            json.dumps(
                {
                    "headers": [{"name": name} for name in ("dx", "pe", "ou", "value")],
                    "metaData": {"items": {"x1": {"name": "ILI share (%)"}, "o1": {"name": "Bo"}}},
                    "rows": [["x1", "2024W1", "o1", "3.1"]],
                }
            ),
            *("Bo", "percent", {"2024-01-07": 3.1}),
        ),
        ("dx,pe,ou,value\nx1,202402,Bo,31\n", "Bo", "count", {"2024-02-01": 31}),
        ("Data,Period,Organisation unit,Value\nx1,2015WedW5,Bo,31\n", "Bo", "count", {"2015-02-03": 31}),
    ],
    ids=lambda each: str(each)[:16],
)
def test_layouts_that_need_no_option(read, content, name, unit, expected):
    dataset = read(content)
    series = only(dataset)
    assert (series.name, series.scale.unit, points(series)) == (name, unit, expected)
    assert not notes(dataset, warning=True)
    assert points(only(read_dataset(dataset.source, dataset.settings))) == expected


def test_a_hubs_targets_and_ages_are_series_of_their_own(read):
    content = (
        "target_end_date,location,age_group,target,observation\n"
        "2024-01-06,A,0-4,ed pct,0.5\n2024-01-06,A,5+,ed pct,0.7\n2024-01-06,A,5+,inc hosp,12\n"
    )
    units = {each.name: each.scale.unit for each in read(content).series}
    assert units == {"A/ed pct/0-4": "percent", "A/ed pct/5+": "percent", "A/inc hosp/5+": "count"}
    narrowed = read(content, where=("target=ed pct",))
    assert (list(by_name(narrowed)), narrowed.target, read(content).target) == (
        ["A/0-4", "A/5+"],
        "ed pct",
        None,
    )


def test_a_lookalike_of_flusights_file_is_not_read_as_proportions(read):
    assert only(read("date,location,location_name,value\n2024-01-06,01,Alabama,2.5\n")).scale.unit == "plain"


def test_a_lone_series_that_the_user_picked_keeps_the_name_of_its_column(read):
    content = "geo_value,signal,time_value,value\npa,pct_rsv,202442,0.5\n"
    assert only(read(content, unit="percent")).name == "value"
