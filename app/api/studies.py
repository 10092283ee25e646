"""Studies of the stored nights."""

from typing import Any

from fastapi import APIRouter
from pydantic import BaseModel, Field

from analysis.studies.summary import summarise_study
from app.api.dependencies import CurrentUser, CurrentWorkspace
from app.services import studies
from app.services.jobs import Status

router = APIRouter(prefix="/studies", tags=["studies"])


class StudyRequest(BaseModel):
    detectors: list[str] = Field(default=[], description="All of them if empty")


class StudyId(BaseModel):
    id: int


class StudyDetail(BaseModel):
    id: int
    status: Status
    progress: float
    error: str | None
    results: dict[str, Any] | None = Field(description="As results.json, once it is done")


@router.post("", status_code=202)
def start_study(request: StudyRequest, workspace: CurrentWorkspace, user: CurrentUser) -> StudyId:
    return StudyId(id=studies.start_study(workspace, user, request.detectors))


@router.get("/{study_id}")
def get_study(study_id: int, workspace: CurrentWorkspace) -> StudyDetail:
    entry = studies.find_study(workspace, study_id)
    return StudyDetail(
        id=entry.id,
        status=entry.job.status,
        progress=entry.job.progress,
        error=entry.job.error,
        results=summarise_study(entry.result) if entry.result else None,
    )
