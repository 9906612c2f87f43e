"""Write results/replication/: each claim, our figure and the verdict."""

from collections import Counter
from pathlib import Path
from typing import Any

import pandas as pd

from tite import files
from tite.inputs import yaml_file
from tite.inputs.errors import InputError
from tite.replication import simulation
from tite.replication.discussion import discussion
from tite.replication.example import example
from tite.reporting.study.results import Results
from tite.study.config import stamped_study, validate
from tite.study.layout import study_stamps
from tite.study.pipeline import workflow_folder
from tite.study.study import Study
from tite.study.tables.table_file import write_table


def write_claims(results: Path, studies: list[str]) -> None:
    main, robustness, redesign = _paper_studies(results, studies)
    sections = {
        "Boundaries": simulation.boundaries(main),
        "Operating characteristics": simulation.characteristics(main),
        "TITE against binary": simulation.against_binary(main),
        "TITE against Poisson": simulation.against_poisson(robustness),
        "Example": example(redesign),
        "Discussion": discussion(main, robustness),
    }
    table = pd.DataFrame(
        [
            (section, claim, found.figure, sum(found.agrees), len(found.agrees), found.verdict)
            for section, claims in sections.items()
            for claim, found in claims
        ],
        columns=["section", "claim", "ours", "cases_agreeing", "cases", "verdict"],
    )
    provenance = {study.config["name"]: study.provenance for study in (main, robustness, redesign)}
    write_table(table, results / "replication/claims", provenance)
    files.write_text(results / "replication/claims.md", _markdown(table))


def _paper_studies(results: Path, names: list[str]) -> list[Results]:
    """The claims are about the paper's grid; only the seed and the replicates may differ."""
    paper = validate(yaml_file.read(workflow_folder() / "config/config.yaml"))
    run = {stamp.parents[1].name: stamp for stamp in study_stamps(results)}

    def grid(study: Study) -> dict[str, Any]:
        return study.as_dict() | {"seed": None, "replicates": None}

    for study in paper:
        found = stamped_study(run[study.name]) if study.name in names else None
        if found is None or grid(found) != grid(study):
            raise InputError(
                f"the target replication needs the study {study.name} as it is in the shipped "
                "config/config.yaml"
            )
    return [Results(results / study.name) for study in paper]


def _markdown(table: pd.DataFrame) -> str:
    tally = "; ".join(
        f"{verdict}: {count}" for verdict, count in Counter(table.verdict).most_common()
    )
    lines = [f"{len(table)} claims. {tally.capitalize()}."]
    for section, rows in table.groupby("section", sort=False):
        lines += [
            "",
            f"### {section}",
            "",
            "| Claim | Our figure | Cases | Verdict |",
            "|---|---|---|---|",
        ]
        lines += [
            f"| {row.claim} | {row.ours} | {row.cases_agreeing} of {row.cases} | {row.verdict} |"
            for row in rows.itertuples()
        ]
    return "\n".join(lines) + "\n"
