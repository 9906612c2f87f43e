"""The title and caption of each kind of figure. The Snakefile reads them too."""

from collections.abc import Iterator
from typing import NamedTuple

from tite.design.approaches import APPROACHES, Approach, Checked


class Pair(NamedTuple):
    """Two approaches that the table `comparisons` sets against each other."""

    approach: Approach
    versus: Approach

    @property
    def name(self) -> str:
        return f"{self.approach.name}-vs-{self.versus.name}"

    @property
    def calibrated_alike(self) -> bool:
        """If not, their errors differ, and a ratio of toxicities would mislead."""
        return self.approach.process == self.versus.process

    @property
    def has_mixed_count(self) -> bool:
        """Whether this is the paper's comparison: checks at toxicities against at evaluations."""
        checks = (self.approach.checked, self.versus.checked)
        return checks == (Checked.AT_TOXICITIES, Checked.AT_EVALUATIONS)


PAIRS = [Pair(each, APPROACHES[name]) for each in APPROACHES.values() for name in each.versus]


def _comparisons() -> Iterator[tuple[str, tuple[str, str]]]:
    for pair in PAIRS:
        first, second = pair.approach.title, pair.versus.title
        if not pair.calibrated_alike:
            caption = (
                "The difference in the probability of stopping, on the same trials. At p0 it is a "
                "difference in type I error, which the power above p0 must be read against."
            )
        elif pair.has_mixed_count:
            caption = (
                "Both approaches on the same trials. The mixed count is the paper's: it divides "
                f"{first}'s toxicities at the stop by {second}'s in all enrolled patients, later "
                f"ones included. The last two columns count the two alike. A ratio below 1 favours "
                f"{first}."
            )
        else:
            caption = (
                "Both approaches on the same trials, with toxicities counted alike. A ratio below "
                f"1 favours {first} rules."
            )
        yield pair.name, (f"{first[0].upper()}{first[1:]} against {second} rules", caption)


OF_FAMILY = {
    "family-error": (
        "Which endpoint stops a safe trial",
        "Each bar is the overall type I error under one dependence between the endpoints, divided "
        "by the endpoint that stops the trial. The grey line is the overall alpha, or without one "
        "each endpoint's.",
    ),
    "family-power": (
        "Stopping a trial with several endpoints",
        "The simulated probability that any endpoint's rule stops the trial, when one endpoint's "
        "rate or all of them are raised.",
    ),
}
CAPTIONS = {
    **OF_FAMILY,
    "holds": (
        "What a hold spares and costs",
        "The toxicities in a trial at the target rate p, against the days by which holds put back "
        "a safe trial. Lower and further left is better. The floor is what a rule's boundary would "
        "give if every outcome were known at once, so no hold can go below it. Holds on "
        "different boundaries each have their own.",
    ),
    "boundaries": (
        "Stopping boundaries",
        "The fewest toxicities that stop the trial. Each rule is drawn a little above or below its "
        "whole number, so that none hides another. A rule with looks has only points.",
    ),
    "power": (
        "Probability of stopping",
        "The probability that each rule stops the trial: the type I error at the rate that is "
        "safe, and the power above it. Markers are the rates studied. Where those are exact, so is "
        "the whole curve; otherwise lines join them. The grey line is alpha, where the rules share "
        "one.",
    ),
    "toxicities": (
        "Expected toxicities",
        "The mean number of toxicities that had occurred when the trial stopped or ended.",
    ),
    "type-i-error": (
        "Type I error by event-time distribution",
        "The probability of stopping a safe trial, with a 95% Monte Carlo interval unless it is "
        "exact. The grey line is alpha, where the rules share one.",
    ),
    "alpha-spending": (
        "Alpha spending",
        "The simulated probability that a safe trial has stopped by each fraction of the maximum "
        "size. The grey line is alpha, where the rules share one.",
    ),
    **dict(_comparisons()),
}
