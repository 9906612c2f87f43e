"""A study's figures, drawn from its tables."""

import sys
from collections.abc import Iterator
from functools import partial
from itertools import groupby

import pandas as pd

from tite import files
from tite.design.approaches import APPROACHES
from tite.design.endpoints import ALL, NONE
from tite.reporting.outcomes import condition_keys, select
from tite.reporting.plots import fonts
from tite.reporting.plots.boundary_plot import stopping_label
from tite.reporting.plots.canvas import png
from tite.reporting.plots.style import RULES_PER_PANEL, rule_styles, series_styles, styled_for
from tite.reporting.study import family_tables, holds, views
from tite.reporting.study.captions import PAIRS, Pair
from tite.reporting.study.drawing import draw
from tite.reporting.study.panels import Page, Plot, View, pages, share_scales
from tite.reporting.study.results import ENROLMENT, Results
from tite.simulation.columns import is_null

_P_LABEL = "True toxicity probability, p"


def write_figures(results: Results) -> None:
    """Replace a study's folder of figures. Pages after a figure's first end in -2, -3, ..."""
    if warning := fonts.warning(results.labels):
        print(warning, file=sys.stderr)
    with styled_for(results.labels), files.atomic(results.folder / "figures") as partial_folder:
        partial_folder.mkdir()
        for name, page in named_pages(results):
            figure = draw(page, results.written).figure()
            (partial_folder / f"{name}.png").write_bytes(png(figure))
            figure.savefig(partial_folder / f"{name}.pdf", metadata={"CreationDate": None})


def named_pages(results: Results) -> Iterator[tuple[str, Page]]:
    """What each file shows."""
    # A study whose endpoints all have rules of their own has a label with no keys.
    methods = [(label, keys.get("method", "")) for label, keys in results.config["rules"].items()]
    groups = [
        rule_styles(dict(methods[start : start + RULES_PER_PANEL]))
        for start in range(0, len(methods), RULES_PER_PANEL)
    ]
    for name, alike in groupby(plots(results), lambda plot: plot.name):
        figure = [page for plot in alike for page in pages(plot, groups)]
        share_scales(figure)
        for number, page in enumerate(figure, 1):
            yield (name if number == 1 else f"{name}-{number}"), page


def plots(results: Results) -> list[Plot]:
    kinds = (_boundaries, _outcomes, _holds, _comparisons, _family)
    return [plot for kind in kinds for plot in kind(results)]


def _approaches(results: Results) -> list[str]:
    studied = set(results["rules"].approach)
    return [name for name in APPROACHES if name in studied]


def _boundaries(results: Results) -> Iterator[Plot]:
    rules = _distinct_rules(results)
    for approach in _approaches(results):  # apart, because their sizes differ in kind
        yield Plot(
            name="boundaries",
            table=select(rules, approach=approach),
            facets=["approach", *results.design_keys, *rules.filter(ENROLMENT)],
            views=[View(partial(views.boundaries, results))],
            x_label=APPROACHES[approach].size_name,
            y_label=stopping_label(approach),
            same_scale=("n",),
            whole_y=True,
        )


def _distinct_rules(results: Results) -> pd.DataFrame:
    """Each boundary once, and in every panel that it belongs to."""
    rules = results["rules"]
    simulated = rules.accrual.notna().groupby(rules.approach).transform("any")
    in_days = rules.approach.map(lambda name: APPROACHES[name].exposure).astype(bool)
    rules = rules.assign(window=rules.window.where(simulated | in_days))
    enrolment = list(rules.filter(ENROLMENT))
    rules = rules.drop_duplicates(["rule", "approach", *results.design_keys, *enrolment])
    # A rule that does not depend on the accrual stands beside each of those that do.
    accruals = rules.loc[rules.accrual.notna(), ["approach", *enrolment]].drop_duplicates()
    others = rules[rules.accrual.isna()].drop(columns=enrolment).merge(accruals, how="left")
    return pd.concat([others, rules[rules.accrual.notna()]])


def _outcomes(results: Results) -> Iterator[Plot]:
    table, order = results.characteristics, _approaches(results).index
    cells = [*results.design_keys, *condition_keys(table)]
    arm = ", in the experimental arm" if "p_control" in table else ""

    def by_approach(rows: pd.DataFrame) -> pd.DataFrame:
        return rows.sort_values("approach", key=lambda names: names.map(order), kind="stable")

    exact = bool(table.reject_prob_exact.all())
    yield Plot(
        name="power",
        table=by_approach(table),
        facets=["approach", *cells],
        views=[View(partial(views.power, results, exact))],
        across=None if exact else "p",
        x_label=_P_LABEL + arm,
        y_label="Probability of stopping",
    )
    yield Plot(
        name="toxicities",
        table=by_approach(table),
        facets=["approach", *cells],
        views=[View(partial(views.against_p, "events_at_stop"))],
        x_label=_P_LABEL + arm,
        y_label=f"Mean toxicities at the stop{arm}",
        across="p",
        same_scale=("n",),
    )
    # The next two are empty, and so have no pages, when no safe trial is simulated.
    yield Plot(
        name="type-i-error",
        table=table[is_null(table)],
        facets=[key for key in [*cells, "approach"] if key != "event_time"],
        views=[View(views.type_i_error)],
        x_label="Distribution of event times",
        y_label="Type I error",
        across="event_time",
        may_be_root=True,
    )
    yield Plot(
        name="alpha-spending",
        table=by_approach(results["alpha_spending"]),
        facets=["approach", *cells],
        views=[View(views.spending)],
        x_label="Fraction of the maximum size",
        y_label="Cumulative type I error",
        may_be_root=True,
    )


def _holds(results: Results) -> Iterator[Plot]:
    table = holds.choices(results)
    yield Plot(
        name="holds",
        table=table,
        facets=[*results.design_keys, *condition_keys(table), "p"],
        views=[View(partial(views.holds, results))],
        x_label="Mean days held, in a safe trial",
        y_label="Mean toxicities in all enrolled, at p",
        same_scale=("n", "p"),
    )


def _comparisons(results: Results) -> Iterator[Plot]:
    table = results["comparisons"]
    for pair in PAIRS if len(table) else ():
        first, second = pair.approach.title, pair.versus.title
        ratios = list(_ratios(pair))
        difference = partial(views.against_p, "power_difference", level=0, y_range=(-0.005, 0.005))
        yield Plot(
            name=pair.name,
            table=select(table, approach=pair.approach.name, versus=pair.versus.name),
            facets=[*results.design_keys, *condition_keys(table)],
            views=[View(difference, "Power\ndifference"), *ratios],
            across="p",
            x_label=_P_LABEL,
            y_label=f"{first} − {second}, or their ratio"
            if ratios
            else f"Probability of stopping, {first} − {second}",
        )


def _ratios(pair: Pair) -> Iterator[View]:
    """All in one unit, so that the ways to count can be compared by eye."""
    headings = {
        "events_mixed_ratio": "the paper's\nmixed count",
        "events_total_ratio": "counted alike,\nin all enrolled",
        "events_at_stop_ratio": "counted alike,\nat the stop",
    }
    if not pair.has_mixed_count:
        del headings["events_mixed_ratio"]
    for column, heading in headings.items() if pair.calibrated_alike else ():
        yield View(
            partial(views.against_p, column, level=1), f"Toxicity ratio:\n{heading}", "ratio"
        )


def _family(results: Results) -> Iterator[Plot]:
    if (table := results.family) is None:
        return
    facets = ["rule", "approach", *family_tables.design_keys(table), *condition_keys(table)]
    yield Plot(
        name="family-error",
        table=family_tables.safe(table),
        facets=[key for key in facets if key != "dependence"],
        views=[View(views.first_to_stop)],
        x_label="Dependence between the endpoints",
        y_label="Probability of stopping a safe trial",
        series=series_styles(results.endpoints),
    )
    if len(raised := set(table.raised) - {NONE}):
        yield Plot(
            name="family-power",
            table=table,
            facets=facets,
            views=[View(views.raised_rates)],
            x_label="Rise in the toxicity probability of the endpoint named",
            y_label="Probability of stopping",
            series=series_styles(name for name in [*results.endpoints, ALL] if name in raised),
        )
