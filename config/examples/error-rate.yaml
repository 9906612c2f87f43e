# What a real trial does to each approach. docs/error-rate.md has the results in one table.
seed: 1
replicates: 100000

studies:
  - &trial
    name: as-assumed
    n: 100
    p0: 20%
    window: 6 months
    accrual: 1 year
    p: [20%, 35%]
    approach: [tite, curtailed, binary, poisson]
    rules:
      Bayes: {method: bayes, prior_fraction: 0.25}
  - {<<: *trial, name: early-toxicities, event_time: "weibull:0.5"}
  - {<<: *trial, name: monthly-contact, contact_every: 1 month}
  - {<<: *trial, name: contact-at-the-end, contact_every: 6 months}
  - {<<: *trial, name: dropout, p_dropout: 20%}
  - {<<: *trial, name: competing-risk, p_competing: 20%}
  - {<<: *trial, name: late-reports-monthly-review, report_delay: 2 weeks, review_every: 1 month}

  # Two ways to keep a TITE rule's error when toxicities may come early.
  - <<: *trial
    name: tite-remedies
    event_time: [uniform, "weibull:0.5"]
    approach: tite
    rules:
      Calibrated: {method: bayes, prior_fraction: 0.25, calibrate_under: [uniform, "weibull:0.5"]}
      Weighted: {method: bayes, prior_fraction: 0.25, weights: "weibull:0.5"}
