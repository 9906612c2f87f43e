"""`tite rule`: lists, units, exact figures, and that its advice works."""

import re

import pytest
from click.testing import CliRunner

import tite
from tite.cli import main


def run(flags, status=0, method="pocock"):
    design = [text for text in ("--n 30", "--p0 0.15") if text.split()[0] not in flags.split()]
    result = CliRunner().invoke(main, f"rule --method {method} {' '.join(design)} {flags}")
    assert result.exit_code == status, result.output
    return " ".join(result.output.split())


@pytest.mark.parametrize(
    "accrual, days",
    [("90,200", [90, 200]), ("'[90, 200]'", [90, 200]), ("365,730", [365, 730]), ("1,460", [1460]),
     ("10,000", [10_000]), ("'6 months,2 years'", [183, 730])],
)  # fmt: skip
def test_a_list_of_accruals(accrual, days):
    output = run(f"--window 100 --accrual {accrual} --p 0.3 --replicates 200")
    rule = tite.calibrate("pocock", 30, 0.15, window=100)
    table = tite.evaluate(rule, 0.3, accrual=days, replicates=200)
    assert output.count("of stopping") == len(days)
    assert all(f"{x.duration:,.1f} ({x.duration_se:,.1f})" in output for x in table.itertuples())


def test_lists_of_windows_and_of_anything_in_brackets():
    output = run("--window 30,100 --accrual-rate '2 per month' --p '[0.2, 0.3]' --replicates 50")
    assert "window is 30 days" in output and "window is 100 days" in output and "457" in output


@pytest.mark.parametrize(
    "flags, message, mended",
    [
        ("--window 30,100 --approach poisson", "give one value", "--window 30 --approach poisson"),
        ("--p 0,3", 'write 0.3 for one value, or "0, 3" for two', "--p 0.3"),
        ("--window '4,8 weeks'", "as in [4 weeks, 8 weeks]", "--window '[4 weeks, 8 weeks]'"),
        (
            "--accrual-rate '1,2 per month'",
            "as in [1 per month, 2 per month]",
            "--accrual-rate '[1 per month, 2 per month]'",
        ),
        ("--min-events 2,3", "must be a single whole number", "--min-events 2"),
        (
            "--report-delay 14",
            "needs --window, and --accrual",
            "--report-delay 14 --window 9 --accrual 99",
        ),
        (
            "--window 9 --accrual-rate 2",
            "as in 2 per month",
            "--window 9 --accrual-rate '2 per month'",
        ),
        (
            "--approach binary --looks 10,40",
            "must be at most n = 30",
            "--approach binary --looks '{from: 10, every: 10}'",
        ),
        (
            "--approach binary --looks from:10,5",
            "as in from:10,every:5",
            "--approach binary --looks from:10,every:5",
        ),
        ("--alpha 5", "write 0.05 or 5%", "--alpha 5%"),
    ],
)
def test_advice_works(flags, message, mended):
    assert message in run(flags, status=2)
    assert "or more" in run(mended)


def test_exact_figures_need_no_timing():
    rule = tite.calibrate("pocock", 30, 0.15, approach="binary")
    row = tite.exact(rule, 0.35).iloc[0]
    counts = f"{row.events_counted:.2f} {row.events_counted / 0.35:.2f}"
    assert f"0.35 {row.reject_prob:.4f} {counts}" in run("--approach binary --p 0,0.15,0.35")
    assert f"0.35 {row.reject_prob:.4f} Exact" in run("--approach curtailed --p 0.35")
    assert "also depend on when" in run("--p 0.35")


def test_the_new_keys_make_the_same_rule_as_python(tmp_path):
    flags = "--approach curtailed --window '12 weeks' --looks from=10,every=5 --min-events 3"
    output = run(
        f"{flags} --p1 0.4 --power 80% --out {tmp_path}/r.json", method="fewest-toxicities"
    )
    keys = dict(approach="curtailed", window=84, looks=[10, 15, 20, 25, 30], min_events=3)
    same = tite.calibrate("fewest-toxicities", 30, 0.15, p1=0.4, power=0.8, **keys)
    assert tite.load_rule(tmp_path / "r.json") == same
    assert output.startswith(f"{same.method} rule") and "window 84 (12 weeks)" in output


def test_curtailed_is_advised_only_where_no_approach_was_chosen_and_it_would_do():
    result = CliRunner().invoke(main, "rule --method pocock --n 30 --p0 0.15")
    assert "curtailed" in result.stderr and result.stderr.count("\n") == 1
    assert "curtailed" not in result.stdout + run("--approach tite") + run("--weights power:2")


def test_a_curtailed_table_is_among_the_first_patients_and_says_where_it_ends():
    output = run("--approach curtailed --limits 3:3,4:6", method="table")
    assert "Among the first k patients" in output and "Every row applies" in output
    assert "4 to 6 4 or more above 6 the rule has ended" in output


def test_what_a_hold_spares_and_costs():
    flags = '--approach curtailed --hold-risk 30% --stagger "1 week" --stagger-first 3 --window 100'
    output = run(
        f'{flags} --accrual-rate "0:2 per month,3 months:6 per month" --p 0.4 --replicates 200'
    )
    keys = dict(method="pocock", n=30, p0=0.15, approach="curtailed", window=100)
    hold = dict(hold_risk=0.3, stagger=7, stagger_first=3)
    rates = {0: "2 per month", "3 months": "6 per month"}
    without, held = (
        tite.evaluate(tite.calibrate(**keys, **own), 0.4, accrual_rate=rates, replicates=200).iloc[
            0
        ]
        for own in ({}, hold)
    )
    spared = without.events_total - held.events_total
    assert spared > 0.5 and held.held_days > 0 and "stagger 7 (1 week)" in output
    toxicities = f"{without.events_total:.2f} {held.events_total:.2f} {spared:.2f}"
    assert f"40% {toxicities} {held.held_days:.1f}" in output


def test_two_arms():
    output = run("--approach two-arm --allocation 2:1 --p 0.5 --p-control 0.1")
    rule = tite.calibrate("pocock", 30, 0.15, approach="two-arm", allocation=2 / 3)
    twice, power = (
        tite.exact(rule, p, p_control=c).reject_prob[0] for p, c in [(0.3, 0.3), (0.5, 0.1)]
    )
    assert "allocation 2:1," in output
    assert f"is 0.3, not 0.15: {twice:.6g}" in output and f"0.1 0.5 {power:.4f}" in output


def test_the_remedy_for_an_inflated_error_works():
    flags = "--window 365 --accrual 200 --contact-every 365"
    (remedy,) = re.findall(r"above alpha = 0.05. Use (--approach \w+)", run(flags))
    assert "Warning" not in run(f"{flags} {remedy}")


def test_the_remedy_for_a_control_rate_above_p0_works():
    flags = "--approach two-arm --window 30 --accrual 200 --p-control 0.3"
    (remedy,) = re.findall(r"is plausible, give (--p0 0\.3)", run(flags))
    assert "Warning" not in run(f"{flags} {remedy}")


def test_no_file_of_the_users_is_replaced(tmp_path):
    for flag, name in [("--out", "patients.csv"), ("--plot", "notes.png")]:
        (tmp_path / name).write_text("id,start,event\n")
        assert name in run(f"{flag} {tmp_path / name}", status=2)
        assert (tmp_path / name).read_text() == "id,start,event\n"
    run(f"--out {tmp_path}/r.json")
    assert "held a different rule" in run(f"--alpha 0.1 --out {tmp_path}/r.json")


def test_zero_and_one_are_two_probabilities_as_in_release_0_1():
    output = run("--p 0,1")
    assert "write 0.1 for one value" in output and "0 0.0000 1 1.0000" in output


def test_control_rates_alone_give_their_type_i_errors():
    rule = tite.calibrate("pocock", 30, 0.15, approach="two-arm")
    table = tite.exact(rule, [0.1, 0.3], p_control=[0.1, 0.3])
    output = run("--approach two-arm --p-control 0.1,0.3")
    assert len(table) == 4
    assert all(f"{x.p_control} {x.p} {x.reject_prob:.4f}" in output for x in table.itertuples())


@pytest.mark.parametrize("n, looks", [(20, "from:10,every:10"), (10, "from:10,every:5")])
def test_the_advised_n_has_the_power_with_the_advised_looks(n, looks):
    design = "--p0 0.2 --p1 0.45 --power 0.8 --approach binary"
    error = run(f"{design} --n {n} --looks {looks}", status=2, method="fewest-toxicities")
    n, looks = re.search(r"reaches it is (\d+), with looks: (\[.*?\])", error).groups()
    assert "0.8 was asked" in run(f"{design} --n {n} --looks '{looks}'", method="fewest-toxicities")
