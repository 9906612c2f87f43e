# The studies of Martens, Lian and Logan, "TITE-Safety". README.md beside this file explains each key.
seed: 1
replicates: 10000

studies:
  # Boundaries, operating characteristics, alpha spending, and TITE against binary rules.
  - name: tite-and-binary
    n: [50, 200]
    p0: [0.1, 0.25]
    window: [30, 100]
    accrual: 730
    p_excess: [0, 0.05, 0.1, 0.15, 0.2]
    p_competing: [0, 0.3]
    approach: [tite, binary]
    rules: &six
      POC: {method: pocock}
      OBF: {method: obrien-fleming}
      SPL: {method: sprt, power: 0.65}
      SPH: {method: sprt, power: 0.95}
      BW: {method: bayes, prior_patients: 1}
      BS: {method: bayes, prior_fraction: 0.25}

  # TITE against Poisson rules when toxicities come early or late.
  - name: tite-and-poisson
    n: [50, 200]
    p0: [0.1, 0.25]
    window: 30
    accrual: 730
    p_excess: [0, 0.1, 0.2]
    p_competing: [0, 0.3]
    event_time: [uniform, exponential, weibull:0.5, weibull:2]
    approach: [tite, poisson]
    rules: *six

  # The redesign of BMT CTN 0601: p0 is 0.15 for severe GVHD and death, 0.20 for graft rejection.
  - name: bmt-ctn-0601
    n: 30
    p0: [0.15, 0.2]
    window: 100
    accrual: 1460
    p_excess: [0, 0.05, 0.1, 0.15, 0.2]
    p_competing: 0.1
    rules:
      OBF: {method: obrien-fleming}
      Bayes: {method: bayes, prior_patients: 7.5}
      SPRT: {method: sprt, power: 0.95}
