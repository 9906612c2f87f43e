"""Criteria, several files, late reports, cohorts, alerts and reviews in one synthetic trial."""

import random
from dataclasses import dataclass, field

import pandas as pd
import pytest
from trials import day

import tite

WINDOW = 30
RULES = {
    approach: tite.calibrate("pocock", 10, 0.15, window=WINDOW, approach=approach)
    for approach in ("tite", "curtailed")
}
ALERT = tite.calibrate("pocock", 10, 0.15, alpha=0.25, window=WINDOW)


@dataclass
class Person:
    site: str
    number: int
    start: int
    death: int | None
    contact: int | None
    dose: str
    related: str | None
    toxicities: list = field(default_factory=list)  # the onset and the report of each

    def on(self, today):
        """Whether toxic, and the weight."""
        last = min(self.start + WINDOW, 999 if self.death is None else self.death)
        own = [(onset, known) for onset, known in self.toxicities if onset >= self.start]
        if any(onset <= last and known <= today for onset, known in own):
            return True, 1
        if self.death is not None and self.death <= min(today, self.start + WINDOW):
            return False, 1
        seen = [self.contact or 999, self.death or 0, *(known for _, known in own)]
        return False, min(1, (min(today, max(seen)) - self.start) / WINDOW)


def trial(rng):
    people, adverse, laboratory = [], [[], []], []
    for at in range(24):
        start = rng.randint(1, 120)
        death = start + rng.randint(0, 50) if rng.random() < 0.15 else None
        contact = start + rng.randint(0, 60) if rng.random() < 0.3 else None
        related = death and rng.choice("YN")
        person = Person("AB"[at % 2], at // 2, start, death, contact, "LH"[at % 3 > 0], related)
        people.append(person)
        person.toxicities += [(death, death)] * (related == "Y")
        for _ in range(rng.randint(1, 3)):
            since, grade, blood = rng.randint(-4, 40), rng.randint(1, 4), rng.choice("YN")
            onset, delay = start + since, rng.choice([None, rng.randint(0, 40)])
            row = {"site": person.site, "number": person.number}
            row["told"] = None if delay is None else day(onset + delay)
            if in_laboratory := rng.random() < 0.3:
                laboratory.append(row | {"day": since + (since >= 0), "grade": -grade})
            else:
                written = rng.choice([grade, f"Grade {grade}"])
                rng.choice(adverse).append(
                    row | {"onset": day(onset), "grade": written, "blood": blood}
                )
            if grade == 4 or (grade == 3 and blood == "N" and not in_laboratory):
                person.toxicities.append((onset, onset + (delay or 0)))
    criteria = {
        "4": {"event_where": "grade>=4"},
        "3": {"event_where": ["grade>=3", "blood=N"]},
        "Low": {
            "events": pd.DataFrame(laboratory),
            "columns": {"event_day": "day"},
            "event_where": "grade<=-4",
        },
        "Death": {"events": None, "columns": {"event": "death"}, "event_where": "related=Y"},
    }
    table = pd.DataFrame(
        (p.site, p.number, day(p.start), day(p.death), day(p.contact), p.dose, p.related)
        for p in people
    ).set_axis(["site", "number", "start", "death", "last_contact", "dose", "related"], axis=1)
    roles = {"id": ["site", "number"], "event": "onset", "reported": "told", "competing": "death"}
    options = {"events": list(map(pd.DataFrame, adverse)), "columns": roles}
    return people, table, options | {"criteria": dict(rng.sample(list(criteria.items()), 4))}


def first_crossing(rule, people, days, after=0):
    for today in (today for today in days if today > after):
        started = [person for person in people if person.start <= today]
        for k in range(1, len(started) + 1) if rule.approach == "curtailed" else [len(started)]:
            now = [person.on(today) for person in started[:k]]
            count = sum(toxic for toxic, _ in now)
            size = k if rule.approach == "curtailed" else round(sum(w for _, w in now), 10)
            if count > sum(p.on(after)[0] for p in started[:k]) and rule.stops(count, size):
                return today
    return None


@pytest.mark.parametrize("seed", range(12))
def test_against_a_count_on_every_day(seed):
    rng = random.Random(seed)
    people, table, options = trial(rng)
    rule, as_of = RULES[rng.choice(list(RULES))], rng.randint(100, 200)
    reviews = sorted(rng.sample(range(20, 100), 3)) if seed % 3 == 0 else None
    continued = rng.randint(60, 100) if seed % 2 else None
    found = tite.monitor(
        rule, table, day(as_of), by="dose", alert=ALERT, continued=day(continued),
        reviews=reviews and list(map(day, reviews)), **options,
    )  # fmt: skip
    days = [*reviews, as_of] if reviews else range(as_of + 1)
    for dose, status in found.groups.items():
        own = [person for person in people if person.dose == dose and person.start <= as_of]
        own = sorted(own, key=lambda person: (person.start, person.site, person.number))[:10]
        toxic = [share.status == "toxicity" for share in status.contributions]
        assert toxic == [person.on(as_of)[0] for person in own]
        crossing = first_crossing(rule, own, days)
        if crossing and continued and crossing <= continued:
            crossing = first_crossing(rule, own, days, continued)
        assert status.first_crossed == day(crossing)
        assert status.alert == day(first_crossing(ALERT, own, days))
