# A study file of tite 0.1.0, with every key that a study could have but p.
seed: 7
replicates: 500

studies:
  - name: stored
    n: 12
    p0: 0.2
    alpha: 10%
    window: 60
    accrual: 365
    p_excess: [0, 0.2]
    p_competing: 0.1
    event_time: weibull:0.5
    report_delay: 3
    review_every: [0, 30]
    accrual_ramp: 1
    approach: [tite, binary, poisson]
    rules:
      Bayes: {method: bayes, prior_patients: 4, calibrate_under: [uniform, weibull:0.5]}
      SPRT: {method: sprt, p1: 0.5, looks: [4, 8, 12], weights: power:0.5}
