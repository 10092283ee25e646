"""Putting the API, the pages and their guards together."""

from fastapi import FastAPI, Request, Response
from fastapi.responses import HTMLResponse
from starlette.routing import Match

from analysis import __version__
from app import api
from app.api.problems import answer_errors, problem
from app.pages.shell import is_page, mount_pages
from app.server import sign_in
from app.server.gate import Gate
from app.server.headers import ProtectiveHeaders
from app.services.workspace import Workspace

_METHODS = ("GET", "POST", "PUT", "PATCH", "DELETE")


def create_app(workspace: Workspace) -> FastAPI:
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(title="apneascope", version=__version__, docs_url=None, redoc_url=None)
    app.state.workspace = workspace
    answer_errors(app)

    @app.get("/healthz", tags=["health"])
    async def health() -> dict[str, str]:
        """Open to all."""
        return {"status": "ok"}

    app.include_router(sign_in.router)
    app.include_router(api.router)
    dash = mount_pages(app)

    # Ahead of Dash's own catch-all, which would answer any path with a page and 200.
    @app.api_route("/{path:path}", methods=list(_METHODS), include_in_schema=False)
    async def page_or_nothing(request: Request) -> Response:
        path = request.url.path
        if request.method == "GET" and not f"{path}/".startswith("/api/"):
            return HTMLResponse(dash.index(), 200 if is_page(path) else 404)
        if allowed := _other_methods(request):
            refusal = problem(405, f"This address takes {' or '.join(allowed)}.")
            refusal.headers["Allow"] = ", ".join(allowed)
            return refusal
        return problem(404, "There is nothing at this address; /openapi.json lists the routes.")

    app.add_middleware(Gate, workspace=workspace)
    app.add_middleware(ProtectiveHeaders, script_hashes=dash.csp_hashes())
    return app


def _other_methods(request: Request) -> list[str]:
    def taken(method: str) -> bool:
        scope = {**request.scope, "method": method}
        return any(route.matches(scope)[0] is Match.FULL for route in api.router.routes)

    return [method for method in _METHODS if taken(method)]
