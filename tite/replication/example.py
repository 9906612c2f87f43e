"""The claims of the paper's example: the redesign of BMT CTN 0601."""

from collections.abc import Iterator
from pathlib import Path

import numpy as np
import pandas as pd

from tite.replication.checks import (
    ERRORS,
    Claim,
    Finding,
    boundary_above,
    boundary_heights,
    ranks_above,
    together,
)
from tite.replication.simulation import EARLY, LATE
from tite.reporting.outcomes import select
from tite.reporting.study.results import Results

# The paper's two tables: the upper ends of the Bayesian rule, and its operating characteristics.
_LIMITS = {4: 6.99, 5: 11.27, 6: 15.73, 7: 20.34, 8: 25.08, 9: 29.92, 10: 30.0}
_RESULTS = Path(__file__).with_name("paper_example.csv")
_OUTCOMES = ["reject_prob", "events_at_stop", "enrolled", "duration"]
# The paper simulated as many trials as we do, so a difference has this many of our errors.
_COMBINED = np.sqrt(2)


def example(study: Results) -> Iterator[Claim]:
    limits = select(study["boundaries"], rule="Bayes", p0=0.15).set_index("events").limit
    gaps = (limits - pd.Series(_LIMITS)).abs()
    figure = (
        f"{', '.join(f'{limit:.4f}' for limit in limits)} (exact; a whole limit is just below it)"
    )
    yield "The Bayesian rule's stopping table, to 0.01", Finding(figure, (gaps <= 0.01).tolist())

    early, late = (boundary_heights(study["boundaries"], at) for at in (EARLY, LATE))
    yield (
        "Early, SPRT is strictest and OBF most lenient",
        together(
            boundary_above(early, ["Bayes"], ["SPRT"]), boundary_above(early, ["OBF"], ["Bayes"])
        ),
    )
    yield (
        "Late, the order is reversed",
        together(
            boundary_above(late, ["Bayes"], ["OBF"]), boundary_above(late, ["SPRT"], ["Bayes"])
        ),
    )

    rows = select(study["operating_characteristics"], p0=0.15)
    ours, paper = (table.set_index(["rule", "p"]) for table in (rows, pd.read_csv(_RESULTS)))
    misses = pd.DataFrame(
        {
            name: (ours[name] - paper[name]).abs() / (_COMBINED * ours[f"{name}_se"])
            for name in _OUTCOMES
        }
    )
    yield (
        "The 15 rows of results (60 figures, so judged at 4 standard errors)",
        Finding(
            f"largest difference {misses.max().max():.1f} SE", (misses <= 4).all(axis=1).tolist()
        ),
    )
    excess = rows[rows.p > rows.p0]
    for name, outcome in [
        ("power", "reject_prob"),
        ("toxicities", "events_at_stop"),
        ("duration", "duration"),
    ]:
        yield (
            f"OBF is highest and SPRT lowest in {name}",
            together(
                ranks_above(excess, outcome, ["OBF"], ["Bayes"]),
                ranks_above(excess, outcome, ["Bayes"], ["SPRT"]),
            ),
        )
    top = select(rows, p=0.35).set_index("rule").loc[["SPRT", "Bayes", "OBF"]]
    powers = ", ".join(
        f"{100 * r.reject_prob:.1f}% (SE {100 * r.reject_prob_se:.2f})" for r in top.itertuples()
    )
    yield (
        "At p = 0.35, power is 74.7% (SPRT), 79.3% (Bayes) and 81.7% (OBF)",
        Finding(powers, [bool(misses.reject_prob[rule, 0.35] <= ERRORS) for rule in top.index]),
    )
    for outcome, stated, unit in [("events_at_stop", 0.6, "toxicities"), ("duration", 75, "days")]:
        saved = top[outcome]["OBF"] - top[outcome]["Bayes"]
        error = float(np.hypot(*top[f"{outcome}_se"][["OBF", "Bayes"]]))
        yield (
            f"There Bayes takes {stated} fewer {unit} than OBF",
            Finding(
                f"{saved:.2f} (SE {error:.2f})", [abs(saved - stated) <= ERRORS * _COMBINED * error]
            ),
        )
    yield (
        "No rule would have stopped the real trial",
        Finding("we do not have its patient data", []),
    )
