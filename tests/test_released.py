"""What each release ran gives the same results, and what it wrote still opens."""

import json
import pkgutil
import shutil

import pytest
from stored.commands.record import HERE, outcome

import tite
from tite.inputs import yaml_file
from tite.reporting.study.results import Results
from tite.study.config import stamped_study, validate

RECORDS = [
    pytest.param(json.loads(line), id=f"{path.stem}:{number}")
    for path in sorted(HERE.glob("*.jsonl"))
    for number, line in enumerate(path.read_text().splitlines(), 1)
]
# By record, the JSON keys whose released value was wrong.
CORRECTED = {}


@pytest.fixture(scope="module")
def inputs(tmp_path_factory):
    """The files, and the rules as the releases saved them."""
    folder = tmp_path_factory.mktemp("released")
    shutil.copytree(HERE / "files", folder, dirs_exist_ok=True)
    for record in RECORDS:
        for name, content in record.values[0].get("saved", {}).items():
            (folder / name).write_text(json.dumps(content))
    return folder


def as_released(now, then):
    """`now` without the keys that came later, and with the last bits of a logarithm aside."""
    if isinstance(now, dict) and isinstance(then, dict):
        return {key: as_released(now[key], then[key]) for key in then if key in now}
    if isinstance(now, list) and isinstance(then, list) and len(now) == len(then):
        return list(map(as_released, now, then))
    return then if isinstance(then, float) and now == pytest.approx(then, rel=1e-9) else now


def figures_of(saved, path):
    """A rule file in any format, as what it means."""
    path.write_text(json.dumps(saved))
    rule = tite.load_rule(path)
    return [rule.definition, rule.critical_value, rule.attained_alpha, dict(rule.limits)]


@pytest.mark.parametrize("record", RECORDS)
def test_a_released_command(record, inputs, tmp_path, monkeypatch, request):
    monkeypatch.chdir(tmp_path if "saved" in record else inputs)
    now, then = outcome(record["command"]), dict(record)
    for key in CORRECTED.get(request.node.callspec.id, ()):
        assert now["json"][key] != then["json"][key]
        now["json"][key] = then["json"][key]
    for side in (now, then) if "saved" in then else ():
        side["saved"] = [figures_of(rule, tmp_path / "rule") for rule in side["saved"].values()]
    if "numbers" in then:  # new columns may stand between them
        printed = iter(now["numbers"].split())
        now["numbers"] = " ".join(n for n in then["numbers"].split() if n in printed)
    assert as_released(now, then) == then


def test_the_study_and_tables_of_the_second_release_open():
    """They are what `tite run study.yaml tables` wrote, less the jobs and the logs."""
    folder = HERE.parent / "release-0.2.0"
    studies = validate(yaml_file.read(folder / "study.yaml"))
    assert [study.name for study in studies] == ["endpoints", "arms"]
    for study in studies:
        results = Results(folder / "results" / study.name)
        assert [stamped_study(s) for s in results.folder.glob(".stamps/tables-*")] == [study]
        assert len(results["operating_characteristics"]) and results.config["seed"] == 7
        for row in results["rules"].itertuples():
            assert tite.load_rule(results.folder / row.file).critical_value == row.critical_value


@pytest.mark.parametrize(
    "place",
    [
        "calibration:calibrate", "calibration:calibrate_family", "design.definition:Definition",
        "design.exact:exact", "design.rule:Rule", "design.rule_file:load_rule",
        "inputs.errors:InputError", "monitoring.monitor:monitor", "monitoring.plan:Plan",
        "monitoring.plan_status:PlanStatus", "monitoring.reconciliation:Reconciliation",
        "monitoring.replay:Contribution", "monitoring.replay:Point", "monitoring.status:Status",
        "simulation.evaluate:evaluate", "simulation.evaluate:simulate",
        "simulation.evaluate_family:evaluate_family", "study.pipeline:snakefile",
    ],
)  # fmt: skip
def test_a_public_name_is_still_where_a_release_had_it(place):
    found, name = pkgutil.resolve_name(f"tite.{place}"), place.partition(":")[2]
    assert found.__name__ == name and found is getattr(tite, name, found)
