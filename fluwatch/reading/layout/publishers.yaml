# Layouts that fluwatch knows. The first entry that fits a file is taken, so narrower signatures come first.
# To add one, copy this first entry. `Publisher` in publishers.py explains every key; `like` takes the keys that an
# entry does not give from the one with that `id`.

- name: Réseau Sentinelles
  signature: [week, indicator, inc100, geo_name]  # Headers that must all be there.
  time: [week]
  calendar: iso
  values: [inc100]                                # Read unless --value names another.
  units: {inc100: per100k, inc100_low: per100k, inc100_up: per100k}
  whole_numbers: true
  by: [geo_name]                                  # A series for each.
  wording:                                        # Plain words for a header, or for a cell that names the illness.
    {3: Influenza-like illness, 6: Acute diarrhoea, 7: Chickenpox, 25: Acute respiratory infection,
     inc100: incidence, inc: cases}

- id: fluview
  name: CDC FluView ILINet
  signature: [REGION, YEAR, WEEK, "%UNWEIGHTED ILI"]
  time: [YEAR, WEEK]
  calendar: mmwr
  values: ["% WEIGHTED ILI", "%UNWEIGHTED ILI"]
  units: {"% WEIGHTED ILI": percent, "%UNWEIGHTED ILI": percent}
  denominator: TOTAL PATIENTS
  by: [REGION]
  rewrite: [{column: REGION, cell: "X|NA|", to: National}]
  wording:
    "% WEIGHTED ILI": Influenza-like illness, share of outpatient visits
    "%UNWEIGHTED ILI": Influenza-like illness, unweighted share of outpatient visits
    ILITOTAL: Influenza-like illness, outpatient visits
    PERCENT POSITIVE: Influenza, share of tests positive
    PERCENT A: Influenza A, share of tests positive
    PERCENT B: Influenza B, share of tests positive
- like: fluview
  name: CDC FluView laboratories
  signature: [REGION, YEAR, WEEK, TOTAL SPECIMENS, PERCENT POSITIVE]
  values: [PERCENT POSITIVE]
  units: {PERCENT POSITIVE: percent, PERCENT A: percent, PERCENT B: percent}
  denominator: TOTAL SPECIMENS
- like: fluview
  name: CDC FluView
  signature: [REGION TYPE, REGION, YEAR, WEEK, TOTAL SPECIMENS]
  values: []
  denominator: TOTAL SPECIMENS

- id: flusight
  name: CDC FluSight target data
  signature: [target, target_end_date, location, observation]
  cells: {location: 'US|\d\d?', target: wk inc flu (hosp|prop ed visits)}
  time: [target_end_date]
  date_is: end
  values: [observation]
  units: {weekly_rate: per100k}
  row_units: [{where: {target: prop}, unit: proportion}, {where: {target: hosp}, unit: count}]
  where: [target, wk inc flu prop ed visits]
  by: [location]
  also_by: [target]
  # A spreadsheet drops the leading zero that hub files need.
  rewrite: [{column: location, cell: '([1-9])', to: '0\1'}]
  wording:
    wk inc flu hosp: Influenza, hospital admissions
    wk inc flu prop ed visits: Influenza, share of emergency visits
    wk inc covid hosp: COVID-19, hospital admissions
    wk inc covid prop ed visits: COVID-19, share of emergency visits
    wk inc rsv hosp: RSV, hospital admissions
    wk inc rsv prop ed visits: RSV, share of emergency visits
    weekly_rate: rate
- id: flusight admissions
  like: flusight
  signature: [date, location, location_name, value, weekly_rate]
  cells: {location: 'US|\d\d?'}
  time: [date]
  values: [weekly_rate]
  units: {weekly_rate: per100k, value: count}
  row_units: []
  where: []
  also_by: []
  wording: {weekly_rate: "Influenza, rate of hospital admissions", value: "Influenza, hospital admissions"}
- like: flusight admissions
  signature: [date, location, location_name, value]
  # Influenza's share of visits stays under 0.3, which tells it from small percentages.
  cells: {location: 'US|\d\d?', value: '0|0?[.,][0-2]\d*|[\d.,]+[eE]-\d+'}
  values: [value]
  units: {value: proportion}
  wording: {value: "Influenza, share of emergency visits"}

- id: hub
  like: flusight
  name: hubverse target data
  signature: [target_end_date, location, observation]
  cells: {}
  date_is: ""
  units: {}
  row_units: []
  where: []
  also_by: [target, "{stratum}"]
  rewrite: []
- {like: hub, signature: [target_end_date, location, value, target], values: [value]}
- {like: hub, signature: [truth_date, location, value, target], time: [truth_date], values: [value]}
- {like: hub, signature: [date, location, observation], time: [date]}
- {like: hub, signature: [date, location, value, target], time: [date], values: [value]}
- {like: hub, signature: [date, location, value, as_of], time: [date], values: [value]}
- {like: hub, signature: [date, location, value, location_name], time: [date], values: [value]}

- id: nssp
  name: CDC NSSP
  signature: [week_end, geography, county, percent_visits_influenza]
  time: [week_end]
  date_is: end
  by: [geography, county]
  always_by: false
  lists_silent_places: true
  # These zeros stand for no report.
  rewrite:
    - {column: 'percent_visits_.*', cell: '0([.,]0*)?', to: "", where: {ed_trends_influenza: Data Unavailable|No Data}}
  wording:
    percent_visits_influenza: Influenza, share of emergency visits
    percent_visits_covid: COVID-19, share of emergency visits
    percent_visits_rsv: RSV, share of emergency visits
    percent_visits_ari: Acute respiratory illness, share of emergency visits
    percent_visits_combined: Influenza, COVID-19 and RSV together, share of emergency visits
    percent_visits: share of emergency visits
- like: nssp
  signature: [week_end, geography, pathogen, percent_visits]
  values: [percent_visits]
  by: [geography, pathogen]
  lists_silent_places: false
  rewrite: []

- name: CDC FluSurv-NET
  signature: [CATCHMENT, NETWORK, MMWR-YEAR, MMWR-WEEK, WEEKLY RATE]
  time: [MMWR-YEAR, MMWR-WEEK]
  calendar: mmwr
  values: [WEEKLY RATE]
  units: {WEEKLY RATE: per100k, AGE ADJUSTED WEEKLY RATE: per100k}
  by: [CATCHMENT]
  also_by: [NETWORK, AGE CATEGORY, SEX CATEGORY, RACE CATEGORY, VIRUS TYPE CATEGORY]
  always_by: false
  wording:
    WEEKLY RATE: Influenza, rate of hospital admissions
    AGE ADJUSTED WEEKLY RATE: Influenza, age-adjusted rate of hospital admissions

- id: nchs
  name: CDC NCHS mortality
  signature: [AREA, SUB AREA, SEASON, WEEK, TOTAL DEATHS, PERCENT P&I]
  time: [SEASON, WEEK]
  calendar: mmwr
  first_week: 40
  values: [PERCENT P&I, PERCENT PIC]
  units: {PERCENT P&I: percent, PERCENT PIC: percent}
  denominator: TOTAL DEATHS
  by: [SUB AREA]
  also_by: [AGE GROUP]
  rewrite: [{column: SUB AREA, cell: "", to: National}]
  wording:
    PERCENT P&I: Pneumonia and influenza, share of deaths
    PERCENT PIC: Pneumonia, influenza and COVID-19, share of deaths
- {like: nchs, signature: [AREA, SUB AREA, SEASON, WEEK, TOTAL DEATHS, PERCENT PIC]}

- name: WHO FluNet
  signature: [COUNTRY_AREA_TERRITORY, ISO_WEEKSTARTDATE, SPEC_PROCESSED_NB, INF_ALL]
  time: [ISO_WEEKSTARTDATE]
  numerator: INF_ALL
  denominator: SPEC_PROCESSED_NB
  by: [COUNTRY_AREA_TERRITORY]
  also_by: [ORIGIN_SOURCE]
  always_by: false
  lists_silent_places: true
  # A blank is zero where the other counts show it. Specimens with another virus are sometimes counted among the
  # negatives, and sometimes beside them.
  rewrite:
    - {column: INF_ALL, cell: "|NA", to: 0, where: {INF_A: '0(\.0)?', INF_B: '0(\.0)?'}}
    - {column: INF_ALL, cell: "|NA", to: 0, where: &no_types {INF_A: '|NA|0(\.0)?', INF_B: '|NA|0(\.0)?'},
       sums: {SPEC_PROCESSED_NB: [INF_NEGATIVE]}}
    - {column: INF_ALL, cell: "|NA", to: 0, where: *no_types,
       sums: {SPEC_PROCESSED_NB: [INF_NEGATIVE, RSV, ADENO, BOCA, HUMAN_CORONA, METAPNEUMO, PARAINFLUENZA, RHINO,
                                  OTHERRESPVIRUS]}}
  wording: {INF_ALL: "Influenza, share of tests positive"}

- name: Delphi COVIDcast
  signature: [geo_value, signal, time_value, value]
  time: [time_value]
  calendar: mmwr
  date_is: start
  values: [value]
  row_units:
    - {where: {signal: _prop(_|$)|per_?100k}, unit: per100k}
    - {where: {signal: _num$|^confirmed_admissions_}, unit: count}
    - {where: {signal: "^(smoothed|raw)_(adj_|outpatient_|w)?[ci]li$"}, unit: percent}
  by: [geo_value]
  also_by: [signal]
  always_by: false

- name: UKHSA data dashboard
  signature: [topic, geography, metric, date, metric_value]
  time: [date]
  values: [metric_value]
  row_units:
    - {where: {metric: positivity|percent|uptake}, unit: percent}
    - {where: {metric: admissionrate|_cases_rate}, unit: per100k}
    - {where: {metric: _count}, unit: count}
  by: [geography]
  also_by: [geography_type, metric, age, sex, stratum]
  always_by: false

- id: dhis2
  name: DHIS2
  signature: [dx, pe, ou, value]
  cells: {pe: &dhis2_weeks '\d{4}((Wed|Thu|Sat|Sun)?W\d\d?|\d{4})'}
  time: [pe]
  calendar: iso
  values: [value]
  by: [ou]
  also_by: [dx]
- {like: dhis2, cells: {pe: '\d{6}'}, calendar: "", frequency: monthly}
- id: dhis2 csv
  like: dhis2
  signature: [Data, Period, Organisation unit, Value]
  cells: {Period: *dhis2_weeks}
  time: [Period]
  values: [Value]
  by: [Organisation unit]
  also_by: [Data]
  always_by: false
- {like: dhis2 csv, cells: {Period: '\d{6}'}, calendar: "", frequency: monthly}

# The columns of periods have become "period" and "value".
- id: eurostat
  name: Eurostat
  signature: [period, value]
  any_column: '.+\\time(_period)?'
  cells: {period: '\d{4}-?W\d\d'}
  time: [period]
  calendar: iso
  unknown_time: '\d{4}-?W99'
  values: [value]
  # Letters after a number, or after the colon that stands for none, are flags such as p for provisional.
  rewrite: [{column: value, cell: '(:|\S*\d) +[a-z]{0,4}(@[A-Z]+)?', to: '\1'}]
- {like: eurostat, cells: {}, calendar: ""}

- id: google
  name: Google Flu Trends
  signature: [Date]
  title: google flu trends
  time: [Date]
  date_is: start
  wide_unit: per100k
  whole_numbers: true
  wording: {value: "Influenza-like illness, Google's estimate"}
- {like: google, title: "", signature: [Date, Argentina, Australia, Austria, Belgium, Bolivia, Canada]}

- id: delphi
  name: Delphi Epidata (ILINet)
  signature: [region, epiweek, wili]
  time: [epiweek]
  calendar: mmwr
  date_is: start
  released: release_date
  values: [wili, ili]
  units: {wili: percent, ili: percent}
  denominator: num_patients
  by: [region]
  wording:
    wili: Influenza-like illness, share of outpatient visits
    ili: Influenza-like illness, unweighted share of outpatient visits
    percent_positive: Influenza, share of tests positive
    percent_a: Influenza A, share of tests positive
    percent_b: Influenza B, share of tests positive
- like: delphi
  name: Delphi Epidata (clinical laboratories)
  signature: [region, epiweek, total_specimens, percent_positive]
  values: [percent_positive]
  units: {percent_positive: percent, percent_a: percent, percent_b: percent}
  denominator: total_specimens

- name: RKI GrippeWeb
  signature: [Erkrankung, Altersgruppe, Region, Kalenderwoche, Inzidenz]
  time: [Kalenderwoche]
  calendar: iso
  values: [Inzidenz]
  units: {Inzidenz: per100k}
  whole_numbers: true
  by: [Erkrankung, Altersgruppe, Region]
  wording: {ARE: Acute respiratory illness, ILI: Influenza-like illness, Inzidenz: incidence}

- id: ecdc
  name: ECDC ERVISS
  signature: [countryname, yearweek, indicator, age, value, pathogen, pathogensubtype]
  time: [yearweek]
  calendar: iso
  values: [value]
  row_units:
    - {where: {indicator: ^positivity$}, unit: percent, remark: Positivity is in percent.}
    - {where: {indicator: ^(tests|detections)$}, unit: count}
  where: [indicator, positivity]
  by: [countryname, pathogen, pathogensubtype, indicator, age]
  wording:
    positivity: share of tests positive
    ILIconsultationrate: Influenza-like illness, consultation rate
    ARIconsultationrate: Acute respiratory infection, consultation rate
    SARIrate: Severe acute respiratory infection, admission rate
- like: ecdc
  signature: [countryname, yearweek, indicator, age, value]
  row_units:
    - where: {indicator: (ILI|ARI)consultationrate, countryname: Cyprus|Luxembourg|Malta}
      unit: percent
      remark: Cyprus, Luxembourg and Malta report per 100 consultations, and are read as percent.
    - where: {indicator: (ILI|ARI)consultationrate, countryname: Finland}
      unit: per100k
      remark: Finland reports per 100,000 consultations, not per 100,000 people.
    - where: {indicator: SARIrate, countryname: Greece|^Ireland|Latvia|Luxembourg}
      unit: percent
      remark: Greece, Ireland, Latvia and Luxembourg report per 100 admissions, and are read as percent.
    - {where: {indicator: '^(?!.*positiv)\w*rate'}, unit: per100k}
  where: []
  by: [countryname, indicator, age]

# Outputs have a week column when they date each week by its last day.
- id: fluwatch
  name: fluwatch
  signature: [series, date, value, week]
  time: [date]
  date_is: end
  values: [value]
  by: [series]
  # The apostrophe keeps a spreadsheet from running the name.
  rewrite: [{column: series, cell: "'('*[-=+@\t\r].*)", to: '\1'}]
  skips_bad: false
- {like: fluwatch, signature: [series, date, value], date_is: ""}
