"""`tite init`: start a study file, or a plan for monitoring."""

import json
import re
from pathlib import Path

import click

from tite.commands.options import Command, quoted
from tite.inputs.errors import InputError
from tite.study.keys import RESERVED_NAMES, in_words
from tite.study.pipeline import workflow_folder


@click.command(cls=Command)
@click.argument("folder", default=".", type=click.Path(file_okay=False, path_type=Path))
@click.option("--plan", is_flag=True, help="Write FOLDER/plan.yaml instead, for tite monitor.")
def init(folder: Path, plan: bool) -> None:
    """Write a commented study file, FOLDER/config.yaml, to edit and run."""
    if plan:
        path, example, command = folder / "plan.yaml", "plan.yaml", "monitor"
    else:
        path, example, command = folder / "config.yaml", "my-trial.yaml", "run"
    given = folder.resolve().name
    words = (given[slice(*word.span())] for word in re.finditer(r"\w+", in_words(given)))
    name = "-".join(words)[:60].strip("-")
    name = "my-trial" if not name or name.lower() in RESERVED_NAMES else name
    template = (workflow_folder() / "config/examples" / example).read_text(encoding="utf-8")
    text = template.replace("my-trial", json.dumps(name, ensure_ascii=False), 1)
    text = text.replace("=../../workflow/", f"={workflow_folder().as_uri()}/workflow/", 1)  # schema
    folder.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8") as file:
            file.write(text)
    except FileExistsError:
        raise InputError(
            f"{path} exists already and was left as it is; name another folder"
        ) from None
    click.echo(f"Wrote {path}. Edit it, then: tite {command} {quoted(path)}")
