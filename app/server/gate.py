"""Nothing passes without credentials, whichever route or callback it is for."""

from urllib.parse import urlsplit

from fastapi import Request, Response
from starlette.concurrency import run_in_threadpool
from starlette.types import ASGIApp, Receive, Scope, Send
from starlette.websockets import WebSocketClose

from app.api.problems import problem
from app.pages.visit import Visit, visiting
from app.server import sign_in
from app.services import access
from app.services.access import User
from app.services.workspace import Workspace

OPEN_PATHS = ("/healthz", sign_in.PATH, "/assets/style.css", "/assets/icon.svg")
_SAFE_METHODS = ("GET", "HEAD", "OPTIONS")


class Gate:
    def __init__(self, app: ASGIApp, workspace: Workspace) -> None:
        self._app = app
        self._workspace = workspace

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "websocket":
            return await WebSocketClose()(scope, receive, send)
        if scope["type"] != "http" or scope["path"] in OPEN_PATHS:
            return await self._app(scope, receive, send)
        request = Request(scope)
        outcome = await run_in_threadpool(self._admit, request)
        if isinstance(outcome, Response):
            return await outcome(scope, receive, send)
        request.state.user = outcome
        with visiting(Visit(self._workspace, outcome)):
            return await self._app(scope, receive, send)

    def _admit(self, request: Request) -> User | Response:
        for_people = request.method == "GET" and not request.scope["path"].startswith(
            ("/api", "/_")
        )
        if for_people and (token := request.query_params.get("token")):
            back_to = request.url.remove_query_params("token")
            return sign_in.exchange_token(request, token, f"{back_to.path}?{back_to.query}")
        scheme, _, token = request.headers.get("authorization", "").partition(" ")
        user = None
        if scheme.lower() == "bearer":
            user = access.user_for_token(self._workspace, token.strip())
        elif secret := request.cookies.get(sign_in.COOKIE):
            if request.method not in _SAFE_METHODS and _from_another_site(request):
                return problem(403, "This request came from another site.")
            user = access.user_for_cookie(self._workspace, secret)
        if user:
            return user
        if for_people:
            return sign_in.form(request.url.path)
        refusal = problem(401, "Sign in, or send the header Authorization: Bearer TOKEN.")
        refusal.headers["WWW-Authenticate"] = "Bearer"
        return refusal


def _from_another_site(request: Request) -> bool:
    """A browser sends its cookies even with a request that another site's page made."""
    if site := request.headers.get("sec-fetch-site"):
        return site not in ("same-origin", "none")
    origin = request.headers.get("origin")
    return origin is not None and urlsplit(origin).netloc != request.headers.get("host")
