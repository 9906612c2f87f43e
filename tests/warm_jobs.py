"""Start the tests' jobs as forks of one process that has loaded the slow libraries, but not tite.

Loading those is most of a small job's time. Run as a script, this is that process.
"""

import gc
import json
import os
import runpy
import select
import signal
import socket
import sys
import traceback
from importlib import import_module

LIBRARIES = """
    docx fontTools.subset jinja2 matplotlib.backends.backend_agg matplotlib.backends.backend_pdf
    matplotlib.figure numba pandas pyarrow.dataset pyarrow.parquet scipy.optimize yaml
"""
# Stands in for a job's Python: hands over its streams and arguments, and exits as the fork does.
_CLIENT = """
import json, os, socket, sys
server = socket.socket(socket.AF_UNIX)
server.connect(sys.argv[1])
socket.send_fds(server, [b"."], [0, 1, 2])
server.sendall(json.dumps([os.getcwd(), dict(os.environ), sys.argv[2:]]).encode() + bytes([10]))
sys.exit(server.recv(1) != b"0")
"""


def through(address, command):
    """A job's command, from `python -m` on, as one that the process at `address` runs."""
    return [sys.executable, "-S", "-c", _CLIENT, address, *command[command.index("-m") + 1 :]]


def _job(client):
    for stream, given in enumerate(socket.recv_fds(client, 1, 3)[1]):
        os.dup2(given, stream)
    folder, environment, sys.argv = json.loads(client.makefile().readline())
    os.chdir(folder)
    os.environ.clear()
    os.environ.update(environment)
    try:
        runpy.run_module(sys.argv[0], run_name="__main__", alter_sys=True)
        sys.stdout.flush()
        client.send(b"0")
    except SystemExit as stop:
        print(stop.code, file=sys.stderr)
    except Exception:
        traceback.print_exc()
    finally:
        os._exit(0)


def serve(listener):
    """Until standard input closes, as it does when the tests end."""
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    gc.set_threshold(100_000)
    for name in LIBRARIES.split():
        import_module(name)
    import_module("numba.core.registry").cpu_target.target_context.refresh()
    gc.freeze()
    signal.signal(signal.SIGCHLD, signal.SIG_IGN)  # nobody waits for the forks
    while 0 not in select.select([0, listener], [], [])[0]:
        with listener.accept()[0] as client:
            if not os.fork():
                signal.signal(signal.SIGCHLD, signal.SIG_DFL)
                _job(client)


if __name__ == "__main__":
    serve(socket.socket(fileno=int(sys.argv[1])))
