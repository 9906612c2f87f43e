# A study file of tite 0.2.0, with the keys that 0.1.0 did not have.
seed: 7
replicates: 200

studies:
  - name: endpoints
    n: 10
    accrual_rate: 1 per month
    family_alpha: 10%
    dependence: 0.5
    p_excess: 20%
    contact_every: 2 weeks
    p_dropout: 10%
    endpoints:
      GVHD: {p0: 15%, window: 100, p_competing: 10%}
      Death: {p0: 10%, window: 6 weeks, weight: 2}
    approach: curtailed
    rules:
      Bayes: {method: bayes, prior_patients: 4, min_events: 2, looks: {from: 4, every: 3}}
  - name: arms
    approach: two-arm
    n: 20
    allocation: 1:1
    p0: 40%
    window: 12 weeks
    accrual: 1 year
    p_control: 20%
    p: 50%
    block: 4
    rules:
      Pocock: {method: pocock}
