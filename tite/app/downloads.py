"""The three files that a user leaves with."""

import threading

from tite.app.results import Result
from tite.app.study_file import study_text
from tite.design.rule_file import as_bytes

_DRAWING = threading.Lock()  # matplotlib's settings are shared by all threads


def rule_file(result: Result) -> bytes:
    return as_bytes(result.rule)


def protocol(result: Result) -> bytes:
    # These are slow to load.
    import pandas as pd

    from tite.reporting.rule_protocol import rule_protocol

    design = result.design
    with _DRAWING:
        return rule_protocol(
            result.rule,
            pd.DataFrame(result.simulated.rows) if result.simulated else None,
            name=design.read["name"],
            file=file_name("rule_file", result),
            seed=design.read["seed"],
            written=design.written,
        )


def study_file(result: Result) -> bytes:
    return study_text(result).encode()


# Each one's maker, the end of its name, and its media type.
FILES = {
    "protocol": (
        protocol,
        "protocol.docx",
        "application/vnd.openxmlformats-officedocument.wordprocessingml.document",
    ),
    "rule_file": (rule_file, "rule.json", "application/json"),
    "study_file": (study_file, "study.yaml", "application/yaml"),
}


def file_name(kind: str, result: Result) -> str:
    return f"{result.design.read['name']}-{FILES[kind][1]}"
