"""A study's calibrated rules: the tables `rules` and `boundaries`, and the rule files."""

import re
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from typing import Any

import pandas as pd

from tite import files
from tite.design.approaches import taking
from tite.design.rule import Rule
from tite.simulation.columns import NAMING_COLUMNS, rule_columns
from tite.study.keys import digest

_NAN = float("nan")


def file_names(rules: list[tuple[str, Rule]]) -> list[str]:
    """A readable file name for each labelled rule. A label that is not plain gains a hash."""
    labels = {label for label, _ in rules}
    alike, slugs = Counter(label.lower() for label in labels), {}
    for label in labels:
        slug = "-".join(re.findall(r"[A-Za-z0-9]+", label))
        plain = slug == label and alike[label.lower()] == 1
        slugs[label] = slug if plain else f"{slug or 'rule'}-{digest(label)[:6]}"
    names = []
    for label, rule in rules:
        keys = {
            key: getattr(rule.definition, key) for key in ("n", "p0", "alpha", "window", "accrual")
        }
        design = "_".join(f"{k}-{str(v).removesuffix('.0')}" for k, v in keys.items() if v)
        names.append(f"{slugs[label]}_{rule.approach}_{design}.json")
    return names


def rules_table(rules: list[tuple[str, Rule]]) -> pd.DataFrame:
    """One row per labelled rule."""
    rows = []
    for (label, rule), name in zip(rules, file_names(rules), strict=True):
        given, used = rule.definition, rule.parameters
        prior = used.get("prior", (_NAN, _NAN))
        row: dict[str, Any] = rule_columns(label, rule) | {
            "exact_alpha": rule.exact_alpha,
            "window": rule.window,
            "accrual": given.accrual or _NAN,
            "delta": used.get("delta", _NAN),
            "prior_a": prior[0],
            "prior_b": prior[1],
            "p1": used.get("p1", _NAN),
            "p1_probability": used.get("p1_probability", _NAN),
            "looks": _joined(given.looks),
            "horizon": given.horizon or "",
            "weights": (given.weights or "uniform") if rule.approach in taking("weights") else "",
            "calibrate_under": _joined(given.calibrate_under),
            "file": f"rules/{name}",
        }
        rows.append(row)
    return pd.DataFrame(rows)


def _joined(items: Iterable[Any] | None) -> str:
    return " ".join(map(str, items or ()))


def boundaries_table(rules: list[tuple[str, Rule]], table: pd.DataFrame) -> pd.DataFrame:
    """One row per rule of `table` and count."""
    limits = [rule.limits for _, rule in rules]
    named = table[[*NAMING_COLUMNS, "window", "accrual"]]
    return named.loc[named.index.repeat([len(rows) for rows in limits])].assign(
        events=[count for rows in limits for count in rows],
        limit=[limit for rows in limits for limit in rows.values()],
    )


def write_rule_files(rules: list[tuple[str, Rule]], folder: Path) -> None:
    """Replace the folder of rule files."""
    # Each file waits for the disk, so they wait together.
    with files.atomic(folder) as partial, ThreadPoolExecutor(8) as pool:
        partial.mkdir()
        paths = [partial / name for name in file_names(rules)]
        list(pool.map(Rule.save, [rule for _, rule in rules], paths))
