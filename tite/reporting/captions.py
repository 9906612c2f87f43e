"""The title and caption of each kind of figure. The Snakefile reads them too."""

CAPTIONS = {
    "boundaries": (
        "Stopping boundaries",
        "Each line joins the largest sizes at which each count stops the trial, so a point on or "
        "above it stops. Past a line's end, one more toxicity stops at any size.",
    ),
    "power": (
        "Probability of stopping",
        "The simulated probability that each rule stops the trial: the type I error at p0, and "
        "the power above it. The grey line is alpha.",
    ),
    "toxicities": (
        "Expected toxicities",
        "The mean number of toxicities that had occurred when the trial stopped or ended.",
    ),
    "type-i-error": (
        "Type I error by event-time distribution",
        "The simulated probability of stopping at p0, with 95% Monte Carlo intervals. The grey "
        "line is alpha; the scale differs between approaches and between competing risks.",
    ),
    "alpha-spending": (
        "Alpha spending",
        "The probability at p0 of having stopped by each fraction of the maximum size. The grey "
        "line is alpha.",
    ),
    "tite-vs-binary": (
        "TITE against binary rules",
        "Both approaches on the same trials. The mixed count is the paper's: it divides TITE's "
        "toxicities at the stop by binary's in all enrolled patients, later ones included. The "
        "last two columns count the two alike. A ratio below 1 favours TITE.",
    ),
    "tite-vs-poisson": (
        "TITE against Poisson rules",
        "The difference in the probability of stopping, on the same trials. At p0 it is a "
        "difference in type I error, which the power above p0 must be read against.",
    ),
}
