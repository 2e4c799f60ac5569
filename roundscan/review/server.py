"""The review page's server, on loopback."""

import secrets
import socket
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

import uvicorn
from pydantic import BaseModel, ValidationError
from starlette.applications import Starlette
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route

from ..files.disk import printable
from ..models.errors import RoundscanError, UsageError, failure
from ..models.options.labels import without_flags
from .desk import Desk, open_workspace
from .folder import MAX_UPLOAD_BYTES
from .guard import Guard
from .routes import ROUTES, Action, Site
from .views.words import plain

STATIC = Path(__file__).parent / "static"
MAX_CHANGE_BYTES = 300_000
TYPES = {".js": "text/javascript", ".css": "text/css", ".html": "text/html"}
"""Fixed, since the Windows registry may say otherwise, and a browser then refuses the page's code."""
HTTP_STATUS = {"conflict": 409, "not-in-batch": 404, "too-large": 413}


def _static(request: Request) -> Response:
    wanted = request.path_params.get("name", "index.html")
    for path in STATIC.rglob("*"):
        if path.relative_to(STATIC).as_posix() == wanted and path.suffix in TYPES:
            return FileResponse(path, media_type=TYPES[path.suffix])
    return Response(status_code=404)


async def _body(request: Request, most_bytes: int) -> bytes:
    refusal = failure("too-large/upload", limit_mb=most_bytes / 1000000.0)
    if int(request.headers.get("content-length", 0)) > most_bytes:
        raise refusal
    body = bytearray()
    async for piece in request.stream():
        body += piece
        if len(body) > most_bytes:
            raise refusal
    return bytes(body)


def _route(name: str, action: Action) -> Route:
    """Check a request against its action's types, and run the action on a thread."""

    async def arguments(request: Request) -> list[object]:
        if action.request is None:
            return []
        query = {key: text for key, text in request.query_params.items() if key != "token"}
        if action.takes_file:
            return [action.request.model_validate(query), await _body(request, MAX_UPLOAD_BYTES)]
        if action.method == "GET":
            return [action.request.model_validate(query)]
        return [action.request.model_validate_json(await _body(request, MAX_CHANGE_BYTES) or "{}")]

    def run(site: Site, *given: object) -> Response:
        if action.needs_folder:
            site.desk.workspace.check_present()
        reply = action.run(site, *given)
        if isinstance(reply, Response):
            return reply
        return Response(
            reply.model_dump_json() if isinstance(reply, BaseModel) else "{}", media_type="application/json"
        )

    async def endpoint(request: Request) -> Response:
        try:
            given = await arguments(request)
        except ValidationError:
            raise UsageError("The page sent a request that is not understood; reload it.") from None
        return await run_in_threadpool(run, request.app.state.site, *given)

    return Route(f"/api/{name}", endpoint, methods=[action.method])


def _refuse(request: Request, error: Exception) -> Response:
    assert isinstance(error, RoundscanError)
    text = without_flags(error.text)
    with suppress(RoundscanError):  # A folder that has gone is named by its path.
        request.app.state.site.desk.workspace.check_present()
        text = plain(error.text, request.app.state.site.desk.workspace)
    return JSONResponse({"code": error.code, "text": text}, HTTP_STATUS.get(error.code, 400))


def _refuse_for_disk(request: Request, error: Exception) -> Response:
    """Word a fault of the disk that no step foresaw, such as a share that goes in the middle of a request."""
    assert isinstance(error, OSError)
    try:
        request.app.state.site.desk.workspace.check_writable()
    except RoundscanError as cause:
        return _refuse(request, cause)
    return _refuse(request, failure("file-unreadable", name=printable(error.filename or ""), cause=error.strerror))


def make_app(
    desk: Desk, port: int, token: str, on_leave: Callable[[bool], None] = lambda _: None, *, can_switch: bool = False
) -> Guard:
    """Make the web application, behind the guard that admits only the page itself."""
    routes = [Route("/", _static), Route("/static/{name:path}", _static), *(_route(*each) for each in ROUTES.items())]
    app = Starlette(routes=routes, exception_handlers={RoundscanError: _refuse, OSError: _refuse_for_disk})
    app.state.site = Site(desk, on_leave, can_switch)
    return Guard(app, port, token)


def serve(folder: Path, port: int, announce: Callable[[str], None], *, can_switch: bool = False) -> bool:
    """Serve the page until Ctrl-C or Quit, and tell whether it asked for another folder."""
    try:
        listener = socket.create_server(("127.0.0.1", port))
    except OSError:
        raise failure("port-taken", port=port) from None
    switches: list[bool] = []

    def on_leave(switch: bool) -> None:
        switches.append(switch)
        server.should_exit = True

    with listener:
        desk = Desk(open_workspace(folder))
        port, token = listener.getsockname()[1], secrets.token_urlsafe(24)
        desk.start_measuring()
        app = make_app(desk, port, token, on_leave, can_switch=can_switch)
        # Uvicorn's own logging needs a terminal, which a windowed program has not.
        config = uvicorn.Config(app, log_config=None, lifespan="off", ws="none", timeout_graceful_shutdown=5)
        server = uvicorn.Server(config)
        announce(f"http://127.0.0.1:{port}/?token={token}")
        with suppress(KeyboardInterrupt):
            server.run([listener])
        desk.close()
    return any(switches)
