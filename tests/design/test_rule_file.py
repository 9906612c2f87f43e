"""Rule files keep opening, show any edit, and never replace a user's data."""

import hashlib
import json
import pickle
from pathlib import Path

import pytest

import tite
from tite.design.rule_file import rule_checksum, to_json, write_rule

STORED = Path(__file__).parents[1] / "stored"
BASE = dict(method="pocock", n=30, p0=0.15)


@pytest.fixture
def path(tmp_path):
    return tmp_path / "rule.json"


def stored(version):
    return json.loads((STORED / f"rule-format-{version}.json").read_text())


def as_format_1(rule):
    return {k: v for k, v in to_json(rule).items() if "checksum" not in k} | {"format_version": 1}


@pytest.mark.parametrize(
    "keys",
    [
        dict(method="bayes", prior=[1, 4], weights="weibull:0.5", window=100),
        dict(approach="binary", looks=[2, 10, 30]),
        dict(approach="poisson", window=30.5, horizon="maximum"),
        dict(method="table", limits={3: 8.5, 6: 30}),
        dict(method="table", limits={3: 8.5, 40: 30}),
        dict(method="chen-chaloner", prior=[1, 4], p1=0.6, p1_probability=0.9),
        dict(method="sprt", power=0.8),
        dict(critical_value=1),
    ],
)
def test_a_rule_survives_saving_in_either_format(keys, path):
    rule = tite.calibrate(**BASE | keys)
    rule.save(path)
    assert tite.load_rule(path) == rule == pickle.loads(pickle.dumps(rule))
    assert json.loads(path.read_text())["rule_checksum"] == rule_checksum(tite.load_rule(path))
    path.write_text(json.dumps(as_format_1(rule)))
    assert tite.load_rule(path) == rule


@pytest.mark.parametrize("version", [1, 2])
def test_stored_files_keep_opening_under_one_checksum(version):
    rule = tite.load_rule(STORED / f"rule-format-{version}.json")
    assert (rule.method, rule.n, rule.window) == ("bayes", 30, 100)
    assert rule.stops(5, 11.269) and not rule.stops(5, 11.27)
    assert rule_checksum(rule) == stored(2)["rule_checksum"]


def test_the_stored_format_3_file_keeps_opening():
    rule = tite.load_rule(STORED / "rule-format-3.json")
    given = rule.definition
    assert rule_checksum(rule) == stored(3)["rule_checksum"]
    assert (given.hold_risk, given.max_pending, given.stagger, given.stagger_first) == (0, 6, 28, 3)
    assert (given.historical, given.margin, given.amended.kept_to) == ((12, 68), 0.05, 10)
    assert rule.stops(20, 20) and not rule.stops(45, 45)


@pytest.mark.parametrize(
    "keys, version",
    [
        ({}, 2),
        (dict(stagger=0, stagger_first=3), 2),
        (dict(method="table", limits={2: 6, 31: 30}), 2),
        (dict(hold_risk=0), 3),
        (dict(max_pending=30), 3),
        (dict(stagger=7), 3),
        (dict(looks=[10, 20]), 3),
        (dict(method="table", limits={2: 6}), 3),
        (dict(method="bayes", prior=[1, 4], historical=[3, 17]), 3),
    ],
)
def test_only_a_rule_that_uses_something_new_is_format_3(keys, version, path):
    rule = tite.calibrate(**BASE | keys, approach="curtailed")
    rule.save(path)
    assert json.loads(path.read_text())["format_version"] == version
    assert tite.load_rule(path) == rule


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("version", [2, 3])
def test_a_file_that_holds_the_rule_keeps_its_comment(version, encoding, path):
    original = STORED / f"rule-format-{version}.json"
    path.write_bytes(noted := f"// approved\n{original.read_text()}".encode(encoding))
    assert write_rule(tite.load_rule(original), path) is None
    assert path.read_bytes() == noted and not list(path.parent.glob("*backup*"))


@pytest.mark.parametrize("version, held", [(1, "this rule in format 1"), (3, "a different rule")])
def test_a_comment_on_what_must_be_replaced_is_kept_beside_it(version, held, path):
    path.write_text(noted := "// approved\n" + (STORED / f"rule-format-{version}.json").read_text())
    rule = tite.load_rule(STORED / "rule-format-1.json")
    assert held in write_rule(rule, path)
    assert json.loads(path.read_text())["rule_checksum"] == rule_checksum(rule)
    assert [file.read_text() for file in path.parent.glob("*backup*")] == [noted]


def test_the_checksum_is_as_the_manual_says():
    content = json.loads((STORED / "rule-format-2.json").read_text(), parse_int=float)
    claimed = content.pop("checksum")
    assert hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest() == claimed


@pytest.mark.parametrize("version", [1, 2])
@pytest.mark.parametrize(
    "rewrite",
    [
        lambda text: json.dumps(json.loads(text), sort_keys=True).encode(),
        lambda text: json.dumps(json.loads(text, parse_int=str, parse_float=str)).encode(),
        lambda text: text.replace("\n", "\r\n").replace("  ", "\t").encode("utf-8-sig"),
        lambda text: text.replace(".0,", ",").encode("utf-16"),
        lambda text: f"```json\n// Protocol 7, section 9\n{text}```\n".encode(),
        lambda text: text.replace("30.0\n", "30.0, /* last */\n").encode(),
    ],
)
def test_layout_makes_no_difference(version, rewrite, path):
    original = STORED / f"rule-format-{version}.json"
    path.write_bytes(rewrite(original.read_text()))
    assert tite.load_rule(path) == tite.load_rule(original)


def test_format_2_shows_a_change_to_any_field(path):
    fields = [(None, key) for key in stored(2)]
    fields += [(part, key) for part in ("definition", "limits") for key in stored(2)[part]]
    for part, key in fields:
        for remove in (False, True):
            content = stored(2)
            holder = content[part] if part else content
            old = holder.pop(key)
            if not remove:
                holder[key] = old / 2 if isinstance(old, int | float) else "other"
            path.write_text(json.dumps(content))
            with pytest.raises(ValueError, match=r"edited or damaged|not a rule|format_version"):
                tite.load_rule(path)
    path.write_text(json.dumps(stored(2)).replace('"n": 30', '"n": 20, "n": 30'))
    with pytest.raises(ValueError, match="n is given twice"):
        tite.load_rule(path)


@pytest.mark.parametrize(
    "edit, message",
    [
        (lambda c: c.update(format_version=4), "format_version = 4.*upgrade"),
        (lambda c: c.pop("limits"), "limits is missing"),
        (lambda c: c["limits"].update({"4": 9.5}), "edited or damaged"),
        (lambda c: c["limits"].update({"5": 11.9}), "edited or damaged"),
        (lambda c: c["limits"].update({"5": 11}), "edited or damaged"),
        (lambda c: c["definition"].update(p0=0.2), "edited or damaged"),
        (lambda c: c["definition"].update(alpha=0.025), "edited or damaged"),
        (lambda c: c["definition"].update(prior_patients=3), "edited or damaged"),
        (lambda c: c.update(critical_value=0.95), "edited or damaged"),
        (lambda c: c.update(attained_alpha=0.01), "edited or damaged"),
        (lambda c: c.clear(), "not a rule file"),
    ],
)
def test_a_changed_format_1_file_is_refused(edit, message, path):
    content = stored(1)
    edit(content)
    path.write_text(json.dumps(content))
    with pytest.raises(ValueError, match=f"rule.json.*{message}"):
        tite.load_rule(path)


def test_loading_leaves_nothing_in_the_home_folder(tmp_path, monkeypatch):
    monkeypatch.setenv("HOME", str(tmp_path))
    monkeypatch.delenv("XDG_CACHE_HOME", raising=False)
    assert tite.load_rule(STORED / "rule-format-1.json").n == 30 and not any(tmp_path.iterdir())


@pytest.mark.parametrize(
    "content", [b"id,start,event\n", b'{"rows": ["tite-rule"]}', b"[1]", b"\xff\xfe\x00"]
)
def test_saving_never_replaces_another_kind_of_file(content, path):
    path.write_bytes(content)
    with pytest.raises(ValueError, match=r"rule\.json exists and is not a rule file"):
        tite.calibrate(**BASE).save(path)
    assert path.read_bytes() == content and list(path.parent.iterdir()) == [path]


def test_every_different_rule_is_kept(path):
    rules = [tite.calibrate(**BASE, window=window) for window in (10, 20, 30)]
    path.touch()
    assert write_rule(rules[0], path) is None and write_rule(rules[0], path) is None
    for rule in rules[1:]:
        with pytest.warns(UserWarning, match=r"different rule, which is kept as .*backup"):
            rule.save(path)
    assert {tite.load_rule(file) for file in path.parent.iterdir()} == set(rules)
    path.write_text(path.read_text()[:-40])
    assert "kept as" in write_rule(rules[2], path)
    assert tite.load_rule(path) == rules[2]
