# yaml-language-server: $schema=../../workflow/schemas/plan.schema.json
# A plan for `tite monitor plan.yaml`, which checks every endpoint and gives one verdict.
# The keys are that command's options, with _ for -. Paths start from this file's folder.
trial: my-trial
patients: adsl.csv            # a row for each patient: CSV, Excel, SAS, Stata, SPSS and others
where: [SAFFL=Y]              # the patients to use; add ARM=A for one arm
# columns: {id: Subject, start: FirstDose, competing: Death, last_contact: LastSeen}
# as_of: 2026-03-01           # the data's cut-off; --as-of replaces it, and the default is today
# reviews: [2025-06-01, 2025-12-01]   # if the rules are applied only at reviews and the cut-off
# experimental: [TRT01A=Drug] # for two-arm rules; the other patients are controls
# first_day: 1                # if the start date is day 1 of the window, not day 0

endpoints:                    # an endpoint's keys add to those above
  Severe GVHD:
    rule: gvhd.json           # from tite rule --out, or a study's folder rules
    events: adae.csv          # any number of rows for each patient
    event_where: [AEDECOD=GVHD, ATOXGR>=3]
    # continued: 2025-12-01   # the board saw the crossings up to this day, and went on
  # Dose-limiting toxicity:
  #   rule: dlt.json
  #   events: adae.csv
  #   criteria:               # a patient's toxicity is the first event that meets any of them
  #     Grade 4: {event_where: [ATOXGR>=4]}
  #     Low counts: {events: adlb.csv, columns: {event: ADT}, event_where: [ATOXGR<=-4]}
  Death:
    rule: death.json
    columns: {event: DTHDT}   # a date in the file of patients
