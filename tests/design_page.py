"""Start `tite app`, and use it without a browser."""

import json
import re
import signal
import subprocess
import sys
import tempfile
from contextlib import contextmanager
from http.client import HTTPConnection

from websockets.sync.client import connect

from tite.app.downloads import FILES
from tite.app.form import OPENING

TITE = [sys.executable, "-m", "tite"]


@contextmanager
def running(*arguments, tite=TITE, **options):
    """Gives the port. Ctrl+C must end the server, which must have printed no error."""
    command = [*tite, "app", *arguments, "--port", "0", "--no-browser"]
    with tempfile.TemporaryFile() as errors:
        server = subprocess.Popen(command, stdout=subprocess.PIPE, stderr=errors, **options)
        try:
            if address := re.search(rb"http://127.0.0.1:(\d+)/", server.stdout.readline()):
                yield int(address[1])
        finally:
            server.send_signal(signal.SIGINT)
            try:
                server.communicate(timeout=30)  # which waits for the simulator's process too
            finally:
                server.kill()
            errors.seek(0)
            printed = errors.read().decode(errors="replace")
            print(printed)
        assert (server.returncode, printed) == (0, "")


def request(port, path="/", method="GET", **headers):
    """The response, with its `body`."""
    connection = HTTPConnection("127.0.0.1", port, timeout=60)
    connection.request(method, path, headers=headers)
    response = connection.getresponse()
    response.body = response.read()
    connection.close()
    return response


def leave_with_files(port, **changes):
    """The three downloads of the opening design with some changes, as the page asks for them."""
    page = request(port).body.decode()
    for path in re.findall(r'="((?:lib|static)/[^"]+)"', page):
        assert request(port, f"/{path}").status == 200
    with connect(f"ws://127.0.0.1:{port}/websocket/", proxy=None) as socket:
        session = json.loads(socket.recv())["config"]["sessionId"]
        form = {"serial": 1, "texts": OPENING | changes}
        socket.send(json.dumps({"method": "init", "data": {"form": form}}))
        status = None
        while not status or status["step"]:
            message = json.loads(socket.recv(timeout=300))
            assert not message.get("errors")
            status = message.get("custom", {}).get("status")
        assert not status["errors"]
        return {kind: request(port, f"/session/{session}/download/{kind}").body for kind in FILES}
