"""A stored night's PDF."""

from dataclasses import dataclass

from app.report.patient_summary import render_patient_summary
from app.services import audit
from app.services.access import User
from app.services.night_analysis import night_results
from app.services.workspace import Workspace


@dataclass(frozen=True)
class Download:
    name: str
    media_type: str
    content: bytes


def patient_summary(workspace: Workspace, user: User, night_id: int) -> Download:
    results = night_results(workspace, night_id)
    content = render_patient_summary(results)
    audit.record_export(workspace, user, night_id, "PDF summary")
    return Download(f"{results.night.name}-summary.pdf", "application/pdf", content)
