# A plan of tite 0.2.0 with two arms, and an endpoint whose file is missing.
patients: two-arms.csv
as_of: 2026-04-25
experimental: arm=Active
rule: two-arm.json
endpoints:
  Toxicity: {}
  Lost: {events: missing.csv}
