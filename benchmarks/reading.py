"""`tite monitor`, as a whole command, on a plan with criteria over synthetic files of events."""

import random
import sys
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from pathlib import Path
from statistics import median

import tite
from benchmarks.measure import Line, usage

EVENTS_EACH, TESTS_EACH, ROUNDS = 20, 50, 5
PLAN = """
as_of: 2025-01-01
patients: adsl.csv
where: SAFFL=Y
endpoints:
  Dose-limiting toxicity:
    rule: rule.json
    events: adae.csv
    criteria:
      Grade 4: {event_where: [ATOXGR>=4]}
      Grade 3, not haematological: {event_where: [ATOXGR>=3, HEME=N]}
      Low counts: {events: adlb.csv, columns: {event: ADT}, event_where: [ATOXGR<=-4]}
"""


def _write_trial(folder: Path, n: int) -> None:
    """Most rows are mild and within the window, so they are near misses."""
    pick = random.Random(1)
    tite.calibrate("pocock", n, 0.3, window=100).save(folder / "rule.json")
    adsl, adae = ["USUBJID,SAFFL,TRTSDT"], ["USUBJID,ASTDT,ATOXGR,HEME"]
    adlb = ["USUBJID,PARAMCD,ADT,ATOXGR"]
    for i in range(n):
        start = date(2020, 1, 1) + timedelta(1460 * i // n)
        adsl.append(f"S-{i},Y,{start}")
        for k, grade in enumerate(pick.choices([1, 2, 3, 4], [700, 290, 8, 2], k=EVENTS_EACH)):
            adae.append(f"S-{i},{start + timedelta(7 * k)},{grade},{pick.choice('YN')}")
        for k, grade in enumerate(pick.choices([0, 1, -1, -4], [700, 150, 149, 1], k=TESTS_EACH)):
            adlb.append(f"S-{i},NEUT,{start + timedelta(3 * k)},{grade}")
    (folder / "plan.yaml").write_text(PLAN)
    for name, lines in {"adsl": adsl, "adae": adae, "adlb": adlb}.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))


def criteria() -> Iterator[Line]:
    for n in (100, 2_000):
        with tempfile.TemporaryDirectory() as name:
            _write_trial(Path(name), n)
            command = [sys.executable, "-m", "tite", "monitor", "plan.yaml"]
            runs = [usage(command, Path(name)) for _ in range(ROUNDS)]
        seconds, cpu_seconds, megabytes = map(median, zip(*runs, strict=True))
        rows = n * (EVENTS_EACH + TESTS_EACH)
        yield Line(
            f"`tite monitor`, three criteria, {n:,} patients and {rows:,} event rows",
            f"{seconds:.2f} s ({cpu_seconds:.2f} s of CPU), {megabytes:,.0f} MB",
        )
