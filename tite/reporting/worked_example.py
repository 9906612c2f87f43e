"""A small example of computing a rule's size, with synthetic patients."""

from tite.design.approaches import APPROACHES, Checked
from tite.design.rule import Rule
from tite.design.table import stopping_table
from tite.reporting.pages import Table
from tite.reporting.wording import count, number


def worked_example(rule: Rule) -> tuple[Table, str]:
    """Groups of patients with what they contribute, and the conclusion."""
    assert rule.window
    window, first = rule.window, stopping_table(rule)[0]
    events = min(first.events, rule.n)
    # Enough complete patients to bring a binary rule to its first look.
    complete = int(first.size_from) - events - 1 if rule.looks else 1
    groups = [
        (events, "Toxicity on day {}", window / 4),
        (int(complete >= 0), "Competing event on day {}", window / 2),
        (max(complete, 0), "No event in the full {} days", window),
        (1, "No event so far, followed for {} days", window / 2),
        (1, "No event so far, followed for {} days", window / 5),
    ]
    weights = rule.definition.weight_distribution
    rows, size, room = [], 0.0, rule.n
    for patients, status, days in groups:
        if not (patients := min(patients, room)):
            continue
        room -= patients
        days = round(days) if window >= 10 and days < window else days
        pending = "so far" in status
        if APPROACHES[rule.approach].exposure:
            each = days
        elif APPROACHES[rule.approach].checked is Checked.AT_EVALUATIONS:
            each = float(not pending)
            status += "" if pending or days == window else ", window now over"
        else:
            each = round(weights.cdf(days / window, rule.p0), 4) if pending else 1
        size += patients * each
        rows.append(
            [status.format(number(days)), str(patients), *map(number, (each, patients * each))]
        )
    stops = rule.stops(events, size)
    conclusion = (
        f"{APPROACHES[rule.approach].size_name}: {number(size)} in total. At that size, "
        f"{count(events, 'toxicity', 'toxicities')} would{' not' * (not stops)} stop the trial."
    )
    return Table(["Status", "Patients", "Each counts as", "Together"], rows), conclusion
