"""The claims of the paper's simulation section, in our words."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from tite.replication.checks import (
    NEAR,
    SIMILAR,
    Claim,
    Finding,
    boundary_above,
    boundary_heights,
    positive,
    ranks_above,
    spread,
    together,
    within,
)
from tite.reporting.outcomes import select
from tite.reporting.study.results import Results

RULES = ("POC", "OBF", "SPL", "SPH", "BW", "BS")
POWER, TOXICITIES = "reject_prob", "events_at_stop"
EARLY, MIDDLE, LATE = 0.1, 0.5, 0.9
COUNTS = {"mixed count": "events_mixed_ratio", "counted alike": "events_total_ratio"}


def others(*rules: str) -> list[str]:
    return [rule for rule in RULES if rule not in rules]


def shown_setting(table: pd.DataFrame) -> pd.DataFrame:
    """The setting of the paper's figures: TITE rules, a 30-day window and a competing risk."""
    return select(table, approach="tite", window=30, p_competing=0.3)


def rate(rows: pd.DataFrame, low: float, high: float) -> Finding:
    return within(rows.reject_prob, rows.reject_prob_se, low, high)


def gain(rows: pd.DataFrame, column: str) -> tuple[pd.Series, pd.Series]:
    """TITE's reduction in toxicities, and its standard error."""
    return 1 - rows[column], rows[f"{column}_se"]


def boundaries(study: Results) -> Iterator[Claim]:
    table = select(study["boundaries"], approach="tite", window=30)
    early, middle, late = (boundary_heights(table, at) for at in (EARLY, MIDDLE, LATE))
    yield "POC stops most readily early", boundary_above(early, others("POC"), ["POC"])
    yield (
        "POC is the most lenient in the middle and late",
        together(*(boundary_above(at, ["POC"], others("POC")) for at in (middle, late))),
    )
    for first, second, name in [
        (["OBF"], others("OBF"), "all others"),
        (["BS"], ["BW"], "BW"),
        (["SPL"], ["SPH"], "SPH"),
    ]:
        yield (
            f"{first[0]} is more lenient than {name} early, and stricter late",
            together(boundary_above(early, first, second), boundary_above(late, second, first)),
        )
    heights = pd.concat([boundary_heights(table, at) for at in np.linspace(EARLY, LATE, 9)])

    def gap(a: str, b: str) -> pd.Series:
        return (heights[a] - heights[b]).abs().groupby(level=[0, 1]).mean()

    stated, swapped = gap("SPL", "BW") + gap("SPH", "BS"), gap("SPL", "BS") + gap("SPH", "BW")
    yield (
        "SPL's boundary resembles BW's, and SPH's resembles BS's",
        Finding(
            f"mean gap {stated.mean() / 2:.2f} toxicities as paired, {swapped.mean() / 2:.2f} "
            "with SPL beside BS and SPH beside BW (exact)",
            (stated <= swapped).tolist(),
        ),
    )


def characteristics(study: Results) -> Iterator[Claim]:
    table = select(study["operating_characteristics"], approach="tite")
    shown = shown_setting(table)
    null, excess = shown[shown.p == shown.p0], shown[shown.p > shown.p0]
    yield "Every type I error is 5% or less", rate(null, 0, 0.05)
    yield "Apart from POC's, they are 4 to 5%", rate(null[null.rule != "POC"], 0.04, 0.05)
    yield "POC's is the lowest", ranks_above(null, POWER, others("POC"), ["POC"])
    yield "POC's is 3 to 4% at n = 200", rate(select(null, rule="POC", n=200), 0.03, 0.04)
    for text, outcome, high, low in [
        ("OBF has the highest power", POWER, ["OBF"], others("OBF")),
        ("BS and SPL come next in power", POWER, ["BS", "SPL"], ["POC", "SPH", "BW"]),
        ("POC has the lowest power", POWER, others("POC"), ["POC"]),
        ("SPH has the fewest toxicities", TOXICITIES, others("SPH"), ["SPH"]),
        ("BS and SPL have the next fewest", TOXICITIES, ["POC", "OBF", "BW"], ["BS", "SPL"]),
        ("OBF and POC have the most toxicities", TOXICITIES, ["OBF", "POC"], others("OBF", "POC")),
        ("SPL has more power than SPH", POWER, ["SPL"], ["SPH"]),
        ("SPL has more toxicities than SPH", TOXICITIES, ["SPL"], ["SPH"]),
        ("BW has less power than BS", POWER, ["BS"], ["BW"]),
        ("BW generally has more toxicities than BS", TOXICITIES, ["BW"], ["BS"]),
        ("BW has less power than SPH", POWER, ["SPH"], ["BW"]),
        ("BW has more toxicities than SPH", TOXICITIES, ["BW"], ["SPH"]),
    ]:
        yield text, ranks_above(excess, outcome, high, low)
    both = table.drop(shown.index).merge(shown, on=["rule", "n", "p0", "p"])
    errors = np.hypot(both.reject_prob_se_x, both.reject_prob_se_y)
    yield (
        "Power is similar with a 100-day window or no competing risk",
        within(both.reject_prob_x - both.reject_prob_y, errors, -SIMILAR, SIMILAR, " points"),
    )
    spent = select(shown_setting(study["alpha_spending"]), p0=0.1, fraction=EARLY)
    pocock = select(spent, rule="POC")
    yield (
        "POC spends 2.5% or more on the first tenth of patients",
        within(pocock.cumulative_alpha, pocock.cumulative_alpha_se, 0.025, 1),
    )
    spent = spent.rename(columns=lambda name: name.replace("cumulative_alpha", POWER))
    yield "BW spends more than SPH and BS by then", ranks_above(spent, POWER, ["BW"], ["SPH", "BS"])


def against_binary(study: Results) -> Iterator[Claim]:
    table = study["comparisons"]
    shown = select(table, n=50, p0=0.1, p_competing=0.3)
    yield (
        "TITE and binary rules have similar power",
        within(shown.power_difference, shown.power_difference_se, -SIMILAR, SIMILAR, " points"),
    )
    five, rest = shown[shown.rule != "POC"], table.drop(shown.index)
    rest = rest[(rest.rule != "POC") & (rest.p > rest.p0)]
    high = five[five.p >= 0.25]
    for name, column in COUNTS.items():
        yield (
            f"Above p0, TITE rules but POC have fewer toxicities ({name})",
            positive(*gain(five[five.p > 0.1], column)),
        )
        for window, low, top in [(30, 5, 8), (100, 15, 22)]:
            yield (
                f"At p of 0.25 or more, {low} to {top}% fewer with a {window}-day window ({name})",
                within(*gain(select(high, window=window), column), low / 100, top / 100),
            )
        yield f"TITE also gains in the other scenarios ({name})", positive(*gain(rest, column))


def against_poisson(study: Results) -> Iterator[Claim]:
    null = select(study["operating_characteristics"], p_competing=0).query("p == p0")
    even = null[null.event_time.isin(["uniform", "exponential"])]
    pocock = select(even, approach="tite", rule="POC")
    yield (
        "Under uniform and exponential times, type I errors are near 5%",
        rate(even.drop(pocock.index), 0.05 - NEAR, 0.05 + NEAR),
    )
    yield "There TITE's POC has 4% or less", rate(pocock, 0, 0.04)
    early, late = select(null, event_time="weibull:0.5"), select(null, event_time="weibull:2")
    yield (
        "Under Weibull 0.5, TITE rules have 5 to 7%",
        rate(select(early, approach="tite"), 0.05, 0.07),
    )
    paired = select(study["comparisons"], p_competing=0, event_time="weibull:0.5").query("p == p0")
    yield (
        "There most Poisson rules have a higher one",
        positive(-paired.power_difference, paired.power_difference_se, " points"),
    )
    poisson = select(early, approach="poisson")
    above = int((poisson.reject_prob > 0.1).sum())
    figure = f"{above} of {len(poisson)} do; {spread(poisson.reject_prob, poisson.reject_prob_se)}"
    yield "Some of those exceed 10%", Finding(figure, [above > 0])
    ours, theirs = (select(late, approach=a).reset_index() for a in ("tite", "poisson"))
    yield "Under Weibull 2, TITE rules have 2 to 5%", rate(ours, 0.02, 0.05)
    yield "There Poisson rules have 1 to 4%", rate(theirs, 0.01, 0.04)
    closer = (theirs.reject_prob - 0.05).abs() - (ours.reject_prob - 0.05).abs()
    errors = np.hypot(ours.reject_prob_se, theirs.reject_prob_se)
    yield "There TITE rules are generally closer to 5%", positive(closer, errors, " points")
