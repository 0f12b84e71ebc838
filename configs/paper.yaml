# Guolo and Varin (2014), as published. Every other config starts from this one.
input: {}
model:
  link: logit
  period: 52
  mean: {trend: true, harmonics: 1, holidays: {}, covariates: [], denominator: false}
  precision: {trend: true, harmonics: 1, holidays: {}, covariates: [], denominator: false}
  inflation: {trend: false, harmonics: 0, holidays: {}, covariates: [], denominator: false}
  order: [2, 1]
  score_limit: null
selection: {max_p: 3, max_q: 3, criterion: aic}
phase1:
  screen: cusum
  level_limit: 2.5
  years: null
  repeat_every: null
  leave_out_odd_years: false
  estimator: likelihood
  anchor: 0
  shrinkage: 0
cusum:
  k: 0.5
  h: 4
  weeks_between_false_alarms: null
  after_alarm: continue
  level_share: 0
  longest_gap: null
  dip_limit: null
  allow_for_estimation: false
  least_score: null
  min_cases: 0
forecast:
  members: [{}]
  calibrate: false
  pool: false
  refit_every: 13
  anchor: 0
  shrinkage: 0
joint: {smoothness: 0.5}
quality: {set_aside: false, nowcast: null}
seasons: {weeks: null}
bulletin: {title: null, map: null}
