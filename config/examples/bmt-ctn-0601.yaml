# The three endpoints that BMT CTN 0601 watched, with the values in the example of Martens, Lian
# and Logan. docs/endpoints.md reads the results.
seed: 1
replicates: 100000

studies:
  # As in the paper: each endpoint has its own 5%, so a safe trial stops far more often.
  - name: separate-rules
    n: 30
    accrual: 4 years
    alpha: 5%
    dependence: [0, 0.5]
    p_excess: [0.1, 0.2]
    endpoints: &three
      Severe GVHD: {p0: 15%, window: 100 days, p_competing: 10%}
      Graft rejection: {p0: 20%, window: 100 days, p_competing: 10%}
      Death: {p0: 15%, window: 100 days}
    approach: curtailed
    rules: &bayes
      Bayes: {method: bayes, prior_patients: 7.5}

  # The three share one error rate.
  - name: shared-error
    n: 30
    accrual: 4 years
    family_alpha: 10%
    dependence: [0, 0.5]
    p_excess: [0.1, 0.2]
    endpoints: *three
    approach: curtailed
    rules: *bayes
