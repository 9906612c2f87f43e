"""Say when a rule misses the power asked of it, and what its simulated figures take for granted."""

from collections.abc import Iterator, Sequence

import pandas as pd

from tite.design.approaches import APPROACHES, Checked
from tite.design.doubts import misses
from tite.design.methods import FEWEST
from tite.design.rule import Rule
from tite.inputs.advice import option
from tite.inputs.errors import example
from tite.study.study import Study
from tite.study.tables import inflation


def of_study(study: Study, table: pd.DataFrame) -> list[str]:
    """The warnings on a study's `operating_characteristics`, a paragraph each."""
    asked = [
        (keys["p1"], keys["power"]) if keys["method"] == FEWEST else (None, None)
        for keys in inflation.rule_keys(study, table)
    ]
    texts = [*_power(table, asked), *_conditions(table)]
    found = [
        inflation.warning(study, table),
        *(f"Warning: in study {study.name}, {t}" for t in texts),
    ]
    return [text for text in found if text]


def of_rule(rule: Rule, table: pd.DataFrame) -> list[str]:
    """The same for one rule's table from `evaluate`, as sentences that lack their capital."""
    asked = [rule.definition.chosen_for or (None, None)] * len(table)
    return [*inflation.of_rule(rule, table), *_power(table, asked), *_conditions(table)]


def _power(table: pd.DataFrame, asked: Sequence[tuple[float | None, ...]]) -> Iterator[str]:
    """`fewest-toxicities` has its power under the binary process, which a trial may not follow."""
    table = table.join(pd.DataFrame(asked, table.index, ["p1", "power"], float)).dropna(subset="p1")
    at_p1 = table[(table.p - table.p1).abs() < 1e-9]
    miss = at_p1.power - at_p1.reject_prob
    short = at_p1[misses(at_p1.power, at_p1.reject_prob, at_p1.reject_prob_se)]
    if len(short):
        worst = short.loc[miss[short.index].idxmax()]
        higher = f"for a higher {option('power')}, until the simulated one is enough."
        if worst.p_dropout or APPROACHES[worst.approach].keeps_alpha:
            cure = f"Ask {higher}"
        else:
            exact = example("approach", "curtailed")
            cure = f"Use {exact}, whose power is exact unless patients leave. Or ask {higher}"
        yield (
            f"the simulated power is below that asked for in {len(short):,} of {len(at_p1):,} "
            f"cases, so a toxic trial would go on too often. The worst is {worst.reject_prob:.3f} "
            f"(standard error {worst.reject_prob_se:.3f}) for power {worst.power:g} at p = "
            f"{worst.p:g}: {inflation.case(worst)}. Remedy: {cure}"
        )
    inexact = [name for name, approach in APPROACHES.items() if not approach.keeps_alpha]
    unsure = table[table.approach.isin(inexact) | (table.p_dropout > 0)]
    naming = list(table.columns.intersection(["endpoint", "rule", "approach", "p0"]))
    seen = unsure.assign(seen=unsure.index.isin(at_p1.index)).groupby(naming).seen.transform("any")
    if not seen.all():
        first = unsure[~seen].iloc[0]
        yield (
            f"the power of rule {first.rule}, {first.approach}, can be below the {first.power:g} "
            f"that was asked for, and was not simulated at {first.p1:g}. Remedy: Add that rate to "
            f"those simulated."
        )


def _conditions(table: pd.DataFrame) -> Iterator[str]:
    """The simulator knows dates that a trial's files may lack."""

    def approaches(key: str, *checked: Checked) -> str:
        names = table.approach[table[key] > 0].unique()
        return " and ".join(name for name in names if APPROACHES[name].checked in checked)

    if late := approaches("report_delay", Checked.AT_TOXICITIES, Checked.AT_SPLITS):
        yield (
            f"the figures of {late} with {option('report_delay')} hold only if the monitor is "
            "given the day of each report, as in tite monitor --column reported=NAME. Otherwise it "
            "judges a late toxicity at its onset, and stops safe trials more often."
        )
    if visited := approaches("contact_every", Checked.AT_EVALUATIONS):
        yield (
            f"the figures of {visited} with {option('contact_every')} hold only if every patient "
            "is also contacted at the window's end. Otherwise those with a toxicity are evaluated "
            "sooner than the others, and safe trials are stopped more often."
        )
