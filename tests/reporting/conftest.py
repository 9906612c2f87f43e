import shutil

import pytest
from documents import sections
from report_studies import STUDIES

from tite.reporting.study.protocol import write_protocol


@pytest.fixture(scope="session")
def results(shared_run, tmp_path_factory):
    """A copy of some studies' tables, in which tests may write pages."""
    run = shared_run("reporting", STUDIES, "tables")
    return shutil.copytree(run.results, tmp_path_factory.mktemp("reporting") / "results")


@pytest.fixture(scope="session")
def protocols(results):
    """Each study's Word file, read back."""
    found = {}
    for study in STUDIES:
        write_protocol(results / study["name"])
        found[study["name"]] = sections(results / study["name"] / "protocol.docx")
    return found
