# yaml-language-server: $schema=../../workflow/schemas/study.schema.json
# A study file for tite. Any value from n to approach may be a list, and lists are crossed.
# A length of time is a number of days, or as in 12 weeks, 6 months, 2 years.
seed: 1
replicates: 10000             # simulated trials for each scenario

studies:
  - name: my-trial
    n: 30                     # the most patients to enrol
    p0: 15%                   # the acceptable toxicity probability
    alpha: 5%                 # the chance of stopping a trial whose true probability is p0
    window: 100               # how long each patient is followed
    accrual: 15 months        # the length of enrolment; or accrual_rate: 2 per month
    p: [15%, 25%, 35%]        # true probabilities to simulate; include p0 for the type I error
    p_competing: 10%          # the probability of a competing event, such as death
    event_time: uniform       # or exponential, weibull:0.5 (early), weibull:2 (late), power:K
    # report_delay: 2 weeks   # until a toxicity is known
    # review_every: 1 month   # between checks of the rule
    # contact_every: 1 month  # between the visits that confirm a patient is free of toxicity
    # p_dropout: 10%          # the share of patients who leave within the window
    # accrual_ramp: 2         # above 1 for a slow start
    approach: curtailed       # keeps alpha whatever the timing; or tite, binary, poisson
    rules:                    # label: definition
      Best: {method: fewest-toxicities, p1: 35%, power: 80%}
      OBF: {method: obrien-fleming}
      Bayes: {method: bayes, prior_fraction: 0.25}
      # The same boundary, but no patient starts while the risk of crossing it is above 30%:
      Held: {method: fewest-toxicities, p1: 35%, power: 80%, hold_risk: 0.3}
      # Cohorts: {method: pocock, looks: {from: 10, every: 5}, min_events: 3}
      # Current: {method: table, limits: {4: 8, 6: 16, 8: 24, 9: 30}}
