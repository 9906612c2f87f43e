"""The studies whose pages are tested. They share one run of the workflow."""

MARKUP = "<i>A&B</i> $x^$"
STUDIES = [
    {
        "name": "one arm", "n": 15, "p0": 0.3, "window": "12 weeks", "accrual": "1 year",
        "p": [0.3, 0.5, 0.6], "p_competing": 0.1, "review_every": [0, 30],
        "approach": ["tite", "curtailed", "binary", "poisson"],
        "rules": {
            MARKUP: {"method": "bayes", "prior_patients": 1, "critical_value": 0.7,
                     "looks": [5, 10, 15]},
            "OBF": {"method": "obrien-fleming"},
            "SPRT": {"method": "sprt", "p1": 0.5, "weights": "weibull:0.5", "min_events": 4},
        },
    },
    {
        "name": "unspent", "n": 20, "p0": 0.06, "p": [0.06, 0.3], "approach": ["binary"],
        "rules": {"Pocock": "pocock", "Ten": {"method": "pocock", "min_events": 10},
                  "OBF": "obrien-fleming"},
    },
    {
        "name": "holds", "n": 20, "p0": 0.15, "p": [0.15, 0.45], "accrual": None,
        "approach": ["curtailed", "binary"],
        "accrual_rate": ["4 per month", {0: "2 per month", "3 months": "9 per month"}],
        "rules": {"Free": "pocock", "Held": {"method": "pocock", "hold_risk": 0.2}},
    },
    {
        "name": "two arms", "n": 40, "p0": 0.3, "allocation": "2:1", "approach": ["two-arm"],
        "p_control": 0.15, "p": [0.15, 0.6], "block": [0, 6], "rules": {"Pocock": "pocock"},
    },
    {
        "name": "endpoints", "n": 30, "family_alpha": 0.1, "dependence": [0, "exclusive"],
        "p0": None, "window": None, "p": None, "p_excess": [0.25], "approach": ["curtailed"],
        "endpoints": {
            "GVHD": {"p0": 0.15, "window": 100, "p_competing": 0.1},
            MARKUP: {"p0": 0.2, "window": "12 weeks"},
            "Death": {"p0": 0.15, "window": 100, "weight": 2},
            "Related death": {"p0": 0.001, "window": 30,
                              "rule": {"method": "table", "limits": {1: 10}, "max_pending": 2}},
        },
        "rules": {"Bayes": {"method": "bayes", "prior_patients": 7.5}, "Pocock": "pocock"},
    },
    {
        "name": "own", "n": 12, "family_alpha": 0.4, "p0": None, "window": None, "p": None,
        "p_excess": [0.2], "accrual": [100, 200], "approach": ["tite"], "rules": None,
        "endpoints": {
            "A": {"p0": 0.2, "window": 28,
                  "rule": {"method": "pocock", "calibrate_under": ["uniform"]}},
            "B": {"p0": 0.01, "window": 30, "rule": {"method": "table", "limits": {1: 12}}},
        },
    },
]  # fmt: skip
