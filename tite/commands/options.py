"""Options that several commands share."""

import copy
import os
import re
import shlex
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import click

from tite.inputs.errors import bad, printable, spelling
from tite.inputs.keys import Key

BAD_INPUT = 2  # the exit status
FILE = click.Path(dir_okay=False, path_type=Path)


class Command(click.Command):
    """Every command: its messages call keys by their flags, and it drops no value unsaid."""

    def parse_args(self, ctx: click.Context, args: list[str]) -> list[str]:
        # click keeps the last of a repeated option, so first parse as if each could be repeated.
        twins, single = [copy.copy(param) for param in self.get_params(ctx)], []
        for twin in twins:
            if isinstance(twin, click.Option) and not (twin.multiple or twin.is_flag):
                twin.multiple = True
                single.append(twin)
        parser = click.Command(None, params=twins, add_help_option=False).make_parser(ctx)
        given = parser.parse_args(list(args))[0]
        for option in single:
            typed = given.get(str(option.name), ())
            if len(set(typed)) > 1:  # not an error, because scripts append options to override
                shown = " and as ".join(f'"{value}"' for value in dict.fromkeys(typed))
                text = f'Warning: {option.opts[0]} is given as {shown}. Only "{typed[-1]}" is used.'
                click.echo(printable(text), err=True)
        return super().parse_args(ctx, args)

    def get_short_help_str(self, limit: int = 0) -> str:
        """The whole first paragraph, which `tite --help` wraps."""
        return " ".join((self.help or "").partition("\n\n")[0].split())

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


def quoted(word: object) -> str:
    """A word of a command that we advise. Double quotes work in every shell, Windows' too."""
    text = str(word)
    if re.fullmatch(r"[\w@+=:,./\\-]+" if os.name == "nt" else r"[\w@%+=:,./-]+", text):
        return text
    # Inside double quotes, a POSIX shell would still act on these.
    return shlex.quote(text) if os.name != "nt" and re.search(r'["$`!\\]', text) else f'"{text}"'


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
