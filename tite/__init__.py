"""Design, evaluate and run safety stopping rules for clinical trials."""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from tite.calibration import calibrate, calibrate_family
    from tite.design.exact import exact
    from tite.design.rule import Rule
    from tite.design.rule_file import load_rule
    from tite.monitoring.monitor import monitor
    from tite.simulation.evaluate import evaluate, simulate
    from tite.simulation.evaluate_family import evaluate_family
    from tite.study.pipeline import snakefile

__version__ = "0.3.1"
__all__ = [
    "Rule",
    "calibrate",
    "calibrate_family",
    "evaluate",
    "evaluate_family",
    "exact",
    "load_rule",
    "monitor",
    "simulate",
    "snakefile",
]

# Loaded on first use: every workflow job imports this package, and few need pandas or numba.
_HOMES = {
    "Rule": "tite.design.rule",
    "calibrate": "tite.calibration",
    "evaluate": "tite.simulation.evaluate",
    "calibrate_family": "tite.calibration",
    "evaluate_family": "tite.simulation.evaluate_family",
    "exact": "tite.design.exact",
    "load_rule": "tite.design.rule_file",
    "monitor": "tite.monitoring.monitor",
    "simulate": "tite.simulation.evaluate",
    "snakefile": "tite.study.pipeline",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'tite' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
