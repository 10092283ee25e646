"""Which detector generalises, and for which patients?"""

from collections.abc import Sequence
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, dcc, html, no_update
from dash.development.base_component import Component

from analysis.studies.patient_scores import PatientScore, patient_scores
from app.figures import patient_scores as figures
from app.figures import wording
from app.pages import widgets
from app.pages.callbacks import callback
from app.pages.navigation import refresh_page
from app.pages.visit import Visit
from app.services import scores, studies
from app.services.scores import StoredScores
from app.services.studies import StudyEntry


def page(visit: Visit, _query: dict[str, str]) -> list[Any]:
    stored, latest = scores.stored_scores(visit.workspace), studies.latest_study(visit.workspace)
    if not stored.scores and latest is None:
        advice = "Upload nights with their respiratory scoring; each patient's MCC then shows here."
        link = dcc.Link("Go to the nights", "/", className="button")
        return [
            widgets.heading("Studies"),
            widgets.empty_state("Nothing to compare yet", advice, link),
        ]
    running = latest is not None and latest.job.pending
    start = dmc.Button("Cross-validate on these nights", id="start-study", disabled=running)
    return [
        widgets.heading("Studies", actions=[start]),
        _study(latest) if latest else None,
        _models_in_use(stored) if stored.scores else None,
    ]


@callback(Input("start-study", "n_clicks"))
def start_study(visit: Visit, clicks: int | None) -> None:
    if clicks:
        studies.start_study(visit.workspace, visit.user)
        refresh_page()


@callback(
    Output("study-progress", "children"),
    Input("study-poll", "n_intervals"),
    State("study-id", "data"),
)
def follow_study(visit: Visit, _poll: int, study_id: int) -> Any:
    job = studies.find_study(visit.workspace, study_id).job
    if job.pending:
        return widgets.job_progress(job)
    refresh_page("study-poll")
    return no_update


def _study(entry: StudyEntry) -> Component:
    title, study = "Cross-validated on your nights", entry.result
    if entry.job.pending:
        return widgets.card(
            title,
            html.Div(widgets.job_progress(entry.job), id="study-progress"),
            dcc.Interval(id="study-poll", interval=widgets.POLL_MS),
            dcc.Store(id="study-id", data=entry.id),
        )
    if study is None:
        return widgets.card(title, widgets.notice(entry.job.error, "error"))
    left_out = figures.left_out_table(study)
    return widgets.card(
        title,
        widgets.notice(wording.SYNTHETIC, "warning") if study.synthetic else None,
        html.P(f"{figures.study_footing(study)} Run on {entry.started_at:%Y-%m-%d}."),
        *_scores(patient_scores(study), "study-mcc"),
        widgets.table(left_out) if left_out.rows else None,
        id="study",
    )


def _models_in_use(stored: StoredScores) -> Component:
    return widgets.card(
        "The models in use, on your nights",
        widgets.notice(wording.SYNTHETIC, "warning") if stored.synthetic else None,
        html.P("The predictions on each night's page against its reference, pooled by patient."),
        *_scores(stored.scores, "stored-mcc"),
        id="models-in-use",
    )


def _scores(found: Sequence[PatientScore], graph_id: str) -> list[Component]:
    if not found:
        return []
    return [
        widgets.graph(figures.mcc_figure(found), graph_id),
        widgets.caption(figures.SCORES_CAPTION),
        widgets.table(figures.means_table(found)),
        html.H3("MCC by patient"),
        widgets.table(figures.patients_table(found)),
    ]
