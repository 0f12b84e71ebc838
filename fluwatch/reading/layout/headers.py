"""What the words of a column's name, or of a cell that describes the measure, say about its numbers."""

import re

from fluwatch.config.input import Unit
from fluwatch.reading.files.table import key, words

_PER = r"(?:per|pro|pour|por|je|\b(?:pr|par|na))"
_THOUSAND = r"(?:k\b|000(?! ?\d)|thousand|ths|tsd|tausend|tys|tis|mil(?:le|a)?\b)"
# Larger units come first, as their names contain those of smaller ones.
_UNITS: dict[Unit, str] = {
    "per100k": rf"(?:(?<!\d)100|hundred|cien|cem) ?{_THOUSAND}|\b(?:per)?1e5\b|(?<!\d)10 ?[万萬]",
    "per10k": rf"{_PER} ?(?:10|ten) ?{_THOUSAND}",
    "per1000": rf"{_PER} ?(?:1 ?{_THOUSAND}|thousand|mille\b)",
    "percent": rf"per ?cent(?!ile)|\b(?:pct|prct|pcnt|perc)\b|pro[zc]ent|pourcent|porcent|\b{_PER} ?100\b(?! \d)",
    "proportion": r"proportion|fraction|\bprop\b",
}
_EVENTS = r"hosp|case|death|admission"


def _says(pattern: str, name: str) -> bool:
    return bool(re.search(pattern, " ".join(words(name))))


def unit(name: str) -> Unit | None:
    """The unit that the name states."""
    named = next((unit for unit, pattern in _UNITS.items() if _says(pattern, name)), None)
    return named or ("percent" if "%" in name else "per1000" if "‰" in name else None)


def likely_unit(name: str) -> Unit | None:
    """The unit that columns of such a name mostly have. It orders suggestions, and never settles a reading."""
    if _says(
        r"positivi[td]|(?:positiv|detect|vaccin|attack|fatality|absen)\w* ?rate"
        r"|\bshare\b|anteil|\bratio\b|coverage|uptake|occupancy",
        name,
    ):
        return "percent"
    if _says(
        rf"rates?\b|in[cz]iden|^(?!.*(?:{_EVENTS})).*\bin[cz](?:\d|\b)"
        r"|\btaux\b|\btasa\b|\btaxa\b|\btasso\b|\bper\b(?! (?:week|day|month))",
        name,
    ):
        return "per100k"
    return None


def is_estimated_count(name: str) -> bool:
    """Whether numbers under this name are likely to be counts even if they have decimals."""
    return _says(_EVENTS, name) and _says(r"\b(?:inc|avg|average|mean|est|estimat\w+)(?:\b|\d)", name)


def names_counted_things(name: str) -> bool:
    """Such as cases, tests or people. Alone, the name may still stand over a rate of them."""
    return _says(rf"{_EVENTS}|detections|\bcasos\b|\bcasi\b|falle\b", name) or is_total(name)


def is_about_influenza(name: str) -> bool:
    return _says(r"flu|\bw?ili\b|grip|流感|インフル", name)


def is_per_million(name: str) -> bool:
    return _says(r"\bper (?:million|1 000 000|1m\b)", name)


def is_count(name: str) -> bool:
    """Whether the whole of a cell in a column of units says so."""
    return key(name) in ("count", "counts", "number", "n", "anzahl", "nombre")


def is_value(name: str) -> bool:
    """Whether the name leaves it to other columns to say what is measured."""
    return bool(
        re.fullmatch("(?:metric|obs|data)?value|observation|wert|valeur|valor|valore|waarde|", key(name))
    )


def is_unit(name: str) -> bool:
    return bool(re.fullmatch("(?:value)?units?(?:of)?(?:measure)?|einheit|unite|unidad", key(name)))


def describes_measure(name: str) -> bool:
    pattern = (
        r"\b(?:target|signal|metric|measure|indi[ck]at\w+|variable|statistic|parameter)s?\b|^(?:dx|data)$"
    )
    return is_unit(name) or _says(pattern, name)


def is_place(name: str) -> bool:
    return _says(
        r"region|\bstate\b|country|county|location|geo|\barea\b|district|provin[cz]|\bcity\b|jurisdiction"
        r"|\bsite\b|\bplace\b|\bnation\b|land\b|kreis|canton|municip|depart[ae]ment|\bboard\b|health unit",
        name,
    )


def is_stratum(name: str) -> bool:
    """Whether the column tells places, people or illnesses apart."""
    return is_place(name) or _says(
        r"^series$|\bage\b|^agegroup|^alter|\bsex\b|gender|pathogen|virus|disease$|^subtype$", name
    )


def is_remainder(cell: str) -> bool:
    """Whether the cell stands for the cases whose place, age or sex is not known."""
    pattern = (
        "unk|unknown|missing|unspecified|notstated|notreported|unbekannt|inconnue?|desconocid[oa]"
        "|desconhecid[oa]|ignorad[oa]|sconosciut[oa]|nonnot[oa]|onbekend|ukjent|ukendt|okand|不明|不詳"
    )
    return bool(re.fullmatch(pattern, key(cell)))


def is_code(name: str) -> bool:
    """Whether whole numbers under this name are names, not amounts."""
    return _says(r"(?:^|\b)(?:id|code|fips|zip|zipcode|insee|ags|cod|codigo|codice)\b|^geo\w*$", name)


def is_total(name: str) -> bool:
    """Whether counts under this name can be what other counts are a part of."""
    return is_population(name) or _says(
        r"total|\btest|specimen|sample|\bvisits|patients|consultations|denom|\ball\b|processed|proben|^[nt]$"
        r"|[總总総]|合[計计]",
        name,
    )


def is_population(name: str) -> bool:
    """Not so a rate per 100,000 of it."""
    pattern = r"popula|\bpop\b|bevolk|einwohner|poblacion|popolazione|inhabitants"
    return _says(pattern, name) and not _says(rf"\b{_PER} ?\d", name)


def is_cumulative(name: str) -> bool:
    return _says(r"[ck]umul|\bcum\b|\bytd\b|\bto date\b|running total", name)


def is_rolling(name: str) -> bool:
    return _says(
        r"(?<!\d)(?:7|14|seven|sieben|sept|siete|sette|zeven) ?(?:d\b|da[yvg]|tage|j\b|jours|dias|giorni)"
        r"|\b(?:avg|mean|ma|sum) ?(?:7|14)$|rolling|moving|glissant",
        name,
    )


def is_derived(name: str) -> bool:
    """Whether the column is a reworking of a plainer one."""
    return is_rolling(name) or _says(
        r"smooth|adjust|standardi|\bavg(?:\b|\d)|average|previous|\blast\b|complete", name
    )


def is_ancillary(name: str) -> bool:
    """Whether the column says something about the value or its place, and is not itself measured."""
    return _says(
        r"\b(?:low|lower|up|upper|high)\b(?! resp)|\b(?:ci|lcl|ucl|lci|uci|se|sd|stderr|lag)(?:\b|\d)"
        r"|threshold|baseline|limit|bound\b|expected|predicted|percentile|quantile|\b(?:change|diff)\b|^(?:lat|lon|long|lng)$|latitude"
        r"|longitude|^missing|^(?:sort|order|rank|row|horizon)\b",
        name,
    )
