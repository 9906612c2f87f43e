"""A study's calibrated rules: the tables `rules` and `boundaries`, and the rule files."""

import re
from collections import Counter
from collections.abc import Iterable
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from tite import files
from tite.design.approaches import taking
from tite.design.rule import Rule
from tite.simulation.columns import NAMING_COLUMNS, last_columns, rule_columns
from tite.study.jobs.hashes import digest

_NAN = float("nan")
_LATER_KEYS = ("hold_risk", "max_pending", "stagger", "stagger_first", "margin")
_IN_FILE_NAMES = ("n", "p0", "alpha", "window", "accrual", "allocation")


class Entry(NamedTuple):
    """A row of `rules`."""

    label: str
    rule: Rule
    endpoint: str | None = None
    family_alpha: float | None = None


def _slugs(texts: set[str], fallback: str) -> dict[str, str]:
    """Users' words as parts of file names. One that is not plain gains a hash."""
    alike, slugs = Counter(text.lower() for text in texts), {}
    for text in texts:
        slug = "-".join(re.findall(r"[A-Za-z0-9]+", text))
        plain = slug == text and alike[text.lower()] == 1
        slugs[text] = slug if plain else f"{slug or fallback}-{digest(text)[:6]}"
    return slugs


def file_names(entries: list[Entry]) -> list[list[str]]:
    """Each rule's file names. Where the usual one has 0.6666666666666666, a readable one leads."""
    labels = _slugs({entry.label for entry in entries}, "rule")
    endpoints = _slugs({entry.endpoint for entry in entries if entry.endpoint}, "endpoint")
    names = []
    for label, rule, endpoint, family_alpha in entries:
        keys = {key: getattr(rule.definition, key) for key in _IN_FILE_NAMES}
        if rule.definition.accrual_rate:
            keys["rates"] = digest(rule.definition.accrual_rate)[:6]
        if family_alpha:
            keys["family-alpha"] = family_alpha
        start = f"{endpoints[endpoint]}_" if endpoint else ""
        start += f"{labels[label]}_{rule.approach}"
        names.append([_file_name(start, keys)])
        ratio = Fraction(keys["allocation"] or 0).limit_denominator(20)
        if len(str(keys["allocation"])) > 8 and float(ratio) == keys["allocation"]:
            # In front, so that a pattern such as LABEL_*.json still finds one file.
            start = f"{ratio.numerator}-to-{ratio.denominator - ratio.numerator}_{start}"
            names[-1].insert(0, _file_name(start, keys | {"allocation": None}))
    return names


def _file_name(start: str, keys: dict[str, Any]) -> str:
    design = (f"{key}-{str(value).removesuffix('.0')}" for key, value in keys.items() if value)
    return f"{start}_{'_'.join(design)}.json"


def naming_columns(table: pd.DataFrame) -> list[str]:
    """The columns of `rules` that name a rule in the other tables. Few studies have them all."""
    return [name for name in ("endpoint", *NAMING_COLUMNS, "family_alpha") if name in table]


def rules_table(entries: list[Entry]) -> pd.DataFrame:
    rows = []
    for entry, (name, *_) in zip(entries, file_names(entries), strict=True):
        rule = entry.rule
        given, used = rule.definition, rule.parameters
        prior = used.get("prior", (_NAN, _NAN))
        row: dict[str, Any] = {"endpoint": entry.endpoint} if entry.endpoint else {}
        row |= rule_columns(entry.label, rule)
        if entry.family_alpha:
            row["family_alpha"] = entry.family_alpha
        row |= {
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
            "min_events": given.fewest_events,
            "file": f"rules/{name}",
        }
        later = {key: getattr(given, key) for key in _LATER_KEYS}
        later["historical_a"], later["historical_b"] = given.historical or (None, None)
        row |= {key: _NAN if value is None else float(value) for key, value in later.items()}
        rows.append(row)
    schedules = [entry.rule.definition.accrual_rate for entry in entries]
    return pd.DataFrame(rows).assign(**dict.fromkeys(last_columns(schedules), schedules))


def _joined(items: Iterable[Any] | None) -> str:
    return " ".join(map(str, items or ()))


def boundaries_table(entries: list[Entry], table: pd.DataFrame) -> pd.DataFrame:
    """One row per rule of `table` and count."""
    limits = [entry.rule.limits for entry in entries]
    named = table[[*naming_columns(table), "window", "accrual", *table.filter(["allocation"])]]
    return named.loc[named.index.repeat([len(rows) for rows in limits])].assign(
        events=[count for rows in limits for count in rows],
        limit=[limit for rows in limits for limit in rows.values()],
        **table.filter(["accrual_rate"]),
    )


def write_rule_files(entries: list[Entry], folder: Path) -> None:
    """Replace the folder of rule files."""
    # Each file waits for the disk, so they wait together.
    with files.atomic(folder) as partial, ThreadPoolExecutor(8) as pool:
        partial.mkdir()
        named = zip(entries, file_names(entries), strict=True)
        rules = {partial / name: entry.rule for entry, names in named for name in names}
        list(pool.map(Rule.save, rules.values(), rules))
