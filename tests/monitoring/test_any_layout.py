"""One random trial, in every layout and format, gets one verdict, and its numbers add up."""

import gzip
import json
import random
from collections import Counter
from datetime import date, timedelta
from typing import NamedTuple

import pandas as pd
import pyreadstat
import pytest
import xlwt

import tite

ZERO, WINDOW, N, AS_OF = date(2023, 1, 1), 20, 14, 75
RULES = [
    tite.calibrate("pocock", N, 0.15, window=WINDOW, approach=approach)
    for approach in ("tite", "binary", "poisson")
]


class Person(NamedTuple):
    """Days after ZERO. Follow-up ends at `end`; `toxicities` are all that were reported."""

    id: str
    arm: str
    start: int
    toxicities: list[int]
    death: int | None
    end: int

    @property
    def first(self):
        return min((t for t in self.toxicities if t >= self.start), default=None)

    @property
    def outcome(self):
        """One day and its status: 1 toxicity, 2 death, 0 neither."""
        if self.first is not None and (self.death is None or self.first <= self.death):
            return self.first, 1
        return (self.end, 0) if self.death is None else (self.death, 2)


def draw(seed):
    pick, people = random.Random(seed), []
    rate = pick.choice([0.1, 0.5, 0.8])
    for number in range(28):
        start = pick.randrange(85)
        toxicities = [start + pick.randrange(-4, 30) for _ in range(2) if pick.random() < rate]
        death = start + pick.randrange(30) if pick.random() < 0.2 else None
        end = max([start + pick.randrange(40), *toxicities, death or 0])
        people.append(Person(f"S{number:02}", pick.choice("AAAB"), start, toxicities, death, end))
    return people


def day(number):
    return None if number is None else ZERO + timedelta(number)


def layouts(people):
    """For each: the patients, the events if any, and the options."""

    def frame(header, rows):
        return pd.DataFrame(list(rows), columns=header.split())

    events = [(p.id, day(t), 3 + t % 2) for p in people for t in p.toxicities]
    events += [(p.id, day(p.start + 1), 2) for p in people[::2]]
    subjects = [(p.id, p.arm, day(p.start), day(p.death), day(p.end)) for p in people]
    ends = [(p.id, p.arm, day(p.start), *p.outcome, p.start) for p in people]
    graded, status = {"event_where": "grade>=3"}, {"toxicity": "s=1", "competing": "s=2"}
    own = "id arm start competing last_contact"
    dated = [(*row, day(p.first)) for row, p in zip(subjects, people, strict=True)]
    yield frame(f"{own} event", dated), None, {}
    flagged = ((*row, "Yes" if row[-1] else "No") for row in dated)
    yield frame(f"{own} event dlt", flagged), None, {"toxicity": "dlt=Yes"}
    yield frame(own, subjects), frame("id event grade", events), graded
    for names, onset in [("TRTSDT DTHDT EOSDT", "ASTDT"), ("RFXSTDTC DTHDTC RFPENDTC", "AESTDTC")]:
        adverse = frame(f"USUBJID {onset} grade", events)
        yield frame(f"USUBJID arm {names}", subjects), adverse, graded
    forms = [(*row, None, None) for row in subjects]
    forms += [(who, None, None, None, None, onset, grade) for who, onset, grade in events]
    yield frame(f"{own} event grade", forms), None, graded
    yield frame("id arm start end s", ((*r[:3], day(r[3]), r[4]) for r in ends)), None, status
    yield frame("id arm start days s", ((*r[:3], r[3] - r[5], r[4]) for r in ends)), None, status
    adtte = ((*r[:3], day(r[3]), [1, 0, 2][r[4]]) for r in ends)
    yield frame("USUBJID arm STARTDT ADT CNSR", adtte), None, {"competing": "CNSR=2"}


def cells(frame):
    return frame.astype(object).where(frame.notna(), None).to_numpy().tolist()


def xls(frame, path):
    book, style = xlwt.Workbook(), xlwt.easyxf(num_format_str="yyyy-mm-dd")
    sheet = book.add_sheet("Data")
    for i, row in enumerate([list(frame), *cells(frame)]):
        for j, cell in enumerate(row):
            sheet.write(i, j, cell, *([style] if isinstance(cell, date) else []))
    book.save(path)


def about(frame):
    return {"records": len(frame), "columns": [{"name": name} for name in frame]}


def lines(frame):
    return "\n".join(json.dumps(line, default=str) for line in [about(frame), *cells(frame)])


FORMATS = {
    "csv": lambda frame, path: frame.to_csv(path, index=False),
    "tsv": lambda frame, path: frame.to_csv(path, index=False, sep="\t", encoding="utf-16"),
    "xlsx": lambda frame, path: frame.to_excel(path, index=False),
    "xls": xls,
    "parquet": lambda frame, path: frame.to_parquet(path),
    "xpt": pyreadstat.write_xport,
    "dta": pyreadstat.write_dta,
    "sav": pyreadstat.write_sav,
    "zsav": lambda frame, path: pyreadstat.write_sav(frame, path, compress=True),
    "json": lambda frame, path: path.write_text(
        json.dumps(about(frame) | {"rows": cells(frame)}, default=str)
    ),
    "ndjson": lambda frame, path: path.write_text(lines(frame)),
    "dsjc": lambda frame, path: path.write_bytes(gzip.compress(lines(frame).encode())),
}


def covered(people):
    started = [p for p in people if p.arm == "A" and p.start <= AS_OF]
    return sorted(started, key=lambda p: (p.start, p.id))[:N]


def naive_verdict(people, rule):
    """Day by day, from the definitions."""
    crossed = None
    for today in range(AS_OF + 1):
        count = size = 0
        for person in (p for p in covered(people) if p.start <= today):
            when, status = person.outcome
            happened = status and when <= min(today, person.start + WINDOW)
            followed = min(min(when, today) - person.start, WINDOW)
            share = 1 if happened else followed / WINDOW
            if rule.approach == "binary":
                share = share == 1 and today - person.start >= WINDOW
            size += followed if rule.approach == "poisson" else share
            count += bool(happened and status == 1 and (share or rule.approach != "binary"))
        if crossed is None and rule.stops(count, round(size, 9)):
            crossed = day(today)
    return count, round(size, 9), crossed


def verdict(rule, patients, events, options):
    status = tite.monitor(rule, patients, day(AS_OF), where="arm=A", events=events, **options)
    counts = status.reconciliation
    for rows, table in [(counts["patient_rows"], patients), (counts["event_rows"], events)]:
        if rows:
            left_out = sum(item["rows"] for item in rows["left_out"])
            assert rows["rows_read"] == rows["not_data"] + left_out + rows["rows_used"]
            assert not isinstance(table, pd.DataFrame) or rows["rows_read"] == len(table)
    people, found = counts["patients"], counts["toxicities"]
    assert people["selected"] == people["after_as_of"] + people["beyond_n"] + status.enrolled
    assert found["found"] == found["counted"] + sum(found["not_counted"].values())
    assert found["counted"] == status.events + status.events_not_evaluated
    return status.events, round(status.size, 9), status.first_crossed


@pytest.mark.parametrize("seed", range(12))
def test_every_layout(seed):
    people, rule = draw(seed), RULES[seed % 3]
    found = {verdict(rule, *layout) for layout in layouts(people)}
    assert found == {naive_verdict(people, rule)}


@pytest.mark.parametrize("suffix", FORMATS)
def test_every_layout_in_every_format(suffix, tmp_path):
    people = draw(5)
    expected = naive_verdict(people, RULES[0])
    assert expected[2]
    for patients, events, options in layouts(people):
        paths = [tmp_path / f"p.{suffix}", None if events is None else tmp_path / f"e.{suffix}"]
        for frame, path in zip([patients, events], paths, strict=True):
            if path:
                FORMATS[suffix](frame.sample(frac=1, random_state=1), path)
        assert verdict(RULES[0], *paths, options) == expected


def naive_fates(people):
    fates = Counter()
    for person in people:
        for index, when in enumerate(sorted(person.toxicities)):
            dead = person.death is not None and person.death <= person.start + WINDOW
            reasons = {
                "filtered_out": person.arm != "A",
                "before_start": when < person.start,
                "after_as_of": when > AS_OF,
                "beyond_n": person not in covered(people),
                "after_competing": dead and person.death < when,
                "after_window": when > person.start + WINDOW,
                "repeat": index and min(person.toxicities) >= person.start,
                "counted": True,
            }
            fates[next(reason for reason, holds in reasons.items() if holds)] += 1
    return fates


def test_every_toxicity_has_its_reason():
    seen = set()
    for seed in range(25):
        people = draw(seed)
        for patients, events, options in [x for x in layouts(people) if "event_where" in x[2]]:
            status = tite.monitor(
                RULES[0], patients, day(AS_OF), where="arm=A", events=events, **options
            )
            found = status.reconciliation["toxicities"]
            assert Counter(found["not_counted"], counted=found["counted"]) == naive_fates(people)
        seen |= set(naive_fates(people))
    assert len(seen) == 8
