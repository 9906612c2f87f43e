"""What all commands share: repeated options, the list of commands, and words in advice."""

import subprocess
from contextlib import suppress

import click
import pytest
from click.testing import CliRunner

from tite.cli import COMMANDS, main
from tite.commands.options import quoted

RULE = ["rule", "--method", "pocock", "--n", "20", "--p0", "0.2"]


def commands():
    return [main.get_command(click.Context(main), name) for name in COMMANDS]


def test_no_option_of_any_command_replaces_an_earlier_one_unsaid(capsys):
    tried = 0
    for command in commands():
        for option in command.params:
            if isinstance(option, click.Option) and not (option.multiple or option.is_flag):
                flag = option.opts[0]
                with suppress(click.UsageError, ValueError):  # few options would take these values
                    command.make_context(command.name, [flag, "1", f"{flag}=2"])
                warning = f'Warning: {flag} is given as "1" and as "2". Only "2" is used.\n'
                assert capsys.readouterr().err == warning
                tried += 1
    assert tried > 40


def test_the_last_value_is_used_as_in_every_release():
    once = CliRunner().invoke(main, RULE)
    overridden = CliRunner().invoke(main, [*RULE, "--n", "30", "--n", "20"])
    assert overridden.exit_code == 0 and overridden.stdout == once.stdout
    assert overridden.stderr.startswith('Warning: --n is given as "20" and as "30". Only "20" is')


def test_the_same_value_twice_is_harmless():
    once, twice = (CliRunner().invoke(main, RULE + more) for more in ([], ["--n=20"]))
    assert twice.exit_code == 0 and twice.output == once.output


def test_the_list_of_commands_cuts_no_description_short():
    shown = " ".join(CliRunner().invoke(main, ["--help"], terminal_width=60).output.split())
    for command in commands():
        assert " ".join(command.help.split("\n\n")[0].split()) in shown


@pytest.mark.parametrize("word", ["a/b.yaml", "my trial/é.yaml", "it's", "$HOME `id`", 'a"b\\', ""])
def test_a_quoted_word_reaches_the_command_as_it_is(word):
    assert subprocess.check_output(f"printf %s {quoted(word)}", shell=True, text=True) == word


def test_advice_uses_double_quotes(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    assert (
        'tite run "my trial/config.yaml"' in CliRunner().invoke(main, ["init", "my trial"]).output
    )
