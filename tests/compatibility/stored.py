"""Simulated data in every known publisher's layout, and the model and the state that a release makes of them.

With a release first on the path, `python tests/compatibility/stored.py tests/frozen/stored-COMMIT.json.xz`
freezes its files. Layouts may be added, but none may change.
"""

import contextlib
import datetime as dt
import io
import json
import lzma
import math
import sys
import tempfile
from pathlib import Path

from fluwatch.cli.main import main

LENGTH, LEARNT, OUTBREAK = 170, 160, 167
_FIRST_SATURDAY = dt.date(2021, 10, 9)
_FLUVIEW = "REGION TYPE,REGION,YEAR,WEEK,"
_STATES, _CODES = ["Ohio", "Utah"], ["06", "US"]

# The header, a row, the places, and the options of the command line.
LAYOUTS = {
    "ILINet": (
        _FLUVIEW + "% WEIGHTED ILI,%UNWEIGHTED ILI,ILITOTAL,TOTAL PATIENTS",
        "States,{place},{mmwr},X,{percent},{count},10000",
        _STATES,
        "",
    ),
    "ILINet, the nation": (
        _FLUVIEW + "% WEIGHTED ILI,%UNWEIGHTED ILI,TOTAL PATIENTS",
        "National,X,{mmwr},{percent},{percent},10000",
        [""],
        "",
    ),
    "clinical labs": (
        _FLUVIEW + "TOTAL SPECIMENS,TOTAL A,PERCENT POSITIVE",
        "States,{place},{mmwr},10000,{count},{percent}",
        _STATES,
        "",
    ),
    "public health labs": (
        _FLUVIEW + "TOTAL SPECIMENS,A,B",
        "States,{place},{mmwr},10000,{count},1",
        _STATES,
        "--numerator A",
    ),
    "FluSurv-NET": (
        "CATCHMENT,NETWORK,MMWR-YEAR,MMWR-WEEK,AGE CATEGORY,WEEKLY RATE",
        "Ohio,EIP,{mmwr},{place},{percent}",
        ["0-4 yr", "Overall"],
        "",
    ),
    "FluSurv-NET, one age": (
        "CATCHMENT,NETWORK,MMWR-YEAR,MMWR-WEEK,AGE CATEGORY,WEEKLY RATE",
        "Ohio,EIP,{mmwr},Overall,{percent}",
        [""],
        "--time MMWR-YEAR,MMWR-WEEK --unit per100k",
    ),
    "NCHS": (
        "AREA,SUB AREA,AGE GROUP,SEASON,WEEK,PERCENT P&I,TOTAL DEATHS",
        "State,{place},All,{season},{percent},10000",
        _STATES,
        "",
    ),
    "NSSP": (
        "week_end,geography,county,percent_visits_influenza",
        "{saturday},{place},All,{percent}",
        _STATES,
        "",
    ),
    "NSSP, one state": (
        "week_end,geography,county,percent_visits_influenza",
        "{saturday},Ohio,All,{percent}",
        [""],
        "",
    ),
    "NSSP by pathogen": (
        "week_end,geography,pathogen,percent_visits",
        "{saturday},Ohio,RSV,{percent}",
        [""],
        "",
    ),
    "FluSight visits": (
        "date,location,location_name,value",
        "{saturday},{place},Name {place},{share}",
        _CODES,
        "",
    ),
    "FluSight admissions": (
        "date,location,location_name,value,weekly_rate",
        "{saturday},{place},Name {place},{count},{percent}",
        _CODES,
        "",
    ),
    "FluSight time series": (
        "target,target_end_date,location,observation",
        "wk inc flu prop ed visits,{saturday},{place},{share}",
        _CODES,
        "",
    ),
    "hub": ("date,location,observation", "{saturday},{place},{share}", ["DE", "FR"], "--by location"),
    "hub, one place": ("date,location,observation", "{saturday},DE,{share}", [""], ""),
    "hub, one place picked": (
        "date,location,target,value",
        "{saturday},{place},ILI,{share}",
        ["DE", "FR"],
        "--where location=DE",
    ),
    "hub, two columns": (
        "date,location,observation,other",
        "{saturday},DE,{share},0.0{count}",
        [""],
        "--value observation --value other",
    ),
    "hub, one age picked": (
        "date,location,location_name,age_group,value",
        "{saturday},DE,Germany,{place},{share}",
        ["0-4", "5+"],
        "--where age_group=0-4",
    ),
    "hub, codes without zeros": (
        "date,location,location_name,value",
        "{saturday},{place},Name {place},{percent}",
        ["1", "2"],
        "--unit percent",
    ),
    "Delphi ILINet": (
        "region,epiweek,wili,num_patients",
        "{place},{epiweek},{percent},10000",
        ["hhs1", "nat"],
        "",
    ),
    "Delphi labs": (
        "region,epiweek,total_specimens,percent_positive",
        "{place},{epiweek},10000,{percent}",
        ["hhs1", "nat"],
        "",
    ),
    "COVIDcast": (
        "geo_value,signal,time_value,value",
        "{place},pct_ed_visits,{sunday},{percent}",
        ["oh", "ut"],
        "",
    ),
    "COVIDcast, one state": ("geo_value,signal,time_value,value", "oh,share,{sunday},{share}", [""], ""),
    "FluNet": (
        "COUNTRY_AREA_TERRITORY,ISO_WEEKSTARTDATE,SPEC_PROCESSED_NB,INF_ALL",
        "{place},{monday},10000,{count}",
        ["Chile", "Peru"],
        "",
    ),
    "UKHSA": (
        "topic,geography,metric,date,metric_value",
        "Influenza,{place},positivityByWeek,{monday},{percent}",
        ["England", "London"],
        "",
    ),
    "DHIS2": (
        "Data,Period,Organisation unit,Value",
        "ILI cases,{iso_year}W{iso_week},{place},{count}",
        ["Bo", "Kono"],
        "",
    ),
    "DHIS2 codes, one place": (
        "dx,pe,ou,value",
        "ili,{iso_year}W{iso_week:02},Bo,{percent}",
        [""],
        "--time pe --unit percent --calendar iso",
    ),
    "Google": ("Google Flu Trends\nDate,Canada,Chile", "{sunday},{count},1{count}", [""], ""),
    "GrippeWeb": (
        "Erkrankung,Altersgruppe,Region,Kalenderwoche,Inzidenz",
        "ILI,{place},Bundesweit,{iso},{count}",
        ["00+", "0-4"],
        "",
    ),
    "ERVISS rates": (
        "countryname,yearweek,indicator,age,value",
        "{place},{iso},ILIconsultationrate,total,{percent}",
        ["Malta", "Spain"],
        "",
    ),
    "ERVISS virology": (
        "countryname,yearweek,pathogen,pathogensubtype,indicator,age,value",
        "{place},{iso},RSV,total,positivity,total,{percent}",
        ["Malta", "Spain"],
        "",
    ),
    "Sentinelles": ("week,indicator,inc100,geo_name", "{iso_year}{iso_week:02},3,{count},France", [""], ""),
    "fluwatch": ("series,date,value,unit", "{place},{saturday},{percent},percent", _STATES, ""),
    "monthly": ("date,percent", "{month},{percent}", [""], ""),
}


def _cells(at, place, per_year):
    noise = (at * at * 37 + at * 11 + place * 53) % 101 / 101 - 0.5
    count = round(200 * math.exp(0.5 * math.cos(2 * math.pi * (at - 16) / per_year) + 0.2 * noise))
    count *= 3 if at >= OUTBREAK else 1
    saturday = _FIRST_SATURDAY + dt.timedelta(weeks=at)
    wednesday = saturday - dt.timedelta(3)
    year, week = wednesday.year, (wednesday.timetuple().tm_yday + 6) // 7
    iso_year, iso_week, _ = saturday.isocalendar()
    season = year - (week < 40)
    return {
        "count": count,
        "percent": count / 100,
        "share": count / 10000,
        "saturday": saturday,
        "sunday": saturday - dt.timedelta(6),
        "monday": saturday - dt.timedelta(5),
        "month": dt.date(2010 + at // 12, at % 12 + 1, 1),
        "mmwr": f"{year},{week}",
        "epiweek": f"{year}{week:02}",
        "season": f"{season}-{season % 100 + 1},{week}",
        "iso": f"{iso_year}-W{iso_week:02}",
        "iso_year": iso_year,
        "iso_week": iso_week,
    }


def write_data(layout, length):
    """Writes data.csv, in whose last periods every series trebles. Returns the arguments that read it."""
    header, row, places, options = LAYOUTS[layout]
    per_year = 12 if layout == "monthly" else 52.18
    rows = [
        row.format(place=place, **_cells(at, number, per_year))
        for number, place in enumerate(places)
        for at in range(length)
    ]
    Path("data.csv").write_text("\n".join([header, *rows, ""]))
    return ["data.csv", *options.split()]


def succeeds(*arguments):
    try:
        with contextlib.redirect_stdout(io.TextIOWrapper(io.BytesIO())):
            main([*arguments, "-q", "-j", "1"])
    except SystemExit as ending:
        return not ending.code


def _stored(layout):
    """The state is that of the period before the last. None if the release cannot read the layout."""
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        if not succeeds("phase1", *write_data(layout, LEARNT), "-o", "."):
            return None
        assert succeeds("monitor", *write_data(layout, LENGTH - 1), "--model", ".", "--state", "state.json")
        return {name: json.loads(Path(f"{name}.json").read_text()) for name in ("model", "state")}


if __name__ == "__main__":
    frozen = {layout: files for layout in LAYOUTS if (files := _stored(layout))}
    Path(sys.argv[1]).write_bytes(lzma.compress(json.dumps(frozen, separators=(",", ":")).encode()))
