"""The page's addresses, and the server that answers them."""

import asyncio
import json
import secrets
import socket
import threading
from collections.abc import AsyncIterator, Iterator
from contextlib import contextmanager
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any

import uvicorn
from jinja2 import Environment, PackageLoader
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, Response, StreamingResponse
from starlette.routing import Mount, Route

from roomeq.core.errors import RoomeqError, require
from roomeq.ui.board import RequestFields, UnconfirmedError
from roomeq.ui.guard import Guard
from roomeq.ui.session import Session
from roomeq.ui.wording import for_the_page, message_of
from roomeq.workflow.result import page_of

MAX_REQUEST_BYTES = 256 << 10
_TICK_S = 0.015
_DEEPEST_FOLDERS = 4  # within one that is dropped
_TYPES = {"js": "text/javascript", "css": "text/css"}
# The report has its script inside it, so it gets an origin of its own and no network.
_REPORT = {
    "content-security-policy": "sandbox allow-scripts; default-src 'none'; img-src data:;"
    " script-src 'unsafe-inline'; style-src 'unsafe-inline'"
}


class _Pages:
    def __init__(self, session: Session) -> None:
        self._session, self.closing = session, False
        self._assets = dict(_scripts_and_styles(files("roomeq.ui").joinpath("page")))
        self._assets["report.css"] = files("roomeq.report").joinpath("page.css")
        self._batches: set[str] = set()  # the folders that uploads may go to

    def routes(self) -> list[Route]:
        return [
            Route("/events", self._events),
            Route("/stop", self._stop, methods=["POST"]),
            Route("/batch", self._batch, methods=["POST"]),
            Route("/upload", self._upload, methods=["PUT"]),
            Route("/do/{action:path}", self._do, methods=["POST"]),
            Route("/report", self._report),
            Route("/verification", self._verification),
            Route("/{name:path}", self._asset),
        ]

    def _asset(self, request: Request) -> Response:
        if not (name := request.path_params["name"]):
            return HTMLResponse(page_html())
        if name not in self._assets:
            return Response("There is no such page.", 404)
        return Response(self._assets[name].read_bytes(), media_type=_TYPES[name.rpartition(".")[2]])

    async def _events(self, request: Request) -> Response:
        """Each section, and then each again when it changes. The page is open while this lasts."""
        page, session = request.query_params.get("page", ""), self._session

        async def news() -> AsyncIterator[str]:
            sent: dict[str, Any] = {}
            session.pages.add(page)
            try:
                while not self.closing:
                    sections = session.board.sections
                    fresh = {name: s for name, s in sections.items() if sent.get(name) is not s}
                    if fresh:
                        sent = sections
                        yield f"data: {json.dumps(fresh)}\n\n"
                    await asyncio.sleep(_TICK_S)
            finally:
                session.page_closed(page)

        return StreamingResponse(news(), media_type="text/event-stream")

    async def _stop(self, _: Request) -> Response:
        """It waits for no other request."""
        self._session.sound.stop()
        return JSONResponse({})

    async def _batch(self, request: Request) -> Response:
        """A new folder for uploads. One that was dropped gives it its name."""
        folder = self._session.workspace.fresh(request.query_params.get("name", "files"))
        folder.mkdir()
        self._batches.add(folder.name)
        return JSONResponse({"folder": folder.name})

    async def _upload(self, request: Request) -> Response:
        folder, name = (request.query_params.get(key, "") for key in ("folder", "name"))
        require(folder in self._batches, "that is no folder for uploads; drop the files again")
        within, workspace = request.query_params.getlist("within"), self._session.workspace
        require(len(within) <= _DEEPEST_FOLDERS, f"{name}: lies too deep; drop its own folder")
        await workspace.receive(workspace.place(folder, *within, name), request.stream())
        return JSONResponse({})

    async def _do(self, request: Request) -> Response:
        action, body = request.path_params["action"], b""
        require(action in self._session.actions, "roomeq cannot do that; reload the page")
        async for chunk in request.stream():
            body += chunk
            require(len(body) <= MAX_REQUEST_BYTES, "the request is too large; reload the page")
        try:
            fields = json.loads(body or b"{}")
        except (ValueError, RecursionError):
            fields = None
        require(isinstance(fields, dict), "the request is damaged; reload the page")
        await run_in_threadpool(self._session.do, action, RequestFields(fields))
        return JSONResponse({})

    def _report(self, _: Request) -> Response:
        page = page_of(
            self._session.shaping.current().result,
            "not saved",
            "(Save the filter to get its command.)",
            for_the_page,
        )
        return HTMLResponse(page, headers=_REPORT)

    def _verification(self, _: Request) -> Response:
        report = self._session.verifying.report
        require(report, "nothing was verified yet; measure through the filter")
        return HTMLResponse(report, headers=_REPORT)


def page_html() -> str:
    """The page, with each step's part in it. No text of the user's goes in here."""
    parts = Environment(loader=PackageLoader("roomeq.ui", "page"), autoescape=True)
    return parts.get_template("index.html").render()


def _scripts_and_styles(folder: Traversable, within: str = "") -> Iterator[tuple[str, Traversable]]:
    for entry in folder.iterdir():
        if entry.is_dir():
            yield from _scripts_and_styles(entry, f"{within}{entry.name}/")
        elif entry.name.rpartition(".")[2] in _TYPES:
            yield within + entry.name, entry


def _refused(_: Request, error: Exception) -> Response:
    message = "the upload was cut off" if isinstance(error, ClientDisconnect) else message_of(error)
    asked = {"hazards": error.hazards} if isinstance(error, UnconfirmedError) else {}
    return Response(json.dumps({"error": message, **asked}), 400, media_type="application/json")


@contextmanager
def serving(session: Session, host: str, port: int) -> Iterator[str]:
    """Within, the page is served on a thread. Gives its link."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        listener = socket.create_server((host, port), family=family)
    except OSError as error:
        raise RoomeqError(
            f"{host}, port {port}: cannot be served on ({error.strerror}); choose another"
            " --host or --port"
        ) from error
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    token, pages = secrets.token_urlsafe(18), _Pages(session)
    app = Starlette(
        routes=[Mount(f"/{token}", routes=pages.routes())],
        exception_handlers=dict.fromkeys([RoomeqError, OSError, ClientDisconnect], _refused),
    )
    config = uvicorn.Config(
        Guard(app, token, host),
        log_level="error",
        ws="none",
        lifespan="off",
        proxy_headers=False,
        timeout_graceful_shutdown=2,
    )
    server = uvicorn.Server(config)
    thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
    thread.start()
    shown = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    try:
        shown = f"[{shown}]" if ":" in shown else shown
        yield f"http://{shown}:{listener.getsockname()[1]}/{token}/"
    finally:
        session.close()
        pages.closing = server.should_exit = True
        thread.join(3)
