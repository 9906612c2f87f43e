"""Options that several commands share."""

from pathlib import Path

import click

from tite.inputs.errors import bad

BAD_INPUT = 2  # the exit status
FILE = click.Path(dir_okay=False, path_type=Path)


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
