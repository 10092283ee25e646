"""Studies of the stored nights."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass, replace

from pydantic import TypeAdapter
from sqlalchemy import select
from sqlalchemy.orm import Session

from analysis.detectors.registry import detectors_named
from analysis.night import InputError, Night
from analysis.progress import Progress, within
from analysis.studies.cohort import Cohort, gather_cohort
from analysis.studies.study import Study, run_study
from app.db.tables import JobRow, NightRow, StudyRow
from app.services import audit, jobs
from app.services.access import User
from app.services.errors import NotFoundError
from app.services.jobs import Claim, JobKind, JobState, Store
from app.services.nights import LARGEST_ID, load_night
from app.services.scores import distinct
from app.services.workspace import Workspace

_STUDY_JSON = TypeAdapter(Study)


@dataclass(frozen=True)
class StudyEntry:
    id: int
    job: JobState
    started_at: dt.datetime
    result: Study | None


def start_study(workspace: Workspace, user: User, detectors: Sequence[str] = ()) -> int:
    """Of every stored night; of the synthetic ones only while there are no real ones."""
    names = [detector.name for detector in detectors_named(detectors)]
    with workspace.db.write() as session:
        nights = session.execute(
            select(NightRow.id, NightRow.synthetic).order_by(NightRow.id)
        ).all()
        if not nights:
            raise InputError("There are no nights to study: upload some first.")
        chosen = [night.id for night in nights if not night.synthetic] or [n.id for n in nights]
        row = StudyRow(settings={"nights": chosen, "detectors": names}, created_by=user.id)
        session.add(row)
        session.flush()
        jobs.enqueue(session, user, JobKind.STUDY, row.id)
        audit.record(session, user, "started a study", detail=f"study {row.id}")
    jobs.wake(workspace, JobKind.STUDY)
    return row.id


def find_study(workspace: Workspace, study_id: int) -> StudyEntry:
    with workspace.db.read() as session:
        return _entry(session, _study_row(session, study_id))


def latest_study(workspace: Workspace) -> StudyEntry | None:
    with workspace.db.read() as session:
        row = session.scalar(select(StudyRow).order_by(StudyRow.id.desc()).limit(1))
        return _entry(session, row) if row else None


def conduct(workspace: Workspace, claim: Claim, progress: Progress) -> Store:
    """The worker's job."""
    progress(0.0, "Reading the nights")
    with workspace.db.read() as session:
        settings = _study_row(session, claim.subject_id).settings
        cohort = _stored_cohort(workspace, session, settings["nights"])
    study = run_study(cohort, settings["detectors"], progress=within(progress, 0.02, 1.0))

    def store(session: Session) -> None:
        _study_row(session, claim.subject_id).result = _STUDY_JSON.dump_python(study, mode="json")

    return store


def _stored_cohort(workspace: Workspace, session: Session, night_ids: Sequence[int]) -> Cohort:
    nights: list[Night] = []
    unreadable, labels, names = {}, dict[int, str](), set[str]()
    for row in filter(None, (session.get(NightRow, night_id) for night_id in night_ids)):
        name = distinct(row.name, names)
        names.add(name)
        if row.patient_id not in labels:
            labels[row.patient_id] = distinct(row.patient.label, set(labels.values()))
        try:
            night = load_night(workspace, session, row).as_people_scored()
        except InputError as error:
            unreadable[name] = str(error)
            continue
        patient = replace(night.patient, code=labels[row.patient_id])
        nights.append(replace(night, name=name, patient=patient))
    return gather_cohort(nights, unreadable)


def _study_row(session: Session, study_id: int) -> StudyRow:
    row = session.get(StudyRow, study_id) if 0 < study_id <= LARGEST_ID else None
    if row is None:
        raise NotFoundError(f"There is no study {study_id}.")
    return row


def _entry(session: Session, row: StudyRow) -> StudyEntry:
    job = session.scalars(select(JobRow).where(jobs.job_of(JobKind.STUDY, row.id))).one()
    result = _STUDY_JSON.validate_python(row.result) if row.result else None
    return StudyEntry(row.id, jobs.state_of(job), row.created_at, result)
