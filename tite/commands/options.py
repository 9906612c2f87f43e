"""Options that several commands share."""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from tite.inputs.errors import bad, spelling
from tite.inputs.keys import Key

BAD_INPUT = 2  # the exit status
FILE = click.Path(dir_okay=False, path_type=Path)


class Command(click.Command):
    """A command whose messages call keys by their flags."""

    def invoke(self, ctx: click.Context) -> Any:
        options = (each for each in self.params if isinstance(each, click.Option))
        with spelling({str(option.name): option.opts[0] for option in options}):
            return super().invoke(ctx)


def key_options(keys: Mapping[str, Key], required: tuple[str, ...] = ()) -> Callable[[Any], Any]:
    """An option for each key. The values stay text, and one that is not given is None or ()."""

    def decorate(command: Any) -> Any:
        for name, key in reversed(list(keys.items())):
            default = f"{key.default:g}" if isinstance(key.default, float) else key.default
            text = key.help.replace("`", "") + (
                "" if default is None else f"  [default: {default}]"
            )
            command = click.option(
                key.flag or f"--{name.replace('_', '-')}",
                name,
                metavar=key.metavar,
                multiple=key.repeats,
                required=name in required,
                help=text,
            )(command)
        return command

    return decorate


def _check_image(
    _context: click.Context, _option: click.Parameter, path: Path | None
) -> Path | None:
    if path and path.suffix.lower() not in (".png", ".pdf", ".svg"):
        raise bad("--plot", path, "must end in .png, .pdf or .svg")
    return path


encoding_option = click.option(
    "--encoding", metavar="NAME", help="The code page of a file not in Unicode.  [default: cp1252]"
)
plot_option = click.option(
    "--plot", type=FILE, callback=_check_image, help="Draw it, to a .png, .pdf or .svg file."
)
