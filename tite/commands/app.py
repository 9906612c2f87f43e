"""`tite app`: try a rule in the browser."""

import socket
import threading
import webbrowser
from pathlib import Path

import click

from tite.commands.options import Command, encoding_option
from tite.inputs.errors import bad, located, spelling
from tite.inputs.values import code_page

_ADDRESS, _USUAL_PORT = "127.0.0.1", 8000


@click.command(cls=Command)
@click.argument("study", required=False, type=click.Path(path_type=Path))
@click.option(
    "--port", type=click.IntRange(0, 65535), metavar="N",
    help=f"0 is any free one.  [default: {_USUAL_PORT}, if it is free]",
)  # fmt: skip
@click.option("--no-browser", is_flag=True, help="Only print the page's address.")
@encoding_option
def app(study: Path | None, port: int | None, no_browser: bool, encoding: str | None) -> None:
    """Try a rule in the browser, and leave with its protocol.

    The page opens on the first design of the study file STUDY, or on an example. Only this
    computer can reach it.
    """
    # These load NumPy and Shiny, which `tite --help` must not wait for.
    from tite.app.form import OPENING
    from tite.app.study_file import first_design
    from tite.study.config import read

    texts, remark = OPENING, ""
    if study:
        path, page = (
            study / "config.yaml" if study.is_dir() else study,
            code_page("encoding", encoding),
        )
        with spelling(None):
            content = read(path, page)
            with located(str(path)):
                texts, remark = first_design(content)
    with _listen(port) as listener:
        from tite.app.server import serve

        address = f"http://{_ADDRESS}:{listener.getsockname()[1]}/"
        click.echo(f"The design page is at {address}\nPress Ctrl+C here to end it.")
        if not no_browser:  # in a thread, because some browsers return only when they are closed
            threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()
        serve(listener, texts, remark)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_ADDRESS, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return _listen(0)
        why = (error.strerror or "").partition(" (while")[0].lower()
        raise bad("port", port, f"cannot be used ({why}); leave it out to get a free one") from None
