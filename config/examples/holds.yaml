# What holding enrolment spares, and what it costs. docs/holds.md has the results in one table.
seed: 1
replicates: 10000

studies:
  - &trial
    name: holds
    n: 100
    p0: 20%
    window: 6 months
    accrual: 1 year
    p: [20%, 35%]
    approach: curtailed
    rules:
      No hold: &bayes {method: bayes, prior_fraction: 0.25}
      Risk 50%: {<<: *bayes, hold_risk: 50%}
      Risk 30%: {<<: *bayes, hold_risk: 30%}
      Risk 10%: {<<: *bayes, hold_risk: 10%}
      Any risk: {<<: *bayes, hold_risk: 0}
      20 pending: {<<: *bayes, max_pending: 20}
      First 3 staggered: {<<: *bayes, stagger: 4 weeks, stagger_first: 3}

  # The same boundary under the approaches that cannot hold.
  - {<<: *trial, name: no-holds, approach: [tite, binary], rules: {No hold: *bayes}}
