"""Exchanging the token for a cookie, from the printed link or from a form."""

import re
from html import escape
from typing import Annotated

from fastapi import APIRouter, Form, Request, Response
from fastapi.responses import HTMLResponse, RedirectResponse

from app.services import access

PATH = "/sign-in"
COOKIE = "apneascope"
router = APIRouter(include_in_schema=False)

_PAGE = """<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"><title>Sign in · apneascope</title>
<meta name="viewport" content="width=device-width, initial-scale=1">
<link rel="stylesheet" href="/assets/style.css"><link rel="icon" href="/assets/icon.svg"></head>
<body><form class="card sign-in" method="post" action="{action}">
<h1>Sign in to apneascope</h1>
<p>Open the link that <code>apneascope serve</code> printed, or paste its token here.</p>
{error}<label for="token">Token</label>
<input id="token" name="token" type="password" autocomplete="current-password" required autofocus>
<input name="back_to" type="hidden" value="{back_to}">
<button class="button primary">Sign in</button>
</form></body></html>"""


def form(back_to: str, error: str = "") -> Response:
    alert = f'<p class="notice error" role="alert">{error}</p>' if error else ""
    return HTMLResponse(_PAGE.format(action=PATH, error=alert, back_to=escape(back_to)), 401)


def exchange_token(request: Request, token: str, back_to: str) -> Response:
    """Redirects, so that the token does not stay in the address bar."""
    workspace = request.app.state.workspace
    user = access.user_for_token(workspace, token.strip())
    if user is None:
        return form(back_to, "That is not this server's token.")
    on_this_server = re.fullmatch(r"/(?![/\\])[!-~]*", back_to)
    response = RedirectResponse(back_to.rstrip("?") if on_this_server else "/", 303)
    response.set_cookie(
        COOKIE,
        access.sign_in(workspace, user),
        max_age=int(access.SIGN_IN_LIFE.total_seconds()),
        httponly=True,
        samesite="lax",
        secure=request.url.scheme == "https",
    )
    return response


@router.get(PATH)
def show_form() -> Response:
    return form("/")


@router.post(PATH)
def submit_form(
    request: Request, token: Annotated[str, Form()] = "", back_to: Annotated[str, Form()] = "/"
) -> Response:
    return exchange_token(request, token, back_to)
