"""`tite monitor`, as a whole command, on synthetic trials."""

import sys
import tempfile
from collections.abc import Iterator
from datetime import date, timedelta
from functools import partial
from pathlib import Path
from typing import Any

import tite
from benchmarks.measure import Line, interleaved, process
from tite.design.approaches import APPROACHES

COMMAND = [sys.executable, "-m", "tite", "monitor", "rule.json", "--as-of", "2025-01-01"]
EVENTS_EACH = 20
PLAN = """
as_of: 2025-01-01
patients: adsl.csv
where: SAFFL=Y
events: adae.csv
endpoints:
  Severe: {rule: rule.json, event_where: ATOXGR>=3}
  Severe and emergent: {rule: first.json, event_where: [ATOXGR>=3, TRTEMFL=Y]}
  Death: {rule: first.json, events: null, columns: {event: DTHDT}}
"""


def _write_trial(folder: Path, n: int) -> None:
    """One patient in nine has a toxicity: as one table, and as ADSL with ADAE."""
    tite.calibrate("pocock", n, 0.25, window=100).save(folder / "rule.json")
    tables = {
        "patients": ["id,start,event,arm"],
        "adsl": ["USUBJID,SAFFL,TRTSDT,DTHDT,EOSDT"],
        "adae": ["STUDYID,USUBJID,AESEQ,AEDECOD,ASTDT,AENDT,ATOXGR,TRTEMFL"],
    }
    for i in range(n):
        start, toxic = date(2020, 1, 1) + timedelta(1460 * i // n), i % 9 == 8
        tables["patients"].append(
            f"{i},{start},{start + timedelta(30) if toxic else ''},{'AB'[i % 2]}"
        )
        tables["adsl"].append(f"S-{i},Y,{start},,{start + timedelta(200)}")
        for k in range(EVENTS_EACH):
            onset, grade = start + timedelta(10 * k), 3 if k > 10 or (toxic and k > 2) else 1
            tables["adae"].append(f"T1,S-{i},{k},NAUSEA,{onset},{onset + timedelta(4)},{grade},Y")
    (folder / "plan.yaml").write_text(PLAN)
    tite.calibrate("pocock", n, 0.25, window=100, approach="curtailed").save(folder / "first.json")
    for name, lines in tables.items():
        (folder / f"{name}.csv").write_text("\n".join(lines))


def _each_approach(folder: Path, n: int) -> Iterator[Line]:
    """Close to the boundary, no bound settles a hold's risk."""
    curtailed = {"approach": "curtailed", "hold_risk": 0.3}
    rules: dict[str, dict[str, Any]] = {
        **{name: {"approach": name} for name in APPROACHES},
        "curtailed, with a hold": curtailed,
        "curtailed, with a hold and close to its boundary": curtailed | {"p0": 0.104},
    }
    commands = {}
    for i, (name, keys) in enumerate(rules.items()):
        tite.calibrate("pocock", n, keys.pop("p0", 0.25), window=100, **keys).save(
            folder / f"{i}.json"
        )
        arm = ["--experimental", "arm=A"] if name == "two-arm" else []
        # Near the end of accrual, so that enrolment is still a question.
        commands[name] = [*COMMAND[:4], f"{i}.json", "patients.csv", "--as-of", "2023-12-01", *arm]
    tasks = [
        partial(process, command + page, folder)
        for command in commands.values()
        for page in ([], ["--report", "r.html"])
    ]
    times = interleaved(*tasks, rounds=3)
    for name, plain, report in zip(commands, times[::2], times[1::2], strict=True):
        work = f"`tite monitor`, {n:,} patients, {name}"
        yield Line(work, f"{plain:.2f} s; {report:.1f} s with the report")


def monitoring() -> Iterator[Line]:
    two_files = ["adsl.csv", "--where", "SAFFL=Y", "--events", "adae.csv"]
    two_files += ["--event-where", "TRTEMFL=Y", "--event-where", "ATOXGR>=3"]
    for n in (100, 10_000):
        with tempfile.TemporaryDirectory() as name:
            folder = Path(name)
            _write_trial(folder, n)
            plain, report, events, plan = interleaved(
                partial(process, [*COMMAND, "patients.csv"], folder),
                partial(process, [*COMMAND, "patients.csv", "--report", "r.html"], folder),
                partial(process, [*COMMAND, *two_files], folder),
                partial(process, [*COMMAND[:4], "plan.yaml"], folder),
                rounds=3,
            )
            _, peak = process([*COMMAND, *two_files], folder)
            approaches = list(_each_approach(folder, n)) if n > 100 else []
        measured = f"{plain:.2f} s; {report:.1f} s with the report"
        yield Line(f"`tite monitor`, {n:,} patients", measured)
        work = f"`tite monitor`, {n:,} patients and {n * EVENTS_EACH:,} event rows"
        yield Line(
            work, f"{events:.2f} s, {peak:,.0f} MB; {plan:.2f} s for a plan of three endpoints"
        )
        yield from approaches
