"""benchmarks/conditions.py stands for the monitor, and docs/error-rate.md has its figures."""

import math
import re
from datetime import date, timedelta
from runpy import run_path
from types import SimpleNamespace

import numpy as np
import pytest
from workflows import ROOT

import tite

script = SimpleNamespace(**run_path(str(ROOT / "benchmarks/conditions.py")))


def day(number):
    return date(2020, 1, 1) + timedelta(int(number)) if math.isfinite(number) else ""


def undated_report(x, now):
    return x.onset if x.report <= now else math.inf, now


def control_who_leaves(x, now):
    leaves = math.inf if x.experimental else x.leaves
    return x.onset if x.onset <= min(now, leaves) else math.inf, min(now, leaves)


def seen_at_visits(x, now):
    if x.onset <= now:
        return x.onset, x.onset
    return math.inf, x.start + (now - x.start) // script.VISITS * script.VISITS


def entered_late(x, now):
    if x.onset <= now:
        return x.onset, now
    return (math.inf, now) if x.start + script.LATE <= now else None


@pytest.mark.parametrize(
    "approach, fault, on_file",
    [
        ("two-arm", script.reports_without_dates, undated_report),
        ("two-arm", script.controls_leave, control_who_leaves),
        ("binary", script.evaluated_at_visits, seen_at_visits),
        ("curtailed", script.entered_late, entered_late),
    ],
)
def test_the_monitor_stops_the_same_trials(tmp_path, approach, fault, on_file):
    drawn, rule, path = script.draw(400, 30, 730), script.rule(approach, 30), tmp_path / "p.csv"
    trials = script.Trials(*(x.round() if x.dtype == float else x for x in drawn))
    file = fault(trials)
    stopped = script.stops(rule, file)

    def monitor_stops(k, now):
        lines = ["id,start,event,last_contact,arm"]
        for i, x in enumerate(map(script.Trials._make, zip(*(x[k] for x in trials), strict=True))):
            if x.start <= now and (known := on_file(x, now)):
                dates = ",".join(str(day(number)) for number in (x.start, *known))
                lines.append(f"P{i:02},{dates},{x.experimental}")
        path.write_text("\n".join(lines))
        arm = "arm=True" if approach == "two-arm" else None
        return bool(tite.monitor(rule, path, day(now), experimental=arm).crossing)

    for k in (*np.flatnonzero(stopped)[:3], *np.flatnonzero(~stopped)[:3]):
        runs = file.events[k][np.isfinite(file.events[k])]
        assert any(monitor_stops(k, now) for now in sorted(runs, reverse=True)) == stopped[k]


@pytest.mark.parametrize("design", [0, 1])
def test_the_page_has_its_figures(design):
    page, count = (ROOT / "docs/error-rate.md").read_text(), 4000
    pair = r" (0\.\d{3}), (0\.\d{3}) \|"
    rows = re.findall(rf"(?m)^\| `([a-z-]+)` \|.*\|{pair}{pair}$", page)
    for row, (name, *ours) in zip(rows, script.errors(count, *script.DESIGNS[design]), strict=True):
        stated = np.array(row[1:], float).reshape(2, 2)[design]
        assert row[0] == name
        assert (abs(stated - ours) < 4 * np.sqrt(stated * (1 - stated) / count)).all()
