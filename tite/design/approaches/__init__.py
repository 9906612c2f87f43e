"""The approaches, a file each. Other code asks them, and never compares their names."""

from tite.design.approaches.approach import Approach, Checked
from tite.design.approaches.binary import BINARY
from tite.design.approaches.curtailed import CURTAILED
from tite.design.approaches.poisson import POISSON
from tite.design.approaches.tite import TITE

__all__ = ["APPROACHES", "DEFAULT", "Approach", "Checked", "taking"]

# In the order of the tables.
APPROACHES = {approach.name: approach for approach in (TITE, CURTAILED, BINARY, POISSON)}
DEFAULT = TITE.name


def taking(key: str) -> list[str]:
    """The approaches under which a key has a meaning."""
    owners = [name for name, approach in APPROACHES.items() if key in approach.keys]
    return owners or list(APPROACHES)
