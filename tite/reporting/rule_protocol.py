"""One rule's protocol text, without the workflow: a study's protocol with one section."""

import pandas as pd

from tite.design.rule import Rule, with_window
from tite.inputs.errors import InputError, bad, example
from tite.reporting import outcomes, wording
from tite.reporting.protocol import Part, Section, protocol


def rule_protocol(
    rule: Rule,
    simulated: pd.DataFrame | None = None,
    *,
    name: str = "",
    file: str = "",
    seed: int | None = None,
    written: wording.Written = wording.in_days,
) -> bytes:
    """The Word file.

    `simulated` is the rule's table from `evaluate`, made with `seed`. `name` is the trial's, and
    `file` that of the rule's file. `written` gives a length of time as the user wrote it.
    """
    rows = pd.DataFrame()
    if simulated is not None:
        windows = sorted(days for days in {*simulated.window, rule.window} if days)
        if len(windows) > 1:
            shown = ", ".join(f"{days:g}" for days in windows)
            raise bad("window", shown, "give one value, because a protocol has one")
        rule = with_window(rule, windows[0])
        rows = outcomes.of_rule(rule, simulated)
    if rule.window is None:
        raise InputError(f"a protocol needs the window, as in {example('window', 100)}", "window")
    return protocol([Section("", {}, [Part(rule, rows, file)], None, written)], name, seed)
