"""Declaring callbacks: each gets the visit first, runs off the event loop and reports refusals."""

import logging
from collections.abc import Callable
from typing import Any, TypeVar

from dash import Dash, ctx, no_update, set_props
from dash.exceptions import PreventUpdate
from starlette.concurrency import run_in_threadpool

from analysis.night import InputError
from app.pages.visit import current_visit
from app.services.errors import ConflictError, NotFoundError

Function = TypeVar("Function", bound=Callable[..., Any])

NOTIFICATIONS = "notifications"
REFUSALS = (InputError, NotFoundError, ConflictError)
UNEXPECTED = "Something went wrong. Nothing was lost; the server's log has the details."

_declared: list[Callable[[Dash], Any]] = []
_log = logging.getLogger(__name__)


def callback(*dependencies: Any, **options: Any) -> Callable[[Function], Function]:
    """As `Dash.callback`, except that it is not run on loading unless asked."""

    def declare(function: Function) -> Function:
        settings = {"prevent_initial_call": True} | options
        _declared.append(lambda dash: dash.callback(*dependencies, **settings)(_served(function)))
        return function

    return declare


def browser_callback(script: str, *dependencies: Any) -> None:
    _declared.append(
        lambda dash: dash.clientside_callback(script, *dependencies, prevent_initial_call=True)
    )


def install_callbacks(dash: Dash) -> None:
    for install in _declared:
        install(dash)


def clicked() -> Any:
    """The id of the button that was pressed. Dash also calls back when a button first appears."""
    if not ctx.triggered_id or not ctx.triggered[0]["value"]:
        raise PreventUpdate
    return ctx.triggered_id


def notify(message: str, failed: bool = False) -> None:
    notification = {
        "action": "show",
        "id": message,
        "message": message,
        "color": "red" if failed else "accent",
        "autoClose": False if failed else 5000,
    }
    set_props(NOTIFICATIONS, {"sendNotifications": [notification]})


def _served(function: Callable[..., Any]) -> Callable[..., Any]:
    async def serve(*values: Any) -> Any:
        try:
            return await run_in_threadpool(function, current_visit(), *values)
        except PreventUpdate:
            raise
        except REFUSALS as refusal:
            notify(str(refusal), failed=True)
        except Exception:
            _log.exception("The callback %s failed.", function.__name__)
            notify(UNEXPECTED, failed=True)
        return no_update

    serve.__name__ = function.__name__
    return serve
