"""The tables. A change here needs a migration; a test compares the two."""

import datetime as dt
from typing import Annotated, Any, ClassVar

from sqlalchemy import (
    JSON,
    BigInteger,
    Double,
    ForeignKey,
    Index,
    MetaData,
    Text,
    UniqueConstraint,
    false,
)
from sqlalchemy.orm import DeclarativeBase, Mapped, mapped_column, relationship


def utc_now() -> dt.datetime:
    """Stored without a zone, which SQLite would drop."""
    return dt.datetime.now(dt.UTC).replace(tzinfo=None)


Key = Annotated[int, mapped_column(primary_key=True)]
Created = Annotated[dt.datetime, mapped_column(default=utc_now)]
UserId = Annotated[int, mapped_column(ForeignKey("users.id"))]
NightId = Annotated[int, mapped_column(ForeignKey("nights.id", ondelete="CASCADE"), index=True)]

# SQLite would otherwise hand a deleted row's id, and so its URL, to the next one.
_NEVER_REUSE_IDS = {"sqlite_autoincrement": True}


class Base(DeclarativeBase):
    metadata = MetaData(
        naming_convention={
            "ix": "ix_%(table_name)s_%(column_0_N_name)s",
            "uq": "uq_%(table_name)s_%(column_0_N_name)s",
            "fk": "fk_%(table_name)s_%(column_0_name)s",
            "pk": "pk_%(table_name)s",
        }
    )
    type_annotation_map: ClassVar = {
        str: Text,
        float: Double,
        dict[str, Any]: JSON(none_as_null=True),
        list[str]: JSON(none_as_null=True),
        list[dict[str, Any]]: JSON(none_as_null=True),
    }


class UserRow(Base):
    __tablename__ = "users"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    name: Mapped[str] = mapped_column(unique=True)
    created_at: Mapped[Created]


class SignInRow(Base):
    """A browser's cookie, of which only a hash is kept."""

    __tablename__ = "sign_ins"

    id: Mapped[Key]
    user_id: Mapped[UserId]
    digest: Mapped[str] = mapped_column(unique=True)
    expires_at: Mapped[dt.datetime]


class PatientRow(Base):
    __tablename__ = "patients"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    # Null for a patient known only by their night's file name, which is then the label.
    code: Mapped[str | None] = mapped_column(unique=True)
    label: Mapped[str]
    name: Mapped[str]
    sex: Mapped[str]
    birth_date: Mapped[dt.date | None]


class NightRow(Base):
    __tablename__ = "nights"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    patient_id: Mapped[int] = mapped_column(ForeignKey("patients.id"), index=True)
    name: Mapped[str]
    # A hash of the hashes of the files that it was first stored with.
    content_key: Mapped[str] = mapped_column(unique=True)
    start_date: Mapped[dt.date | None] = mapped_column(index=True)
    start_time: Mapped[dt.time | None]
    duration_s: Mapped[float]
    synthetic: Mapped[bool]
    read_options: Mapped[dict[str, Any]]
    warnings: Mapped[list[str]]
    # From the last finished analysis. The index is repeated so that the worklist can sort by it.
    summary: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    index_name: Mapped[str | None]
    index_value: Mapped[float | None] = mapped_column(index=True)
    index_note: Mapped[str] = mapped_column(default="")
    index_automatic: Mapped[bool] = mapped_column(server_default=false())
    bounds: Mapped[dict[str, Any]] = mapped_column(server_default="{}", default=dict)
    interpretation: Mapped[str] = mapped_column(server_default="")
    # Goes up with every edit that shows in the report.
    revision: Mapped[int] = mapped_column(server_default="0")
    created_by: Mapped[UserId]
    created_at: Mapped[Created]

    patient: Mapped[PatientRow] = relationship(lazy="joined", innerjoin=True)
    files: Mapped[list["FileRow"]] = relationship(order_by="FileRow.id", passive_deletes="all")


class FileRow(Base):
    __tablename__ = "files"

    id: Mapped[Key]
    night_id: Mapped[NightId]
    name: Mapped[str]
    sha256: Mapped[str] = mapped_column(index=True)
    size: Mapped[int] = mapped_column(BigInteger)
    # Part of the recording, as opposed to a scoring.
    holds_signals: Mapped[bool]


class UploadRow(Base):
    """Files that wait for the user's go-ahead."""

    __tablename__ = "uploads"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    folder: Mapped[str]
    files: Mapped[list[dict[str, Any]]]
    # Set if they are scorings for a stored night.
    night_id: Mapped[int | None] = mapped_column(ForeignKey("nights.id", ondelete="CASCADE"))
    created_by: Mapped[UserId]
    created_at: Mapped[Created]


class MontageRow(Base):
    """Corrected roles and derivations, for the next file with these channel labels."""

    __tablename__ = "montages"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    labels: Mapped[list[str]]
    corrections: Mapped[dict[str, Any]]


class ScoringRow(Base):
    """Never changed once written, apart from which one is the reference."""

    __tablename__ = "scorings"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    night_id: Mapped[NightId]
    name: Mapped[str]
    origin: Mapped[str]
    is_reference: Mapped[bool] = mapped_column(default=False)
    # The version that this one was made from.
    parent_id: Mapped[int | None] = mapped_column(ForeignKey("scorings.id"), index=True)
    has_stages: Mapped[bool] = mapped_column(server_default=false())
    covers_breathing: Mapped[bool]
    has_probabilities: Mapped[bool]
    notes: Mapped[list[str]]
    comments: Mapped[list[dict[str, Any]]] = mapped_column(server_default="[]")
    borrowed_from: Mapped[list[str]] = mapped_column(server_default="[]")
    # Who imported or edited it, or asked for the detector to run.
    created_by: Mapped[UserId]
    created_at: Mapped[Created]


class EpochRow(Base):
    __tablename__ = "epochs"

    scoring_id: Mapped[int] = mapped_column(
        ForeignKey("scorings.id", ondelete="CASCADE"), primary_key=True
    )
    # Counted from 0.
    number: Mapped[int] = mapped_column(primary_key=True)
    stage: Mapped[str | None]
    probability: Mapped[float | None]
    assessed: Mapped[bool]
    stage_confidence: Mapped[float | None]


class EventRow(Base):
    __tablename__ = "events"

    scoring_id: Mapped[int] = mapped_column(
        ForeignKey("scorings.id", ondelete="CASCADE"), primary_key=True
    )
    number: Mapped[int] = mapped_column(primary_key=True)
    onset_s: Mapped[float]
    duration_s: Mapped[float]
    kind: Mapped[str]
    label: Mapped[str]
    timed: Mapped[bool]
    source: Mapped[str] = mapped_column(server_default="")
    note: Mapped[str] = mapped_column(server_default="")


class DraftRow(Base):
    __tablename__ = "drafts"
    __table_args__ = (UniqueConstraint("night_id", "user_id", "base_id"),)

    id: Mapped[Key]
    night_id: Mapped[NightId]
    user_id: Mapped[UserId]
    # Null for a draft that began from nothing.
    base_id: Mapped[int | None] = mapped_column(
        ForeignKey("scorings.id", ondelete="CASCADE"), index=True
    )
    revision: Mapped[int]
    writer: Mapped[str]
    content: Mapped[dict[str, Any]]


class CardRow(Base):
    """The card of a model that made predictions, kept after the model itself is replaced."""

    __tablename__ = "cards"

    digest: Mapped[str] = mapped_column(primary_key=True)
    content: Mapped[dict[str, Any]]


class PredictionRow(Base):
    """A detector's latest outcome on a night: a scoring, or the reason for none."""

    __tablename__ = "predictions"
    __table_args__ = (UniqueConstraint("night_id", "detector"),)

    id: Mapped[Key]
    night_id: Mapped[NightId]
    detector: Mapped[str]
    scoring_id: Mapped[int | None] = mapped_column(
        ForeignKey("scorings.id", ondelete="CASCADE"), index=True
    )
    card_digest: Mapped[str | None] = mapped_column(ForeignKey("cards.digest"))
    trained_on: Mapped[bool] = mapped_column(default=False)
    skipped: Mapped[str | None]


class ScoreRow(Base):
    """A prediction against its night's reference."""

    __tablename__ = "scores"

    prediction_id: Mapped[int] = mapped_column(
        ForeignKey("predictions.id", ondelete="CASCADE"), primary_key=True
    )
    tp: Mapped[int]
    fp: Mapped[int]
    fn: Mapped[int]
    tn: Mapped[int]
    mcc: Mapped[float | None]
    borrowed: Mapped[bool] = mapped_column(server_default=false())


class ReportRow(Base):
    """A signed PDF, which is in the file store."""

    __tablename__ = "reports"
    __table_args__ = (UniqueConstraint("night_id", "revision"), _NEVER_REUSE_IDS)

    id: Mapped[Key]
    night_id: Mapped[NightId]
    revision: Mapped[int]
    scoring_id: Mapped[int | None] = mapped_column(
        ForeignKey("scorings.id", ondelete="SET NULL"), index=True
    )
    scoring_name: Mapped[str]
    sha256: Mapped[str]
    # The name as it was printed.
    signer: Mapped[str]
    signed_by: Mapped[UserId]
    signed_at: Mapped[dt.datetime]


class LabRow(Base):
    """There is one at most."""

    __tablename__ = "lab"

    id: Mapped[int] = mapped_column(primary_key=True, autoincrement=False)
    name: Mapped[str]
    paper: Mapped[str]
    logo: Mapped[bytes | None]


class StudyRow(Base):
    __tablename__ = "studies"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    settings: Mapped[dict[str, Any]]
    result: Mapped[dict[str, Any] | None] = mapped_column(deferred=True)
    created_by: Mapped[UserId]
    created_at: Mapped[Created]


class JobRow(Base):
    """The truth about what is to be done. The broker only wakes workers."""

    __tablename__ = "jobs"
    __table_args__ = (UniqueConstraint("kind", "subject_id"), Index(None, "status", "kind"))

    id: Mapped[Key]
    kind: Mapped[str]
    # The night or study, according to `kind`.
    subject_id: Mapped[int]
    status: Mapped[str]
    progress: Mapped[float]
    activity: Mapped[str]
    error: Mapped[str | None]
    attempts: Mapped[int]
    # Only the worker that holds the lease may store a result.
    lease: Mapped[str | None]
    lease_until: Mapped[dt.datetime | None]
    queued_by: Mapped[UserId]
    queued_at: Mapped[dt.datetime]


class ActionRow(Base):
    """Who did what. It has no foreign key to what it names, so that it outlives a deletion."""

    __tablename__ = "actions"
    __table_args__ = _NEVER_REUSE_IDS

    id: Mapped[Key]
    user_id: Mapped[int] = mapped_column(ForeignKey("users.id"), index=True)
    verb: Mapped[str]
    patient_id: Mapped[int | None] = mapped_column(index=True)
    night_id: Mapped[int | None]
    detail: Mapped[str]
    at: Mapped[Created]
