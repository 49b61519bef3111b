"""Serves the page, streams the feed to it, and takes its markers."""

import asyncio
import json
import socket
from collections.abc import AsyncIterator, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

from aiohttp import web
from aiohttp.typedefs import Handler

from eupnea import events
from eupnea.dashboard.feed import Feed, Message
from eupnea.errors import EupneaError
from eupnea.events import Event
from eupnea.live.coach import Coach
from eupnea.report.plotly_script import plotly_script

USUAL_PORT = 8750
LONGEST_MARKER = 200

_STATIC = Path(__file__).with_name("static")
_BACKLOG = 20_000  # a page this far behind is cut off; it reconnects and starts afresh
_GATHER_S = 0.03
_HEADERS = {
    # Plotly styles its charts inline.
    "Content-Security-Policy": "default-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; frame-ancestors 'none'",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-cache",
}
# Not left to `mimetypes`, which on Windows believes the registry.
_TYPES = {
    ".html": "text/html",
    ".css": "text/css",
    ".js": "text/javascript",
    ".svg": "image/svg+xml",
}


class Dashboard:
    """`mark` is given a note's text and its kind."""

    def __init__(
        self, mark: Callable[[str, str], None], out: Path | None = None, coach: Coach | None = None
    ) -> None:
        self._mark = mark
        self._feed = Feed(out, coach)
        self._pages: set[asyncio.Queue[Message | None]] = set()
        self._hosts: set[str] = set()
        self._files = {path.name: path for path in _STATIC.iterdir()} | {
            "plotly.js": plotly_script()
        }

    def add(self, event: Event) -> None:
        self._send(self._feed.add(event))

    @asynccontextmanager
    async def serving(self, port: int | None = None) -> AsyncIterator[str]:
        """Yield the page's address."""
        listener = _listen(port)
        port = listener.getsockname()[1]
        self._hosts = {f"127.0.0.1:{port}", f"localhost:{port}"}
        app = web.Application(middlewares=[self._only_our_page], client_max_size=4096)
        app.router.add_get("/events", self._events, allow_head=False)
        app.router.add_post("/markers", self._marker)
        app.router.add_post("/acknowledge", self._acknowledge)
        app.router.add_get("/{name:[^/]*}", self._file)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=1, handler_cancellation=True)
        await runner.setup()
        try:
            await web.SockSite(runner, listener).start()
            yield f"http://127.0.0.1:{port}/"
        finally:
            self._send(self._feed.end())
            for page in self._pages:
                page.put_nowait(None)
            await runner.cleanup()

    def _send(self, messages: list[Message]) -> None:
        for page in list(self._pages):
            for message in messages:
                page.put_nowait(message)
            if page.qsize() > _BACKLOG:
                page.put_nowait(None)
                self._pages.discard(page)

    @web.middleware
    async def _only_our_page(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        """Other sites open in the browser can reach loopback too."""
        own = f"http://{request.host}"
        if request.host not in self._hosts or request.headers.get("Origin", own) != own:
            raise web.HTTPForbidden(text="Only the dashboard's own page may ask.")
        return await handler(request)

    async def _file(self, request: web.Request) -> web.StreamResponse:
        path = self._files.get(request.match_info["name"] or "index.html")
        if path is None:
            raise web.HTTPNotFound
        kind = {"Content-Type": f"{_TYPES[path.suffix]}; charset=utf-8"}
        return web.FileResponse(path, headers=_HEADERS | kind)

    async def _events(self, request: web.Request) -> web.StreamResponse:
        """Server-sent events, each a JSON list of messages."""
        response = web.StreamResponse(headers=_HEADERS | {"Content-Type": "text/event-stream"})
        await response.prepare(request)
        page: asyncio.Queue[Message | None] = asyncio.Queue()
        self._pages.add(page)
        batch: list[Message | None] = [*self._feed.so_far()]
        try:
            with suppress(ConnectionError):
                while True:
                    text = json.dumps([message for message in batch if message])
                    await response.write(f"data: {text}\n\n".encode())
                    if None in batch:
                        break
                    batch = [await page.get()]
                    await asyncio.sleep(_GATHER_S)
                    batch += [page.get_nowait() for _ in range(page.qsize())]
        finally:
            self._pages.discard(page)
        return response

    async def _marker(self, request: web.Request) -> web.StreamResponse:
        try:
            text = (await request.json())["text"].strip()
            text.encode()
        except (ValueError, KeyError, TypeError, AttributeError):
            raise web.HTTPBadRequest(text='Send JSON such as {"text": "lap 2"}.') from None
        if len(text) > LONGEST_MARKER:
            raise web.HTTPBadRequest(text=f"A marker holds at most {LONGEST_MARKER} characters.")
        self._mark(" ".join(text.split()) or "Marker", events.MARKER)
        return web.Response(status=204)

    async def _acknowledge(self, _request: web.Request) -> web.StreamResponse:
        self._mark("The alert was acknowledged", events.ACKNOWLEDGED)
        return web.Response(status=204)


def _listen(port: int | None) -> socket.socket:
    try:
        return socket.create_server(("127.0.0.1", USUAL_PORT if port is None else port))
    except OSError:
        if port is None:
            return socket.create_server(("127.0.0.1", 0))
        raise EupneaError(f"port {port} is in use or not allowed: choose another --port") from None
