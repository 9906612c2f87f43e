# Two things that the paper assumes and a real trial may lack. docs/error-rate.md reads the results.
seed: 1
replicates: 100000

studies:
  # Early toxicities in a long window inflate the type I error. Two remedies.
  - name: early-toxicities
    n: 200
    p0: 0.25
    window: 365
    accrual: 730
    p: [0.25, 0.3, 0.35]
    event_time: [uniform, weibull:0.5]
    rules:
      Paper: {method: bayes, prior_fraction: 0.25}
      Calibrated: {method: bayes, prior_fraction: 0.25, calibrate_under: [uniform, weibull:0.5]}
      Weighted: {method: bayes, prior_fraction: 0.25, weights: weibull:0.5}

  # How much of TITE's gain over a binary rule survives late reports and monthly review.
  - name: delay-and-review
    n: 50
    p0: 0.1
    window: 100
    accrual: 730
    p: [0.1, 0.2, 0.3]
    p_competing: 0.3
    report_delay: [0, 14]
    review_every: [0, 30]
    approach: [tite, binary]
    rules:
      BS: {method: bayes, prior_fraction: 0.25}
