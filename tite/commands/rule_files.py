"""The files that `tite rule` and `tite amend` write: the rule, its protocol text and its plot."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Any

import click

from tite.commands.options import FILE, plot_option
from tite.design.rule import Rule
from tite.design.rule_file import write_rule
from tite.inputs import overwrite
from tite.inputs.errors import InputError, bad, printable

if TYPE_CHECKING:
    import pandas as pd


def options(command: Callable[..., None]) -> Any:
    """`--out`, `--protocol` and `--plot`."""
    out = click.option("--out", type=FILE, help="Save the rule as JSON.")
    protocol = click.option("--protocol", type=FILE, help="Write its protocol text, to a .docx.")
    return out(protocol(plot_option(command)))


@dataclass(frozen=True)
class RuleFiles:
    """Where to write. Made before any work, so that a slip in a name costs no wait."""

    out: Path | None
    protocol: Path | None
    plot: Path | None
    inputs: Sequence[Path] = ()

    def __post_init__(self) -> None:
        if self.protocol and self.protocol.suffix.lower() != ".docx":
            raise bad("protocol", self.protocol, "must end in .docx")
        for other in (self.protocol, self.plot):
            if self.out and other and self.out.resolve() == other.resolve():
                raise InputError(f"{other} is named for two files; give --out a .json of its own")

    def write(
        self,
        rule: Rule,
        simulated: pd.DataFrame | None = None,
        seed: int | None = None,
        written: Mapping[tuple[str, float], str] = {},
    ) -> None:
        """`written` has the lengths of time that were not given in days."""
        inputs = [*self.inputs, *filter(None, [self.out])]
        if self.out:
            backup = write_rule(rule, self.out, self.inputs)
            remark = "" if rule.window else " Without --window it cannot be used by `tite monitor`."
            click.echo(printable(f"\nSaved {self.out}.{remark}{f' {backup}' if backup else ''}"))
        if self.protocol:
            from tite.reporting.rule_protocol import rule_protocol  # loads pandas and matplotlib

            document = rule_protocol(
                rule,
                simulated,
                file=self.out.name if self.out else "",
                seed=seed,
                written=lambda key, days: written.get((key, days)),
            )
            overwrite.write_output(self.protocol, document, inputs)
            click.echo(printable(("" if self.out else "\n") + f"Saved {self.protocol}."))
        if self.plot:
            from tite.reporting.plots.style import image  # loads matplotlib

            overwrite.write_output(self.plot, image(rule.plot, suffix=self.plot.suffix), inputs)
