"""Known publishers: each is a row that maps a header to the reading of its columns."""

from typing import Any

from msgspec.structs import replace

from fluwatch.config.input import Unit
from fluwatch.reading.layout.publishers import OtherUnit, Publisher


def _percent(*columns: str) -> dict[str, Unit]:
    return dict.fromkeys(columns, "percent")


_FLUVIEW = Publisher(
    "CDC FluView",
    signature=("REGION TYPE", "REGION", "YEAR", "WEEK"),
    time=("YEAR", "WEEK"),
    by=("REGION",),
    names={"X": "National", "": "National", "NA": "National"},
    calendar="mmwr",
)
_FLUSIGHT = Publisher(
    "CDC FluSight target data",
    signature=("date", "location", "location_name", "value"),
    time=("date",),
    # Influenza's share of visits stays under 0.3, which tells it from small percentages.
    cells={"location": r"US|\d\d?", "value": r"0|0?[.,][0-2]\d*|[\d.,]+[eE]-\d+"},
    values=("value",),
    units={"value": "proportion"},
    by=("location",),
    # A spreadsheet drops the leading zero that hub files need.
    names={str(code): f"0{code}" for code in range(1, 10)},
    date_is="end",
)
_HUB = replace(
    _FLUSIGHT,
    name="hubverse target data",
    cells={},
    units={},
    names={},
    whole_is_count=True,
    also_by=("target",),
    by_any_label=True,
    date_is=None,
)
_FLUSURV = Publisher(
    "CDC FluSurv-NET",
    signature=("CATCHMENT", "NETWORK", "MMWR-YEAR", "MMWR-WEEK", "WEEKLY RATE"),
    time=("MMWR-YEAR", "MMWR-WEEK"),
    values=("WEEKLY RATE",),
    units=dict.fromkeys(("WEEKLY RATE", "AGE ADJUSTED WEEKLY RATE"), "per100k"),
    by=("CATCHMENT",),
    also_by=("NETWORK", "AGE CATEGORY", "SEX CATEGORY", "RACE CATEGORY", "VIRUS TYPE CATEGORY"),
    always_by=False,
    calendar="mmwr",
)
_NCHS = Publisher(
    "CDC NCHS mortality",
    signature=("AREA", "SUB AREA", "SEASON", "WEEK", "TOTAL DEATHS", "PERCENT P&I"),
    time=("SEASON", "WEEK"),
    values=("PERCENT P&I", "PERCENT PIC"),
    units=_percent("PERCENT P&I", "PERCENT PIC"),
    denominator="TOTAL DEATHS",
    by=("SUB AREA",),
    also_by=("AGE GROUP",),
    names={"": "National"},
    calendar="mmwr",
    first_week=40,
)
_DHIS2_PERIODS: dict[str, dict[str, Any]] = {
    r"\d{4}(?:(?:Wed|Thu|Sat|Sun)?W\d\d?|\d{4})": {"calendar": "iso"},
    r"\d{6}": {"frequency": "monthly"},
}
_DHIS2 = [
    Publisher(
        "DHIS2",
        signature=(data, period, place, value),
        time=(period,),
        cells={period: pattern},
        values=(value,),
        whole_is_count=True,
        by=(place,),
        also_by=(data,),
        always_by=data == "dx",
        **reading,
    )
    for data, period, place, value in (
        ("dx", "pe", "ou", "value"),
        ("Data", "Period", "Organisation unit", "Value"),
    )
    for pattern, reading in _DHIS2_PERIODS.items()
]
_GOOGLE = Publisher(
    "Google Flu Trends",
    signature=("Date",),
    time=("Date",),
    wide_unit="per100k",
    whole_numbers=True,
    date_is="start",
)
_DELPHI = Publisher(
    "Delphi Epidata (ILINet)",
    signature=("region", "epiweek", "wili"),
    time=("epiweek",),
    values=("wili", "ili"),
    units=_percent("wili", "ili"),
    denominator="num_patients",
    by=("region",),
    released="release_date",
    calendar="mmwr",
    date_is="start",
)
_ECDC = Publisher(
    "ECDC ERVISS",
    signature=("countryname", "yearweek", "indicator", "age", "value"),
    time=("yearweek",),
    values=("value",),
    by=("countryname", "indicator", "age"),
    calendar="iso",
)
_CONSULTATION_RATES = "(?:ILI|ARI)consultationrate"
_FLUWATCH = Publisher(
    "fluwatch",
    signature=("series", "date", "value"),
    time=("date",),
    values=("value",),
    by=("series",),
    guards_formulas=True,
    proportion="proportion",
    skips_bad=False,
)

# The first row that matches is taken, so the narrower signatures come first.
PUBLISHERS = (
    replace(
        _FLUVIEW,
        name="CDC FluView ILINet",
        signature=("REGION", "YEAR", "WEEK", "%UNWEIGHTED ILI"),
        values=("% WEIGHTED ILI", "%UNWEIGHTED ILI"),
        units=_percent("% WEIGHTED ILI", "%UNWEIGHTED ILI"),
        denominator="TOTAL PATIENTS",
    ),
    replace(
        _FLUVIEW,
        name="CDC FluView laboratories",
        signature=("REGION", "YEAR", "WEEK", "TOTAL SPECIMENS", "PERCENT POSITIVE"),
        values=("PERCENT POSITIVE",),
        units=_percent("PERCENT POSITIVE", "PERCENT A", "PERCENT B"),
        denominator="TOTAL SPECIMENS",
    ),
    replace(
        _FLUVIEW,
        signature=(*_FLUVIEW.signature, "TOTAL SPECIMENS"),
        denominator="TOTAL SPECIMENS",
        parts_add_up=True,
    ),
    replace(
        _FLUSIGHT,
        signature=("target", "target_end_date", "location", "observation"),
        time=("target_end_date",),
        cells={"location": r"US|\d\d?", "target": r"wk inc flu (?:hosp|prop ed visits)"},
        values=("observation",),
        units={"weekly_rate": "per100k"},
        other_units=(OtherUnit({"target": "prop"}, "proportion"), OtherUnit({"target": "hosp"}, "count")),
        also_by=("target",),
        where=("target", "wk inc flu prop ed visits"),
    ),
    replace(
        _FLUSIGHT,
        signature=(*_FLUSIGHT.signature, "weekly_rate"),
        cells={"location": r"US|\d\d?"},
        values=("weekly_rate",),
        units={"weekly_rate": "per100k", "value": "count"},
    ),
    _FLUSIGHT,
    *(
        replace(_HUB, signature=(time, "location", value, *more), time=(time,), values=(value,))
        for time, value, *more in (
            ("target_end_date", "observation"),
            ("target_end_date", "value", "target"),
            ("truth_date", "value", "target"),
            ("date", "observation"),
            ("date", "value", "target"),
            ("date", "value", "as_of"),
            ("date", "value", "location_name"),
        )
    ),
    Publisher(
        "CDC NSSP",
        signature=("week_end", "geography", "county", "percent_visits_influenza"),
        time=("week_end",),
        unreported=("ed_trends_influenza", "Data Unavailable|No Data"),
        lists_silent_places=True,
        by=("geography", "county"),
        always_by=False,
        date_is="end",
    ),
    Publisher(
        "CDC NSSP",
        signature=("week_end", "geography", "pathogen", "percent_visits"),
        time=("week_end",),
        values=("percent_visits",),
        by=("geography", "pathogen"),
        always_by=False,
        date_is="end",
    ),
    _FLUSURV,
    _NCHS,
    replace(_NCHS, signature=(*_NCHS.signature[:-1], "PERCENT PIC")),
    Publisher(
        "WHO FluNet",
        signature=("COUNTRY_AREA_TERRITORY", "ISO_WEEKSTARTDATE", "SPEC_PROCESSED_NB", "INF_ALL"),
        time=("ISO_WEEKSTARTDATE",),
        numerator="INF_ALL",
        denominator="SPEC_PROCESSED_NB",
        lists_silent_places=True,
        negatives=(
            *("INF_NEGATIVE", "RSV", "ADENO", "BOCA", "HUMAN_CORONA", "METAPNEUMO"),
            *("PARAINFLUENZA", "RHINO", "OTHERRESPVIRUS"),
        ),
        subtypes=("INF_A", "INF_B"),
        by=("COUNTRY_AREA_TERRITORY",),
        also_by=("ORIGIN_SOURCE",),
        always_by=False,
    ),
    Publisher(
        "Delphi COVIDcast",
        signature=("geo_value", "signal", "time_value", "value"),
        time=("time_value",),
        values=("value",),
        other_units=(
            OtherUnit({"signal": "_prop(?:_|$)"}, "per100k"),
            OtherUnit({"signal": "_num$|^confirmed_admissions_(?!.*prop)"}, "count"),
            OtherUnit({"signal": "^(?:smoothed|raw)_(?:adj_|outpatient_|w)?[ci]li$"}, "percent"),
        ),
        by=("geo_value",),
        also_by=("signal",),
        always_by=False,
        calendar="mmwr",
        date_is="start",
    ),
    Publisher(
        "UKHSA data dashboard",
        signature=("topic", "geography", "metric", "date", "metric_value"),
        time=("date",),
        values=("metric_value",),
        other_units=(
            OtherUnit({"metric": "positivity|percent|uptake"}, "percent"),
            OtherUnit({"metric": "admissionrate|_cases_rate"}, "per100k"),
            OtherUnit({"metric": "_count"}, "count"),
        ),
        whole_is_count=True,
        by=("geography",),
        also_by=("geography_type", "metric", "age", "sex", "stratum"),
        always_by=False,
    ),
    *_DHIS2,
    replace(_GOOGLE, title="google flu trends"),
    replace(_GOOGLE, signature=("Date", "Argentina", "Australia", "Austria", "Belgium", "Bolivia", "Canada")),
    _DELPHI,
    replace(
        _DELPHI,
        name="Delphi Epidata (clinical laboratories)",
        signature=("region", "epiweek", "total_specimens", "percent_positive"),
        values=("percent_positive",),
        units=_percent("percent_positive", "percent_a", "percent_b"),
        denominator="total_specimens",
    ),
    Publisher(
        "RKI GrippeWeb",
        signature=("Erkrankung", "Altersgruppe", "Region", "Kalenderwoche", "Inzidenz"),
        time=("Kalenderwoche",),
        values=("Inzidenz",),
        units={"Inzidenz": "per100k"},
        whole_numbers=True,
        by=("Erkrankung", "Altersgruppe", "Region"),
        calendar="iso",
    ),
    replace(
        _ECDC,
        signature=(*_ECDC.signature, "pathogen", "pathogensubtype"),
        other_units=(
            OtherUnit({"indicator": "^positivity$"}, "percent", "Positivity is in percent."),
            OtherUnit({"indicator": "^(?:tests|detections)$"}, "count"),
        ),
        by=("countryname", "pathogen", "pathogensubtype", "indicator", "age"),
        where=("indicator", "positivity"),
    ),
    replace(
        _ECDC,
        other_units=(
            OtherUnit(
                {"indicator": _CONSULTATION_RATES, "countryname": "Cyprus|Luxembourg|Malta"},
                "percent",
                "Cyprus, Luxembourg and Malta report per 100 consultations, and are read as percent.",
            ),
            OtherUnit(
                {"indicator": _CONSULTATION_RATES, "countryname": "Finland"},
                "per100k",
                "Finland reports per 100,000 consultations, not per 100,000 people.",
            ),
            OtherUnit(
                {"indicator": "SARIrate", "countryname": "Greece|^Ireland|Latvia|Luxembourg"},
                "percent",
                "Greece, Ireland, Latvia and Luxembourg report per 100 admissions, and are read as percent.",
            ),
            OtherUnit({"indicator": r"^(?!.*positiv)\w*rate"}, "per100k"),
        ),
    ),
    Publisher(
        "Réseau Sentinelles",
        signature=("week", "indicator", "inc100", "geo_name"),
        time=("week",),
        values=("inc100",),
        units={"inc100": "per100k", "inc100_low": "per100k", "inc100_up": "per100k"},
        whole_numbers=True,
        by=("geo_name",),
        calendar="iso",
    ),
    # Outputs have a week column when they date each week by its last day.
    replace(_FLUWATCH, signature=(*_FLUWATCH.signature, "week"), date_is="end"),
    _FLUWATCH,
)
