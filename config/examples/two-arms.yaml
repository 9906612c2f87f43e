# A randomised trial that is stopped if toxicities fall too often in the experimental arm.
# docs/two-arms.md explains the rule.
seed: 1
replicates: 100000

studies:
  - name: two-arms
    approach: two-arm
    n: 100                      # in both arms
    allocation: 1:1             # experimental to control
    p0: 30%                     # the largest plausible rate in the control arm
    window: 12 weeks
    accrual: 2 years
    p_control: [15%, 30%]
    p_excess: [0, 15%, 25%]     # added to p_control in the experimental arm
    block: [0, 4]               # simple randomisation, and permuted blocks of 4
    rules:
      Pocock: {method: pocock}
      SPRT: {method: sprt, p1: 60%}     # tests a risk ratio of 2
