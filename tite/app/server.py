"""Serve the page to this computer alone."""

import re
import socket
import threading
import webbrowser
from contextlib import suppress
from importlib.resources import files
from pathlib import Path

import uvicorn
from shiny import App, Inputs, Outputs, Session, ui
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from tite.app import downloads, form, page
from tite.app.session import serve_page
from tite.app.simulator import Simulator
from tite.inputs.errors import bad

_ADDRESS, _USUAL_PORT = "127.0.0.1", 8000
_HEADERS = {
    # The browser then loads nothing from elsewhere, runs no script that is written in the page
    # (Shiny has one, for spinners that we do without), and lets no other site frame it.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",  # another release, or another program, may have the port next
}
_DOWNLOAD = re.compile(f"/session/[0-9a-f]+/download/({'|'.join(downloads.FILES)})")


def listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server((_ADDRESS, _USUAL_PORT if port is None else port))
    except OSError as error:
        if port is None:
            return listen(0)
        why = (error.strerror or "").partition(" (while")[0].lower()
        raise bad("port", port, f"cannot be used ({why}); leave it out to get a free one") from None


def open_browser(address: str) -> None:
    """In a thread, because some browsers return only when they are closed."""
    threading.Thread(target=webbrowser.open, args=(address,), daemon=True).start()


def serve(listener: socket.socket, texts: form.Texts, remark: str) -> None:
    """Until Ctrl+C."""
    simulator = Simulator()

    def server(input: Inputs, output: Outputs, session: Session) -> None:
        serve_page(simulator, input, output, session)

    html = ui.page_html(page.whole_page(texts, remark))
    static = Path(str(files("tite.app") / "static"))
    app = App(html, server, static_assets={"/static": static}, test_mode=False)
    linked = re.findall(r'<(?:script|link) [^>]*?(?:src|href)="([^"]+)"', html.render()["html"])
    paths = {"/", "/websocket/", *(f"/{link}" for link in linked)}
    config = uvicorn.Config(
        _guarded(app, listener.getsockname()[1], paths),
        interface="asgi3",
        log_level="error",
        proxy_headers=False,
        ws_max_size=1_000_000,
        timeout_graceful_shutdown=1,
    )
    with suppress(KeyboardInterrupt):
        uvicorn.Server(config).run([listener])


def _guarded(app: ASGIApp, port: int, paths: set[str]) -> ASGIApp:
    """Answer only the page itself, and only with what it links to.

    Any site that the user visits can send requests to 127.0.0.1. They have that site's Origin,
    or if it has pointed its own name at 127.0.0.1, its Host.
    """
    hosts = [f"{name}:{port}".removesuffix(":80") for name in (_ADDRESS, "localhost")]

    def refusal(scope: Scope) -> PlainTextResponse | None:
        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        if headers.get("host") not in hosts or headers.get("origin", own) != own:
            return PlainTextResponse(f"tite app answers only at http://{hosts[0]}/", 403)
        known = scope["path"] in paths or _DOWNLOAD.fullmatch(scope["path"])
        if not known or scope.get("method", "GET") != "GET":
            return PlainTextResponse("Not found", 404)
        return None

    async def guarded(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        if scope["type"] == "lifespan" or not (refused := refusal(scope)):
            await app(scope, receive, with_headers)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close"})  # before it is accepted, this is a 403
        else:
            await refused(scope, receive, with_headers)

    return guarded
