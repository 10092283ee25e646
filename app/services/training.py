"""Training a model on stored nights."""

from collections.abc import Sequence

from pydantic import TypeAdapter
from sqlalchemy.orm import Session

from analysis.detectors.model_files import model_bytes
from analysis.formats.text import printable
from analysis.progress import Progress
from analysis.studies.training import train_model, trainable_named
from app.db.tables import ModelRow
from app.services import audit, jobs
from app.services.access import User
from app.services.cohorts import ChosenNight, choose_nights, load_cohort
from app.services.jobs import Claim, JobKind, Store
from app.services.models import attach_file
from app.services.workspace import Workspace

_NIGHTS_JSON = TypeAdapter(list[ChosenNight])


def start_training(
    workspace: Workspace, user: User, detector: str, night_ids: Sequence[int] = (), name: str = ""
) -> int:
    trainable_named(detector)
    with workspace.db.write() as session:
        nights = _NIGHTS_JSON.dump_python(choose_nights(session, night_ids), mode="json")
        called = printable(name)[:100] or "This lab's nights"
        row = ModelRow(
            detector=detector, name=called, training={"nights": nights}, created_by=user.id
        )
        session.add(row)
        session.flush()
        jobs.enqueue(session, user, JobKind.TRAINING, row.id)
        audit.record(session, user, "started training", detail=f"model {row.id}")
    jobs.wake(workspace, JobKind.TRAINING)
    return row.id


def train(workspace: Workspace, claim: Claim, progress: Progress) -> Store:
    """The worker's job."""
    progress(0.0, "Reading the nights")
    with workspace.db.read() as session:
        row = session.get_one(ModelRow, claim.subject_id)
    cohort = load_cohort(workspace, _NIGHTS_JSON.validate_python((row.training or {})["nights"]))
    model = train_model(row.detector, cohort, row.name, progress=progress)

    def store(session: Session) -> None:
        with workspace.files.staging() as staging:
            file = staging.write(row.name, model_bytes(model))
            attach_file(workspace, session, session.get_one(ModelRow, row.id), file, model.card)

    return store
