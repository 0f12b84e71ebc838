# For routine use. docs/alarm-method.md and docs/evidence.md say on which data these values were chosen.
extends: paper
model:
  period: 52.1775
  mean:
    trend: false
    harmonics: 3
    holidays:
      late_november: "11-18:11-24"
      christmas: "12-19:12-25"
      new_year: "12-26:01-01"
      early_january: "01-02:01-08"
      mid_january: "01-09:01-15"
  precision: {trend: false, harmonics: 0, denominator: true}
  order: [3, 0]
selection: {max_p: 2, max_q: 1}
phase1:
  screen: level
  years: 5
  repeat_every: 26
  leave_out_odd_years: true
  estimator: median
  anchor: 0.3
  shrinkage: 1
cusum:
  k: 0.7
  weeks_between_false_alarms: 78
  after_alarm: cap
  level_share: 0.7
  least_score: 1
  longest_gap: 8
  dip_limit: 3
  allow_for_estimation: true
forecast:
  members:
    - {precision_harmonics: 1}
    - {harmonics: 2, precision_harmonics: 1, trend: true, denominator: false}
    - {harmonics: 0, denominator: false}
  calibrate: true
  pool: true
  anchor: 0.1
  shrinkage: 1
quality: {set_aside: true, nowcast: true}
