# What the words of a header or a cell mean. To teach fluwatch a word, add it to its list.
# Case, accents and punctuation do not count. In a list:
#
#   health unit   these words, anywhere in the text, with or without the space
#   region*       any word that starts so: regional, regione
#   =dx           the whole text
#   {per} 100     any entry of the list "per", and then 100
#   not moderate  a text with this word is not of the kind, whatever else it holds

# ---- Units. Only these lists give a column a unit.
per: per, pro, pour, por, je, pr, par, na, op, x
# Copies per 100 ml, or cases per 100 million, are no percentage.
volume: m l, l, g, pmmov, copies, million*, miljard*, billion*
thousand: k, thousand*, ths, tsd, tausend, tys*, tis*, mil, mille, mila
per100k: >
  100000, 100 {thousand}, hundred {thousand}, cien {thousand}, cem {thousand}, 1e5, 10 万*, 10 萬*, 10 만*
per10k: >
  {per} 10000, {per} 10 {thousand}, {per} ten {thousand}, not copies
per1000: >
  {per} 1000, {per} 1 {thousand}, {per} thousand, {per} mille, {per} mil, not 1000 {volume}, not copies
percent: >
  *per cent*, pct, prct, pcnt, perc, *prozent*, *procent*, pourcent*, porcent*, {per} 100, not percentile*, not 100 {volume}
proportion: proportion*, fraction, prop
count: =count, =counts, =number, =n, =anzahl, =nombre

# ---- What a column of numbers holds.
# Not a count, even if its numbers are whole.
rate: >
  *rate, *rates, *inciden*, *inziden*, =inc, inz, inc value, inc 100, taux, tasa, taxa, tasso, per, *positivit*, *positivid*,
  share, *anteil*, ratio, relativ*, prevalen*, level, *last, {no_share}, *率*, *율*, *当たり*,
  not moderate, not per week, not per day, not per month, not last
average: avg, average, mean, median, moyenne, media, promedio, *mittelwert*, *durchschnitt*, gemiddeld*
# Not a proportion, even if no value is above 1.
no_share: >
  load, viruslast, conc, concentra*, konzentra*, copies, gc, pmmov, index, score, {per} million*, {per} 1000000
per_head: >
  *inciden*, *inziden*, inz, case* rate, death* rate, mortality rate, admission* rate, hospitali* rate, notification* rate
# Things that are counted, and that happen once, so that days add up.
counted: >
  *case*, *death*, *admission*, admitted, hospitali*, hosp, detections, positives, notifications, visits, count, counts,
  new, casos, casi, cas, *falle, *fallzahl*, *anzahl*, f anz, aantal, antal*, obitos, deces, decessi, nuovi, nuevos,
  confirmed, confirmados, *faelle, fallecidos, defunciones, muertes, deceased, sterfte, tilfelle*, *病例數*, *報告数*
# Measures of illness, which are offered first.
ill: >
  {influenza}, {illness}, {counted}, *positiv*, *inciden*, *inziden*, *viral*, *virus*, covid*, sars*, rsv, vrs, ari, sari,
  hospital*, icu, are, ira, irag, srag, dengue, measles, pneumonia, *infect*, mortality, confirm*, suspect*, =p, copies,
  conc, *krank*
influenza: >
  flu, *influenza*, ili, wili, *grip*, *流感*, *インフル*
# The whole of which other columns are parts.
overall: total*, all, overall, *gesamt*, alle, tous, todos, combined, national
# Those who were examined, and those among them who were found ill.
sample: >
  test, tests, tested, testing, prelevement*, muestras, amostras, tamponi, prover, *testungen, *specimen*, *sample*, processed, *proben*, denom*, total patients, num patients,
  =patients, total visits, all visits, =visits, total consultations, =consultations, =n, *總*, *总*, *総*,
  not *positiv*, not pos, not *negativ*
positive: >
  *positiv*, pos, detect*, confirm*, cases, {influenza}
negative: >
  *negativ*, neg
scaled: thousand*, 1000, 1000 s, 000 s, k, million*
population: >
  *popula*, pop, *bevolk*, *einwohner*, poblacion, popolazione, inhabitants, not {per100k}, not {per10k},
  not {per1000}, not {percent}
# How many there are at one time, which does not add up over days.
surely_stock: >
  occupied, occupancy, beds, in hospital, in icu, currently, current patients, icu patients, hosp patients, active cases,
  =census, hospital census, patient census, =inpatients, =total in, =active, =prevalence, *belegt*, *belegung*, *betten*,
  not new, not admission*, not *death*, not diagnos*, not discharge*
# May be that, or new cases, as of "active surveillance".
stock: >
  {surely_stock},
  occup*, bed, inpatients, census, active, prevalen*, ventilat*, total in, ricoverati, ingresados, not new, not admission*
cumulative: >
  *cumul*, *kumul*, cum, ytd, to date, running total
week_long: 7, 14, seven, sieben, sept, siete, sette, zeven
rolling: >
  {week_long} d, {week_long} day*, {week_long} dag*, {week_long} tage*, {week_long} j, {week_long} jours,
  {week_long} dias, {week_long} giorni, avg {week_long}, mean {week_long}, ma {week_long}, sum {week_long},
  *rolling*, moving, glissant*, not within, not innerhalb
# A reworking of a plainer column.
derived: >
  {rolling}, *smooth*, *adjust*, *standardi*, {average}, other, previous, prev, last, *complete*, est, estima*, loess, fitted, nowcast*,
  forecast*, excess, exces, exceso, eccesso, oversterfte, ubersterb*, surmortalite, z score
# Says something about the value or its circumstances, and is no measure of illness.
ancillary: >
  {bound}, lag, {identifier}, change, diff, =lat, =lon, =long, =lng, latitude, longitude, missing,
  quarter, sort, *order, rank, row, horizon, temp, tempm*, temperat*, precip*, rain*, *humid*, umid*, wind*, ndvi, reanalysis,
  *coverage*, uptake, *bev, nivel, rt, providers,
  sites, labs, practices, ammoni*, =p h, p h value, =flow, =flow rate, flow l, flow m 3,
  not lower resp*, not upper resp*
bound: >
  low, lower, up, upper, high, ci, lcl, ucl, lci, uci, se, sd, stderr, *threshold*, *baseline*, *limit*, *bound,
  *expected*, *predicted*, *percentile*, *quantile*, untere*, obere*, min, max, ic, inferior, superior,
  inferiore, superiore, borne inf*, borne sup*, *grens, *grense, *grenze, *grans, lwr, upr, stdev, standard dev*, standard error, midpoint,
  seuil*, umbral*, soglia, limiar, drempel*, *schwelle*, verwacht*, erwart*, attendu*, esperad*, attesi, atteso, forvent*, forvant*,
  not lower resp*, not upper resp*
# Tells of one person or specimen, and is never offered as a measure.
identifier: >
  {own_age}, =id, =code, =cod, =codigo, =codice, =folio, =zip, =postcode, =cep, =plz,
  sample number, sample no, record number, record no, serial number, serial no
age: >
  age, alter, edad, idade, eta, leeftijd, alder, ika, wiek, vek, varsta, eletkor, yas, umur, usia, tuoi, возраст, вік, ηλικία,
  年齢, 年齡, 年龄, 나이, 연령, อายุ, العمر, גיל
years: "{year_word}, years, yrs, jahre*, ans, anos, anni"
own_age: >
  ={age}, ={age} {years}, ={age} in {years}, ={age} en {years}, ={someone} {age}, ={age} {someone}, =nu {age} n,
  {age} at onset, {age} at death, {age} at diagnosis
# Leaves it to other columns to say what is measured.
value: >
  =value, =val, =metric value, =obs value, =data value, =observation, =wert, =valeur, =valor, =valore, =waarde

# ---- What a column of text holds.
unit: =unit, =units, =value unit*, =unit* of measure, =unit* measure, =einheit, =unite, =unidad
measure: >
  {unit}, target, targets, signal, signals, metric, metrics, measure, measures, indicat*, indikat*, variable, variables,
  statistic, statistics, parameter, parameters, =dx, =data, not date
country: >
  *country*, countries, nation, land, pays, pais, entity
place: >
  {country}, *region*, state, fips, *county*, *location*, geo*, area, *district*, *provinc*, *provinz*, city, jurisdiction,
  site, place, *land, *kreis*, canton, kanton, municip*, departement*, departament*, board, health unit,
  catchment, organisation unit, =ou, prefecture*, borough, hb name, prname, adm 0, adm 1, adm 2, admin 1, admin 2,
  estado, entidad*, comun*, kommun*, gemeente*, fylke*, lan, kraj, okres, *縣市*, *都道府県*, *地区*, not type
illness: >
  *pathogen*, *virus*, *disease, =subtype, illness, syndrome, erkrankung, krankheit, erreger
stratum: >
  {place}, {illness}, =series, ={age}, age, agegroup*, alter*, edad, idade, eta, leeftijd*, sex, sexo, sexe, gender, geschlecht
name: name, nombre, nom, nome, navn, namn
# Whole numbers under such a header are names.
code: id, code, hbcode, geocode, ubigeo, iso, fips, zip, zipcode, insee, ags, cod, codigo, codice, =geo*, not georg*

# ---- What a cell stands for.
all: >
  =all, =total, =totals, =overall, all ages, =all age groups, =all sexes, =both, =both sexes, =persons, =00+, =gesamt,
  =insgesamt, =alle, =tous, tous ages, =todos, =totale, =totaal, =totalt, =i alt, =entire network, =all areas, =national, =nat, =nationwide,
  =statewide, =citywide, =bundesweit, =eu eea, =総数, =合計, =全国, =全國
# The whole, in a column that names no other country.
nation: >
  =us, =usa, =us national, =united states, =canada, =england, =scotland, =deutschland, =germany, =france, =italia,
  =italy, =espana, =spain, =brasil, =brazil, =australia, =austria, =belgium, =netherlands, =denmark, =sweden, =norway,
  =ireland, =portugal, =poland, =japan, =china, =india, =argentina, =chile, =fr, =gb, =uk, =wales
# No cell of such a column is the whole: Scotland is also a county of North Carolina.
peers: >
  {country}, *county*
# The cases whose place, age or sex is not known.
remainder: >
  =unk, =unknown, =missing, =unspecified, =not stated, =not reported, =unbekannt, =inconnu*, =desconocid*, =desconhecid*,
  =ignorad*, =sconosciut*, =non not*, =onbekend, =ukjent, =ukendt, =okand, =不明, =不詳

# ---- Time.
system: >
  iso, mmwr, epi, cdc, calendar, kalender, report, reporting, melde, surveillance, epidemiologi*, morbidity, flu, statistical
year_word: year, yr, jahr, annee, ano, anio, anno, jaar, ar, aar, vuosi, rok, tahun, 年, 년, 연도
week_word: >
  week, wk, woche, kw, kalw, semaine, semana, semanas, settimana, vecka, vecko, uke, uge, viikko, tyden, tydzien, minggu, se, ew,
  週, 周, 주
month_word: month, monat, mois, mes, mese, maand, 月
numbered: no, nr, num, number, nummer, of year, name
any_week: >
  {week_word}, {system} {week_word}, {week_word} {system}, {system} {week_word} {system}
any_month: >
  {month_word}, {system} {month_word}
year: ={year_word}, ={system} {year_word}, ={year_word} {system}, ={system} {year_word} {system}
week: ={any_week}, ={any_week} {numbered}
month: ={any_month}, ={any_month} {numbered}
day: =day, =tag, =jour, =dia, =giorno, =dag
index: =t, =index, =idx, =step, =time index, =unnamed 0
date: date, =datum, =woche* datum, =fecha, =time, =time stamp, =date time, =ds, =period, =year week, =year month
of_weeks: >
  {week_word}, {system} {week_word}, *week*, *woche*, *semaine*, *semana*, *settimana*, *yyww*, =iso yw, =mmwr yw
of_months: >
  {any_month}, *month*, *monat*, *yyyymm
season: >
  *season*, *saison*, *temporada*, *stagione*, *seizoen*, *sasong*, *sesong*
start: >
  *start*, *begin*, *commenc*, *debut*, *inicio*, *anfang*, =week of, =from
end: >
  *week end*, *end date*, =to, *wochenende*, end, ending, ended, ende, fin
# With the words for week that are used only where weeks are ISO's; the French and Spanish ones are not.
iso: >
  iso, *iso week*, *iso year*, *iso yw*, *week iso*, *woche*, kw, kalw, vecka, veckonummer, uke, uge, viikko, settimana, tyden, tydzien
# The words for a date in countries that count ISO weeks.
iso_date: "{iso}, *datum*, dato"
mmwr: >
  *mmwr*, *epi week*, *epi year*, *cdc week*
# Tells the versions of a week apart.
version: >
  =as of, =as of date, =issue, =issue date, =issued, =version, =vintage, =report date, ={delay}, =report* {delay}, not lag
delay: delay, delay day*, delay week*, lag, verzug
# A time other than that of the observation.
publication: >
  *release*, *posted*, *issue*, *as of*, *version*, *vintage*, *updat*, *download*, *extract*, *creat*, *modif*, *refresh*,
  *publis*, *publicat*, *publicac*, *publicad*, *publice*, versao, versie, versjon, wersja, verze
# January to December, each in English, French, German, Spanish, Italian, Portuguese and Dutch.
months: >
  january janvier januar janner enero gennaio janeiro januari, february fevrier februar febrero febbraio fevereiro februari,
  march mars marz marzo marco maart mrz mrt, april avril abril aprile, may mai mayo maggio maio mei,
  june juin juni junio giugno junho, july juillet juli julio luglio julho, august aout agosto augustus,
  september septembre septiembre settembre setembro, october octobre oktober octubre ottobre outubro,
  november novembre noviembre novembro, december decembre dezember diciembre dicembre dezembro

# ---- Line lists.
# Only a list of people has such a column.
someone: patient, paciente, paziente, case, person, client, pat, fall
person: >
  dob, date of birth, birth date, birthday, *geburtsdatum, naissance, nacimiento, nascimento, surname, first name, last name,
  given name, family name, full name, vorname, nachname, mrn, nhs number, ssn, {someone} id, {someone} name, ={someone} no
# A number about one person.
detail: >
  {identifier}, age, alter, edad, idade, weight, height, ct, lat, lon, latitude, longitude, phone, birth, =no, =nr, =row, postcode
reported: report*, *notif*, *melde*, *meldung*, declar*, received, entry, entered
# Should differ in each row of a list of cases.
case_id: >
  =id, {someone} id, ={someone} no, ={someone} number, id {someone}, mrn, nhs number, record number, record no, record id, =folio
