"""Small synthetic trials with every complication, and their files as they stood on a day."""

import random
from pathlib import Path
from typing import NamedTuple

from trials import day

import tite

CASES = Path(__file__).parent / "verdict_cases"


class Row(NamedTuple):
    """In days from `trials.ZERO`."""

    start: int
    event: int | None = None
    competing: int | None = None
    last_contact: int | None = None
    reported: int | None = None
    arm: str = ""


def random_trial(seed, patients=12, days=40, toxic=0.4, late=0.5, lagging=0.3):
    """For a window of 20, with ties in the starts. Some reports come after the window."""
    pick, rows = random.Random(seed), []
    for i, start in enumerate(sorted(pick.randrange(days) for _ in range(patients))):
        event, competing, contact = (
            start + pick.randrange(24) if pick.random() < q else None for q in (toxic, 0.2, lagging)
        )
        delay = pick.randrange(30) if pick.random() < late else 0
        reported = event + delay if event is not None and delay else None
        rows.append(Row(start, event, competing, contact, reported, "AB"[i % 3 == 0]))
    return rows


def write(path, rows):
    """Without pandas, which would take longer than the monitor."""
    lines = [",".join(["id", *Row._fields])]
    for i, row in enumerate(Row(*row) for row in rows):
        lines.append(",".join([f"P{i + 1}", *(str(day(d) or "") for d in row[:-1]), row.arm]))
    path.write_text("\n".join(lines))
    return path


def monitor(rule, path, today, **options):
    """On a file from `write`."""
    return tite.monitor(rule, path, day(today), **{"columns": {"reported": "reported"}} | options)


def known(row, today, window=20):
    """`toxicity`, `competing` or None, for a patient who has started."""
    last = min(today, row.start + window)
    competed = row.competing is not None and row.competing <= last
    toxic = row.event is not None and row.event <= (min(row.competing, last) if competed else last)
    if toxic and (row.reported or 0) <= today:
        return "toxicity"
    return "competing" if competed else None
