"""Which job holds which unit, and what it asks of a cluster."""

from pathlib import Path

import pytest
from workflows import TINY

from tite.inputs.errors import InputError
from tite.study.config import validate
from tite.study.jobs import packing, resources
from tite.study.jobs.cells import cells
from tite.study.pipeline import Pipeline

WIDE = {
    "n": [50, 200], "window": [30, 60, 90, 120], "replicates": 250_000,
    "p_competing": [0, 0.3], "event_time": ["uniform", "weibull:2"],
}  # fmt: skip


def study(**keys):
    return validate({"studies": [TINY | keys]})[0]


def test_each_unit_is_in_one_pack_of_a_few_seconds():
    wider = study(**WIDE | {"accrual": [300, 400, 500]})
    wide = [unit for cell in cells(wider) for unit in cell.units]
    packs = packing.of_study(wider).simulate
    assert sorted(u.path for pack in packs for u in pack.units) == sorted(u.path for u in wide)
    assert 4 < len(packs) < len(wide) / 5
    for pack in packs:
        assert packing.PACK_SECONDS / 3 < pack.seconds < packing.PACK_SECONDS * 1.5


def test_a_small_study_starts_one_job_however_its_settings_differ():
    assert len(packing.of_study(study(**WIDE | {"replicates": 1000})).simulate) == 1


def test_a_large_study_has_longer_packs_not_more():
    packs = packing.of_study(study(**WIDE | {"replicates": 20_000_000})).simulate
    assert packing.PACKS_PER_STUDY <= len(packs) <= packing.PACKS_PER_STUDY + 4


def test_packs_depend_neither_on_what_is_finished_nor_on_other_studies(grid_run, tmp_path):
    keys = TINY | {"window": [30, 60, 75, 90], "p": 0.35}
    fresh = Pipeline({"studies": [keys]}, "", tmp_path)
    used = Pipeline({"studies": [TINY | {"name": "first"}, keys]}, "", grid_run.results)
    (marker,) = fresh.simulations("tiny")
    assert used.simulations("tiny") == [marker]
    name = Path(marker).stem
    assert used.pack("simulate", name).request == fresh.pack("simulate", name).request
    with pytest.raises(InputError, match="the study file or the code changed"):
        fresh.pack("simulate", "another")


def test_many_designs_share_a_calibration_job():
    (pack,) = packing.of_study(study(n=list(range(20, 60)))).calibrate
    assert len(pack.units) == 40


def test_requests_grow_with_a_jobs_size():
    small, large = (
        resources.of_pack(packing.of_study(study(**keys)).simulate[0])
        for keys in ({}, {"n": 10_000, "replicates": 100_000})
    )
    assert small.runtime(1) < large.runtime(1) < large.runtime(2)
    assert large.mem_mb(1) < large.mem_mb(2)
