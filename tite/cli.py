"""The `tite` command."""

import io
import sys
from importlib import import_module
from typing import Any

import click

from tite import __version__
from tite.commands.options import BAD_INPUT
from tite.inputs.errors import InputError, printable

COMMANDS = ("app", "rule", "amend", "init", "run", "prune", "monitor")


class _Commands(click.Group):
    """Each subcommand is the function of its name in the module of its name, loaded on use."""

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        return getattr(import_module(f"tite.commands.{cmd_name}"), cmd_name)

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except BrokenPipeError:
            raise  # click ends quietly on it
        except InputError as error:
            click.echo(printable(f"Error: {error}"), err=True)
        except OSError as error:
            named = f"{error.filename}: {error.strerror}" if error.filename else str(error)
            click.echo(printable(f"Error: {named}"), err=True)
        sys.exit(BAD_INPUT)


@click.group(cls=_Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.version_option(__version__, prog_name="tite")
def main() -> None:
    """Design, evaluate and run safety stopping rules for clinical trials."""
    # An id that the terminal's code page lacks must not cost the verdict.
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
