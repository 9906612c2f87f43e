# A plan of tite 0.2.0, on synthetic patients.
trial: stored
patients: adsl.csv
where: [SAFFL=Y]
as_of: 2023-03-01
first_day: 1
endpoints:
  Severe GVHD:
    rule: curtailed.json
    events: adae.csv
    event_where: [AEDECOD=GVHD, ATOXGR>=3]
  Infection:
    rule: tite-2.json
    events: adae.csv
    event_where: {AEDECOD: [INFECTION], ATOXGR: [3, 4]}
    reviews: [2022-01-01, 2023-01-01]
  Death:
    rule: poisson-2.json
    columns: {event: DTHDT}
