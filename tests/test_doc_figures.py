"""The docs' tables hold what their example studies give."""

from workflows import ROOT

import tite
from tite.calibration import build
from tite.simulation.columns import SCENARIO_COLUMNS
from tite.study.config import read, validate


def example(name):
    return validate(read(ROOT / f"config/examples/{name}.yaml"))


def characteristics(study):
    """The numbers of the workflow's table, which other tests hold equal to these."""
    (design,) = study.designs()
    definitions = study.definitions(design, *study.window, *study.accrual)
    rules = {" ".join(name): build(definition) for name, definition in definitions.items()}
    keys = {key: getattr(study, key) for key in (*SCENARIO_COLUMNS, "replicates", "seed")}
    return tite.evaluate(rules, **keys)


def row(*cells):
    return f"| {' | '.join(cells)} |"


def error_rate_rows():
    *trials, remedies = example("error-rate")
    for study in trials:
        table = characteristics(study)
        null, high = table[table.p == table.p0], table[table.p > table.p0]
        errors = (f"**{x:.3f}**" if x > 0.055 else f"{x:.3f}" for x in null.reject_prob)
        gains = (f"{x.reject_prob:.2f}, {x.events_total:.1f}" for x in high.itertuples())
        yield row(study.name, *errors, *gains)
    for (rule, time), (null, high) in (
        characteristics(remedies)
        .groupby(["rule", "event_time"])
        .apply(lambda rows: list(rows.itertuples()))
        .items()
    ):
        gain = f"{high.reject_prob:.2f}, {high.events_total:.1f}"
        yield row(rule.split()[0], time, f"{null.reject_prob:.3f}", gain)


def family_rows():
    for study in example("bmt-ctn-0601"):
        rules = {
            design.endpoint: build(study.definition("Bayes", *study.approach, design, 100, 1461))
            for design in study.designs()
        }
        competing = {name: keys.get("p_competing", 0) for name, keys in study.endpoints.items()}
        table = tite.evaluate_family(
            rules, 0.2, accrual=study.accrual, dependence=study.dependence, p_competing=competing,
            replicates=study.replicates,
        )  # fmt: skip
        alphas = ", ".join(f"{rule.attained_alpha:.3f}" for rule in rules.values())
        for dependence, rows in table.groupby("dependence"):
            yield row(study.name, alphas, dependence, *(f"{x:.3f}" for x in rows.reject_prob))


def hold_rows():
    for study in reversed(example("holds")):
        for _, rows in characteristics(study).groupby("rule", sort=False):
            safe, toxic = rows.itertuples()
            yield row(
                f"`{safe.approach}`", safe.rule.rpartition(" ")[0],
                f"{safe.held_days:.0f}", f"{toxic.reject_prob:.2f}", f"{toxic.events_total:.1f}",
                f"{toxic.enrolled:.0f}",
            )  # fmt: skip


def test_the_holds_page_is_current():
    page = (ROOT / "docs/holds.md").read_text()
    assert [line for line in hold_rows() if line not in page] == []


def test_the_error_rate_page_is_current():
    page = (ROOT / "docs/error-rate.md").read_text()
    assert [line for line in error_rate_rows() if line not in page] == []


def test_the_endpoints_page_is_current():
    page = (ROOT / "docs/endpoints.md").read_text()
    assert [line for line in family_rows() if line not in page] == []
