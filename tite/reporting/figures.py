"""A study's figures, drawn from its tables."""

from collections import Counter
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from tite import files
from tite.design.approaches import APPROACHES
from tite.design.table import stopping_table
from tite.reporting import wording
from tite.reporting.captions import CAPTIONS
from tite.reporting.panels import Plot, Styles, pages
from tite.reporting.results import CONDITIONS, DESIGN, Results
from tite.reporting.style import GREY, RULES_PER_PANEL, rule_styles, styled

_P_LABEL = "True toxicity probability, p"


def write_figures(folder: Path) -> None:
    """Replace a study's folder of figures. Pages after a figure's first end in -2, -3, ..."""
    results = Results(folder)
    methods = [(label, keys["method"]) for label, keys in results.config["rules"].items()]
    groups = [
        rule_styles(dict(methods[start : start + RULES_PER_PANEL]))
        for start in range(0, len(methods), RULES_PER_PANEL)
    ]
    with styled(), files.atomic(folder / "figures") as partial_folder:
        partial_folder.mkdir()
        made: Counter[str] = Counter()
        for name, plot in _plots(results):
            for figure in pages(plot, groups):
                made[name] += 1
                stem = partial_folder / (name if made[name] == 1 else f"{name}-{made[name]}")
                figure.savefig(f"{stem}.png", pil_kwargs={"compress_level": 3})
                figure.savefig(f"{stem}.pdf", metadata={"CreationDate": None})


def _plots(results: Results) -> Iterator[tuple[str, Plot]]:
    cells = [*DESIGN, *CONDITIONS]
    order = results.config["approach"].index

    def by_approach(table: pd.DataFrame) -> pd.DataFrame:
        return table.sort_values("approach", key=lambda names: names.map(order), kind="stable")

    def plot(name: str, *arguments: Any, **options: Any) -> tuple[str, Plot]:
        return name, Plot(CAPTIONS[name][0], *arguments, **options)

    rules = _distinct_rules(results["rules"])
    for approach in results.config["approach"]:  # apart, because their sizes differ in kind
        yield plot(
            "boundaries", rules[rules.approach == approach], ["approach", *DESIGN, "accrual"],
            [("", partial(_boundaries, results))], APPROACHES[approach].size_name,
            "Toxicities that stop the trial", same_scale=None,
        )  # fmt: skip
    table = by_approach(results["operating_characteristics"])
    facets = ["approach", *cells]
    yield plot("power", table, facets, [("", _power)], _P_LABEL, "Probability of stopping")
    yield plot(
        "toxicities", table, facets, [("", partial(_against_p, "events_at_stop"))],
        _P_LABEL, "Mean toxicities at the stop", same_scale=("n", "p0"),
    )  # fmt: skip
    # The next two are empty, and so have no pages, when no p equals p0.
    null = results["operating_characteristics"].query("p == p0")
    yield plot(
        "type-i-error", null, [key for key in [*cells, "approach"] if key != "event_time"],
        [("", _type_i_error)], "Distribution of event times", "Type I error",
        legend={"linestyle": ""}, same_scale=("approach", "alpha", "p_competing"),
    )  # fmt: skip
    yield plot(
        "alpha-spending", by_approach(results["alpha_spending"]), facets, [("", _spending)],
        "Fraction of the maximum size", "Cumulative type I error",
        legend={"marker": ""}, same_scale=("approach", "alpha", "p_competing"),
    )  # fmt: skip
    comparisons = results["comparisons"]
    pairs = comparisons.approach.astype(str) + "-vs-" + comparisons.versus.astype(str)
    difference = partial(_against_p, "power_difference", level=0)
    ratios = {
        "Toxicity ratio:\nthe paper's\nmixed count": "events_mixed_ratio",
        "Toxicity ratio:\ncounted alike,\nin all enrolled": "events_total_ratio",
        "Toxicity ratio:\ncounted alike,\nat the stop": "events_at_stop_ratio",
    }
    views = [(name, partial(_against_p, column, level=1)) for name, column in ratios.items()]
    yield plot(
        "tite-vs-binary", comparisons[pairs == "tite-vs-binary"], cells,
        [("Power\ndifference", difference), *views], _P_LABEL, "TITE − binary, or TITE / binary",
    )  # fmt: skip
    yield plot(
        "tite-vs-poisson", comparisons[pairs == "tite-vs-poisson"], cells, [("", difference)],
        _P_LABEL, "Probability of stopping, TITE − Poisson",
    )  # fmt: skip


def _distinct_rules(rules: pd.DataFrame) -> pd.DataFrame:
    """Each boundary once, and in every panel that it belongs to."""
    simulated = rules.accrual.notna().groupby(rules.approach).transform("any")
    in_days = rules.approach.map(lambda name: APPROACHES[name].exposure).astype(bool)
    rules = rules.assign(window=rules.window.where(simulated | in_days))
    rules = rules.drop_duplicates(["rule", "approach", *DESIGN, "accrual"])
    # A rule that does not depend on the accrual stands beside each of those that do.
    accruals = rules[["approach", "accrual"]].dropna().drop_duplicates()
    others = rules[rules.accrual.isna()].drop(columns="accrual").merge(accruals, how="left")
    return pd.concat([others, rules[rules.accrual.notna()]])


def _each_rule(rows: pd.DataFrame, styles: Styles, *columns: str) -> Iterator[tuple[Any, ...]]:
    """For each rule: an offset that keeps it clear of the others, its style, and some columns."""
    labels, arrays = rows.rule.to_numpy(), [rows[name].to_numpy() for name in columns]
    for index, (label, style) in enumerate(styles.items()):
        offset = 0.7 * (index + 0.5) / len(styles) - 0.35
        yield offset, style, *(array[labels == label] for array in arrays)


def _level(ax: Axes, value: float) -> None:
    ax.axhline(value, color=GREY, linewidth=0.7, zorder=0)


def _boundaries(results: Results, ax: Axes, rows: pd.DataFrame, styles: Styles) -> None:
    for row in rows.itertuples():
        rule = results.rule(row)
        if rule.looks:
            points = [(float(line.size_to), line.events) for line in stopping_table(rule)]
        else:
            # Steps of several rules would hide each other, so join their corners. The last limit
            # is only where the trial ends, and would put a kink in the line.
            points = [(limit, count) for count, limit in rule.limits.items()]
            points = points[:-1] or points
        ax.plot(*zip(*points, strict=True), markevery=len(points) // 14 + 1, **styles[row.rule])
    ax.set(xlim=(0, 1.03 * rule.definition.max_size), ylim=(0, ax.get_ylim()[1] + 0.5))
    ax.yaxis.set_major_locator(MaxNLocator(7, integer=True, steps=[1, 2, 5, 10]))


def _against_p(
    column: str, ax: Axes, rows: pd.DataFrame, styles: Styles, level: float | None = None
) -> None:
    single = rows.p.nunique() == 1
    for offset, style, p, values in _each_rule(rows, styles, "p", column):
        ax.plot([offset] if single else p, values, markevery=len(p) // 12 + 1, **style)
    if single:
        ax.set_xticks([0], [wording.number(rows.p.iloc[0])])
        ax.set_xlim(-0.6, 0.6)
    if level is not None:
        _level(ax, level)


def _power(ax: Axes, rows: pd.DataFrame, styles: Styles) -> None:
    _against_p("reject_prob", ax, rows, styles, level=rows.alpha.iloc[0])
    ax.set_ylim(0, 1.03)


def _type_i_error(ax: Axes, rows: pd.DataFrame, styles: Styles) -> None:
    names = [wording.distribution(name) for name in rows.event_time.unique()]
    for offset, style, rate, error in _each_rule(rows, styles, "reject_prob", "reject_prob_se"):
        x = np.arange(len(names)) + offset
        ax.vlines(x, rate - 1.96 * error, rate + 1.96 * error, color=style["color"], linewidth=0.7)
        ax.plot(x, rate, **(style | {"linestyle": ""}))
    crowded = len(names) * 0.6 > ax.bbox.width / ax.figure.dpi
    if crowded:
        short = {"uniform": "Unif.", "exponential": "Exp.", "Weibull": "Weib.", "power": "Pow."}
        names = ["\n".join(short.get(word, word) for word in name.split()) for name in names]
    ax.set_xticks(range(len(names)), names, size=6 if crowded else 7)
    ax.set_xlim(-0.55, len(names) - 0.45)
    _from_zero_past_alpha(ax, rows.alpha.iloc[0])


def _spending(ax: Axes, rows: pd.DataFrame, styles: Styles) -> None:
    for _, style, fraction, spent in _each_rule(rows, styles, "fraction", "cumulative_alpha"):
        ax.plot([0, *fraction], [0, *spent], **(style | {"marker": ""}))
    ax.set_xlim(0, 1)
    _from_zero_past_alpha(ax, rows.alpha.iloc[0])


def _from_zero_past_alpha(ax: Axes, alpha: float) -> None:
    _level(ax, alpha)
    ax.set_ylim(0, max(ax.get_ylim()[1], 1.2 * alpha))
