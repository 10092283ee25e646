"""The head that all pages of one night share."""

from collections.abc import Sequence
from typing import Any

from dash import dcc, html

from app.figures import wording
from app.pages import widgets
from app.services.worklist import NightDetails

_VIEWS = {
    "": "Overview",
    "review": "Review",
    "physiology": "Physiology",
    "report": "Report",
    "history": "History",
    "channels": "Channels",
}
_NEED_SIGNALS = ("physiology", "channels")


def night_frame(details: NightDetails, view: str, actions: Sequence[Any] = ()) -> list[Any]:
    entry = details.entry
    named = f"Night {entry.name}" if entry.name != entry.patient_label else ""
    tabs = [
        dcc.Link(
            title,
            f"/nights/{entry.id}/{path}".rstrip("/"),
            className="current" if path == view else "",
        )
        for path, title in _VIEWS.items()
        if details.has_recording or path not in _NEED_SIGNALS
    ]
    patient = dcc.Link("Patient", f"/patients/{entry.patient_id}")
    facts = [entry.patient_name, named, wording.started(entry.start), patient]
    return [
        dcc.Store(id="night-id", data=entry.id),
        widgets.heading(entry.patient_label, facts, actions, html.Nav(tabs, className="tabs")),
        widgets.notice(wording.SYNTHETIC, "warning") if entry.synthetic else None,
    ]
