"""Known publishers: each is a row that maps a header to the reading of its columns."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

from fluwatch.calendar import WeekEdge, WeekSystem
from fluwatch.config.input import Unit
from fluwatch.reading.table import Table, key


@dataclass(frozen=True)
class OtherUnit:
    """Rows that are not in the unit of their column."""

    rows: Mapping[str, tuple[str, ...]]
    """The cells that these rows have, by column."""
    unit: Unit
    remark: str


@dataclass(frozen=True)
class Publisher:
    name: str
    signature: tuple[str, ...]
    """Columns that must all be there, in any order, case or punctuation."""
    time: tuple[str, ...]
    title: str = ""
    """Text that must stand above the header, in lower case."""
    values: tuple[str, ...] = ()
    """The default value is the first of these that holds a number other than zero."""
    units: Mapping[str, Unit] = field(default_factory=dict)
    wide_unit: Unit | None = None
    """Set when each column but the time is a series, in this unit."""
    other_units: tuple[OtherUnit, ...] = ()
    whole_numbers: bool = False
    """Whether the values have no decimals, so that a spreadsheet's 1.234 is over a thousand."""
    denominator: str | None = None
    by: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    """What cells of the `by` columns stand for."""
    guards_formulas: bool = False
    """Whether an apostrophe is put before names that a spreadsheet would run."""
    where: tuple[str, str] | None = None
    """The rows to which the default value applies."""
    revision: str | None = None
    """The column that dates each report of a week; the latest is read."""
    revised_within: tuple[str, ...] = ()
    """Columns whose different cells mark different things, and not reports of the same."""
    calendar: WeekSystem | None = None
    date_is: WeekEdge | None = None
    proportion: str | None = None
    """A column with the value as a proportion, which gives the unit away."""

    def unit_of(self, column: str) -> Unit | None:
        return self.wide_unit or {key(name): unit for name, unit in self.units.items()}.get(key(column))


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
    values=("value",),
    units={"value": "proportion"},
    by=("location",),
    # A spreadsheet drops the leading zero that hub files need.
    names={str(code): f"0{code}" for code in range(1, 10)},
    revision="as_of",
    date_is="end",
)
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
    revision="issue",
    calendar="mmwr",
    date_is="start",
)
_ECDC = Publisher(
    "ECDC ERVISS",
    signature=("countryname", "yearweek", "indicator", "age", "value"),
    time=("yearweek",),
    values=("value",),
    units={"value": "per100k"},
    by=("countryname", "indicator", "age"),
    calendar="iso",
)
_CONSULTATION_RATES = ("ILIconsultationrate", "ARIconsultationrate")
_FLUWATCH = Publisher(
    "fluwatch",
    signature=("series", "date", "value"),
    time=("date",),
    values=("value",),
    by=("series",),
    guards_formulas=True,
    proportion="proportion",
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
    replace(_FLUVIEW, signature=(*_FLUVIEW.signature, "TOTAL SPECIMENS"), denominator="TOTAL SPECIMENS"),
    replace(
        _FLUSIGHT,
        signature=("target", "target_end_date", "location", "observation"),
        time=("target_end_date",),
        values=("observation",),
        units={"observation": "proportion", "weekly_rate": "per100k"},
        where=("target", "wk inc flu prop ed visits"),
        revised_within=("target",),
    ),
    replace(
        _FLUSIGHT,
        signature=(*_FLUSIGHT.signature, "weekly_rate"),
        values=("weekly_rate",),
        units={"weekly_rate": "per100k"},
    ),
    _FLUSIGHT,
    replace(_FLUSIGHT, name="hub target data", signature=("location", "date", "as_of", "value"), units={}),
    Publisher(
        "CDC NSSP",
        signature=("week_end", "geography", "county", "percent_visits_influenza"),
        time=("week_end",),
        by=("geography", "county"),
        date_is="end",
    ),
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
        units={},
        other_units=(OtherUnit({"indicator": ("positivity",)}, "percent", "Positivity is in percent."),),
        by=("countryname", "pathogen", "pathogensubtype", "indicator", "age"),
        where=("indicator", "positivity"),
    ),
    replace(
        _ECDC,
        other_units=(
            OtherUnit(
                {"indicator": _CONSULTATION_RATES, "countryname": ("Cyprus", "Luxembourg", "Malta")},
                "percent",
                "Cyprus, Luxembourg and Malta report per 100 consultations, and are read as percent.",
            ),
            OtherUnit(
                {"indicator": _CONSULTATION_RATES, "countryname": ("Finland",)},
                "per100k",
                "Finland reports per 100,000 consultations, not per 100,000 people.",
            ),
            OtherUnit(
                {"indicator": ("SARIrate",), "countryname": ("Greece", "Ireland", "Latvia", "Luxembourg")},
                "percent",
                "Greece, Ireland, Latvia and Luxembourg report per 100 admissions, and are read as percent.",
            ),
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

UNKNOWN = Publisher("", signature=(), time=())


def recognise(table: Table) -> Publisher:
    present = {key(name) for name in table.names}
    for publisher in PUBLISHERS:
        if present.issuperset(map(key, publisher.signature)) and publisher.title in table.preamble.casefold():
            return publisher
    return UNKNOWN
