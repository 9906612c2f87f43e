"""Bad designs, rule files and `tite rule`."""

import subprocess
import sys

import pytest
from click.testing import CliRunner

import tite
from tite.cli import main

BASE = dict(method="pocock", n=30, p0=0.15)


@pytest.mark.parametrize(
    "keys, message",
    [
        (dict(n=2, p0=0.5), "no count can stop.*Raise n to 5"),
        (
            dict(method="obf", n=1, p0=0.9, approach="poisson", window=9),
            "no count can stop.*raise n",
        ),
        (dict(critical_value=99), "no count can stop.*critical_value = 99"),
        (dict(method="bayes", prior=[1, 1e6]), "no count can stop.*weaken prior"),
        (dict(method="chen-chaloner", prior=[1, 4], p1=0.99, p1_probability=0.9), "lower p1"),
        (dict(alpha=1e-6, approach="poisson", window=9), "would run past.*raise alpha"),
        (dict(n=10_001), "n = 10001.*1 to 10,000"),
        (dict(n=True), "n = True"),
        (dict(p0=15), "write 0.15 or 15%"),
        (dict(p0=float("nan")), "p0 = nan.*finite"),
        (dict(method="pocok"), "did you mean pocock"),
        (dict(method="sprt", p1=0.15), "p1 = 0.15: must be above p0"),
        (dict(method="sprt"), "needs p1 or power"),
        (dict(method="sprt", p1=0.3, power=0.9), "only one"),
        (dict(method="bayes", prior_patient=3), "did you mean prior_patients"),
        (dict(delta=0.2), "belongs to method wang-tsiatis"),
        (dict(looks=[10, 30]), "needs approach curtailed or binary"),
        (dict(looks=[10, 40], approach="binary"), "last look must be at most n = 30"),
        (dict(looks={"from": 20, "to": 10}, approach="binary"), "from = 20.*at most to = 10"),
        (dict(looks=[1], approach="binary"), "Raise the last look to 2"),
        (dict(looks=[5], min_events=6, approach="binary"), "at most the last look, 5"),
        (dict(method="table", limits={2: 6}, looks=[10], approach="binary"), "all come after"),
        (dict(method="table", limits={7: 6}, approach="binary"), "no count can stop"),
        (dict(hold_risk=0), "hold_risk = 0.0: needs approach curtailed, not tite"),
        (dict(stagger=7, approach="binary"), "needs approach curtailed"),
        (dict(hold_risk=30, approach="curtailed"), "below 1; for a percentage write 0.3 or 30%"),
        (dict(max_pending=0, approach="curtailed"), "max_pending = 0.*from 1"),
        (dict(stagger_first=3, approach="curtailed"), "stagger_first = 3: needs stagger"),
        (dict(historical=[20, 60]), "belongs to method bayes"),
        (dict(method="bayes", prior=[1, 4], margin=0.1), "needs historical"),
        (dict(method="bayes", prior=[1, 4], historical=0.2), "two numbers"),
        (dict(method="bayes", prior=[1, 1], historical=[2, 6], approach="two-arm"), "no meaning"),
        (dict(approach="poisson"), "needs window"),
        (dict(method="pocock-exact", approach="poisson", window=30), "poisson lacks it"),
        (dict(calibrate_under="uniform", window=30), "needs window and accrual"),
        (dict(weights="weibull"), "weibull:K"),
        (dict(method="table", limits={3: 10, 4: 9, 5: 30}), r"limits\[4\] = 9"),
    ],
)
def test_a_bad_design_says_what_to_change(keys, message):
    with pytest.raises(ValueError, match=message):
        tite.calibrate(**BASE | keys)


@pytest.mark.parametrize(
    "flags, keys",
    [
        ("--method O'Brien-Fleming --alpha 10%", dict(method="obrien-fleming", alpha=0.1)),
        (
            "--method bayes --prior 1,4 --weights power:2",
            dict(method="bayes", prior=[1, 4], weights="power:2"),
        ),
        (
            "--method pocock --approach binary --looks 10,30",
            dict(approach="binary", looks=[10, 30]),
        ),
        ("--method table --limits 3:10,5:30", dict(method="table", limits={3: 10, 5: 30})),
        ("--method pocock --critical-value 3", dict(critical_value=3)),
        (
            "--method pocock --approach curtailed --hold-risk 0 --max-pending 6 --stagger 4w "
            "--stagger-first 3",
            dict(approach="curtailed", hold_risk=0, max_pending=6, stagger=28, stagger_first=3),
        ),
        (
            "--method bayes --prior 1,4 --historical 20,60 --margin 5%",
            dict(method="bayes", prior=[1, 4], historical=[20, 60], margin=0.05),
        ),
    ],
)
def test_the_command_makes_the_same_rule_as_python(flags, keys, tmp_path):
    files = ["--out", str(tmp_path / "r.json"), "--plot", str(tmp_path / "r.pdf")]
    result = CliRunner().invoke(main, ["rule", "--n", "30", "--p0", "0.15", *flags.split(), *files])
    assert result.exit_code == 0, result.output
    assert tite.load_rule(tmp_path / "r.json") == tite.calibrate(**BASE | keys)
    assert (tmp_path / "r.pdf").read_bytes().startswith(b"%PDF")


def test_the_command_simulates_like_python():
    flags = "--window 100 --accrual 365 --p 0.15,0.4 --report-delay 14 --review-every 30"
    line = f"rule --method pocock --n 30 --p0 0.15 {flags} --accrual-ramp 2 --replicates 1,000"
    keys = dict(window=100, accrual=365, report_delay=14, review_every=30, accrual_ramp=2)
    row = tite.evaluate(tite.calibrate(**BASE), 0.4, **keys, replicates=1000).iloc[0]
    assert f"{row.duration:.1f} ({row.duration_se:.1f})" in CliRunner().invoke(main, line).output


def test_the_command_reports_bad_input_in_one_line():
    result = CliRunner().invoke(main, "rule --method sprt --n 30 --p0 0.15 --p1 0.1")
    assert (result.exit_code, result.output) == (2, "Error: --p1 = 0.1: must be above p0 = 0.15\n")


def test_rule_and_monitor_load_neither_numba_nor_snakemake(tmp_path):
    (tmp_path / "p.csv").write_text("id,start,event\n1,2024-01-01,\n")
    script = """
import sys, tite
assert "numpy" not in sys.modules
from click.testing import CliRunner
from tite.cli import main
for line in ["rule --method pocock --n 30 --p0 0.1 --window 30 --out r.json",
             "monitor r.json p.csv --report r.html"]:
    assert CliRunner().invoke(main, line).exit_code == 0
print(sorted({"numba", "snakemake", "pandas"} & set(sys.modules)))
"""
    assert (
        subprocess.check_output([sys.executable, "-c", script], cwd=tmp_path, text=True) == "[]\n"
    )
