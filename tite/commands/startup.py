"""Short commands and jobs take less time than Python and NumPy spend on starting and ending."""

import atexit
import gc
import os
import sys


def start_quickly(before: str = "numpy") -> None:
    """Call this before the slow library that a command needs is loaded."""
    if before not in sys.modules:  # otherwise the process is some other program's
        os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # no matrix here is worth a thread
        gc.set_threshold(100_000)  # imports and figures make many objects, and little garbage
        atexit.register(gc.freeze)  # or the collector would go through them all on the way out
