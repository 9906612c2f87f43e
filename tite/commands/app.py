"""`tite app`: try a rule in the browser."""

from pathlib import Path

import click

from tite.commands.options import Command, encoding_option
from tite.inputs.errors import located, spelling
from tite.inputs.values import code_page


@click.command(cls=Command)
@click.argument("study", required=False, type=click.Path(path_type=Path))
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N",
    help="0 is any free one.  [default: 8000, if it is free]",
)  # fmt: skip
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@encoding_option
def app(study: Path | None, port: int | None, no_browser: bool, encoding: str | None) -> None:
    """Try a rule in the browser, and leave with its protocol.

    The page opens on the first design of the study file STUDY, or on an example. Only this
    computer can reach it.
    """
    # These load NumPy and Shiny, which `tite --help` must not wait for.
    from tite.app import server
    from tite.app.form import OPENING
    from tite.app.study_file import first_design
    from tite.study.config import read

    texts, remark = OPENING, ""
    if study:
        path = study / "config.yaml" if study.is_dir() else study
        encoding = code_page("encoding", encoding)
        with spelling(None):
            content = read(path, encoding)
            with located(str(path)):
                texts, remark = first_design(content)
    with server.listen(port) as listener:
        address = "http://{}:{}/".format(*listener.getsockname())
        click.echo(f"The design page is at {address}\nPress Ctrl+C here to end it.")
        if not no_browser:
            server.open_browser(address)
        server.serve(listener, texts, remark)
