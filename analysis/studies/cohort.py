"""The nights that can take part in a study, and why the others cannot."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass

from analysis.detectors.fingerprints import fingerprints
from analysis.detectors.protocol import Detector, Example, TrainingPlan
from analysis.measures.labels import EXCLUDED, Labels, epoch_labels
from analysis.night import Channel, Night, Recording, UnavailableError
from analysis.night.montage import eeg_channels, muscle_channels
from analysis.signals.subbands import LOWEST_RATE_HZ


@dataclass(frozen=True, eq=False)
class Member:
    night: Night
    patient: str
    labels: Labels

    @property
    def example(self) -> Example:
        return Example(self.night, self.labels)


@dataclass(frozen=True)
class Cohort:
    members: tuple[Member, ...]
    # The reason for each night that was left out, by its name.
    skipped: Mapping[str, str]

    @property
    def patients(self) -> list[str]:
        return sorted({member.patient for member in self.members})

    @property
    def synthetic(self) -> bool:
        return any(member.night.synthetic for member in self.members)

    def usable_by(self, detector: Detector) -> "Cohort":
        """`skipped` then holds only the nights that this detector cannot use."""
        members, skipped = [], {}
        for member in self.members:
            try:
                detector.require(member.night)
                members.append(member)
            except UnavailableError as reason:
                skipped[member.night.name] = str(reason)
        return Cohort(tuple(members), skipped)

    def training_plan(self, seed: int) -> TrainingPlan:
        recordings = [m.night.recording for m in self.members if m.night.recording]
        return TrainingPlan(
            seed, _shared(recordings, eeg_channels), _shared(recordings, muscle_channels)
        )


def gather_cohort(nights: Iterable[Night], unreadable: Mapping[str, str] | None = None) -> Cohort:
    """Nights must have different names. One without a patient code is its own patient."""
    members, skipped = [], dict(unreadable or {})
    owners: dict[str, Member] = {}
    for night in nights:
        if night.reference is None or not night.reference.covers_breathing:
            skipped[night.name] = "no respiratory scoring"
            continue
        member = Member(
            night, night.patient.code or night.name, epoch_labels(night, night.reference)
        )
        digests = fingerprints(night)
        twins = (owners[digest] for digest in digests if digest in owners)
        # Under another code, a copy would sit in training while its original is tested.
        if twin := next((twin for twin in twins if twin.patient != member.patient), None):
            skipped[night.name] = f"a copy of {twin.night.name}, which is filed as another patient"
        elif (member.labels == EXCLUDED).all():
            skipped[night.name] = "no scored epoch"
        else:
            members.append(member)
            owners |= dict.fromkeys(digests, member)
    return Cohort(tuple(members), skipped)


def _shared(
    recordings: Sequence[Recording], find: Callable[[Recording], list[Channel]]
) -> tuple[str, ...]:
    names = [
        [channel.derivation for channel in find(recording) if channel.rate_hz >= LOWEST_RATE_HZ]
        for recording in recordings
    ]
    first = dict.fromkeys(names[0]) if names else {}
    return tuple(name for name in first if all(name in others for others in names))
