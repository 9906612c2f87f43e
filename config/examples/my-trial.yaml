# A study file for tite. Any value from n to approach may be a list, and lists are crossed.
seed: 1
replicates: 10000             # simulated trials for each scenario

studies:
  - name: my-trial
    n: 30                     # the most patients to enrol
    p0: 0.15                  # the acceptable toxicity probability
    alpha: 0.05               # the chance of stopping a trial whose true probability is p0
    window: 100               # days that each patient is followed
    accrual: 1460             # days of enrolment
    p: [0.15, 0.25, 0.35]     # true probabilities to simulate; include p0 for the type I error
    p_competing: 0.1          # the probability of a competing event, such as death
    event_time: uniform       # or exponential, weibull:0.5 (early), weibull:2 (late), power:K
    # report_delay: 14        # days until a toxicity is known
    # review_every: 30        # days between checks of the rule
    # accrual_ramp: 2         # above 1 for a slow start
    approach: tite            # or binary, poisson
    rules:                    # label: definition
      OBF: {method: obrien-fleming}
      Bayes: {method: bayes, prior_fraction: 0.25}
      SPRT: {method: sprt, power: 0.95}
      # Robust: {method: bayes, prior_fraction: 0.25, calibrate_under: [uniform, weibull:0.5]}
      # Current: {method: table, limits: {4: 8, 6: 16, 8: 24, 9: 30}}
