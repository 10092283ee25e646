"""A night's scorings."""

from fastapi import APIRouter, Request, Response
from starlette.concurrency import run_in_threadpool

from analysis.formats.exports.scorings import ScoringFormat
from app.api.dependencies import CurrentUser, CurrentWorkspace
from app.api.downloads import download_response
from app.api.multipart import FILES_BODY, receive_files
from app.api.read_options import GivenOptions
from app.services import exports, later_scorings, scorings
from app.services.scorings import ScoringEntry

router = APIRouter(prefix="/nights/{night_id}/scorings", tags=["scorings"])


@router.get("")
def list_scorings(night_id: int, workspace: CurrentWorkspace) -> list[ScoringEntry]:
    return scorings.list_scorings(workspace, night_id)


@router.post("", openapi_extra=FILES_BODY)
async def add_scoring(
    night_id: int,
    request: Request,
    options: GivenOptions,
    workspace: CurrentWorkspace,
    user: CurrentUser,
) -> list[ScoringEntry]:
    """Add scoring files to a stored night. The answer lists all its scorings."""
    with workspace.files.staging() as staging:
        files = await run_in_threadpool(staging.unpack, await receive_files(request, staging))
        add = later_scorings.add_scorings
        await run_in_threadpool(add, workspace, user, night_id, files, options)
    return await run_in_threadpool(scorings.list_scorings, workspace, night_id)


@router.get("/{scoring_id}/export.{format}", response_class=Response)
def export_scoring(
    night_id: int,
    scoring_id: int,
    format: ScoringFormat,
    workspace: CurrentWorkspace,
    user: CurrentUser,
) -> Response:
    """As EDF+ annotations, NSRR XML or CSV."""
    return download_response(exports.scoring_file(workspace, user, night_id, scoring_id, format))
