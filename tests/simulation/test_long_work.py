"""Long work shows its progress on a terminal, and Ctrl-C ends it."""

import os
import pty
import select
import signal
import subprocess
import sys
import termios

import pytest

RULE = "tite.calibrate('pocock', 2000, 0.2, window=300)"
# Each would take many minutes.
CALLS = [
    f"tite.evaluate({RULE}, [i / 1000 for i in range(1000)], accrual=300, replicates=1e7, cores=2)",
    f"tite.simulate({RULE}, 0.2, accrual=300, event_time='weibull:2', replicates=1e7)",
    "tite.calibrate('obf', 2000, 0.2, 0.002, window=300, accrual=300, calibrate_under='weibull:2')",
]


@pytest.mark.parametrize("call", CALLS, ids=["evaluate", "simulate", "calibrate_under"])
def test_a_bar_appears_and_an_interrupt_ends_the_work(call):
    screen, terminal = pty.openpty()
    termios.tcsetwinsize(terminal, (24, 80))
    # A shell that runs the tests in the background has them ignore the signal.
    script = f"import signal, tite; signal.signal(2, signal.default_int_handler); {call}"
    with subprocess.Popen([sys.executable, "-c", script], stderr=terminal) as process:
        try:
            shown = b""
            while b"trials/s" not in shown:
                assert select.select([screen], [], [], 120)[0] and process.poll() is None, shown
                shown += os.read(screen, 4096)
            process.send_signal(signal.SIGINT)
            while process.poll() is None and select.select([screen], [], [], 0.3)[0]:
                os.read(screen, 4096)
            assert process.wait(60) == -signal.SIGINT
        finally:
            process.kill()
            os.close(screen)
            os.close(terminal)
