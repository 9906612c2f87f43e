"""The claims of the paper's discussion, and the headline of its abstract."""

from collections.abc import Iterator

import numpy as np

from tite.replication.checks import (
    Claim,
    Finding,
    boundary_heights,
    positive,
    ranks_above,
    within,
)
from tite.replication.simulation import (
    COUNTS,
    EARLY,
    POWER,
    TOXICITIES,
    gain,
    shown_setting,
)
from tite.reporting.outcomes import select
from tite.reporting.study.results import Results


def discussion(main: Results, robustness: Results) -> Iterator[Claim]:
    excess = shown_setting(main["operating_characteristics"]).query("p > p0")
    early = boundary_heights(select(main["boundaries"], approach="tite", window=30), EARLY)
    for name, outcome in [
        ("less power", POWER),
        ("fewer toxicities", TOXICITIES),
        ("fewer patients", "enrolled"),
    ]:
        correlations = [
            rows.set_index("rule")[outcome].rank().corr(early.loc[n, p0].rank())
            for (n, p0, _), rows in excess.groupby(["n", "p0", "p"])
            if rows[outcome].nunique() > 1
        ]
        figure = (
            f"rank correlation {min(correlations):.2f} to {max(correlations):.2f} over six rules"
        )
        yield (
            f"Rules that are strict early tend to have {name}",
            Finding(figure, [bool(value > 0) for value in correlations]),
        )
    yield (
        "SPL, SPH and BS have the fewest toxicities",
        ranks_above(excess, TOXICITIES, ["POC", "OBF", "BW"], ["SPL", "SPH", "BS"]),
    )

    # The rules and probabilities for which the simulation section states its gains.
    high = main["comparisons"].query("rule != 'POC' and p - p0 > 0.149")
    for name, column in COUNTS.items():
        yield (
            f"TITE has 5 to 22% fewer toxicities across scenarios ({name})",
            within(*gain(high, column), 0.05, 0.22),
        )
        yield f"Abstract: 20% or more across settings ({name})", within(*gain(high, column), 0.2, 1)
    for text, key, small, large in [
        ("The gain is larger with a 100-day window", "window", 30, 100),
        ("The gain is larger with faster accrual (n = 200 against 50)", "n", 50, 200),
    ]:
        (a, a_error), (b, b_error) = (
            gain(select(high, **{key: value}).reset_index(), "events_total_ratio")
            for value in (small, large)
        )
        yield f"{text}, counted alike", positive(b - a, np.hypot(a_error, b_error), " points")

    table = select(robustness["operating_characteristics"], p_competing=0)
    for name, rows in [
        ("type I error", table[table.p == table.p0]),
        ("power", table[table.p > table.p0]),
    ]:
        groups = rows.groupby(["approach", "rule", "n", "p0", "p"])
        ranges, errors = groups.reject_prob.agg(np.ptp), 2 * groups.reject_prob_se.max()
        yield (
            f"TITE's {name} varies less than Poisson's across event times",
            positive(ranges["poisson"] - ranges["tite"], errors["poisson"], " points"),
        )
