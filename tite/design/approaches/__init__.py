"""The approaches, a file each. Other code asks them, and never compares their names."""

from tite.design.approaches.approach import Approach, Checked
from tite.design.approaches.binary import BINARY
from tite.design.approaches.curtailed import CURTAILED
from tite.design.approaches.poisson import POISSON
from tite.design.approaches.tite import TITE
from tite.design.approaches.two_arm import TWO_ARM

__all__ = ["APPROACHES", "DEFAULT", "Approach", "Checked", "taking"]

# In the order of the tables.
APPROACHES = {approach.name: approach for approach in (TITE, CURTAILED, BINARY, POISSON, TWO_ARM)}
DEFAULT = TITE.name


def taking(key: str) -> list[str]:
    """The approaches under which a key has a meaning."""
    owners = [name for name, approach in APPROACHES.items() if key in approach.keys]
    return owners or [name for name, approach in APPROACHES.items() if key not in approach.lacks]
