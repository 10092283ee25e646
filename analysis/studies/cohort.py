"""The nights that can take part in a study, and why the others cannot."""

from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace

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
    """Nights must have different names. One without a patient code is its own patient.

    Codes that differ only in case are one patient, and so are two that share a recording.
    """
    members: list[Member] = []
    skipped = dict(unreadable or {})
    owners: dict[str, Night] = {}
    # The patient that each casefolded code stands for.
    patients: dict[str, str] = {}
    given = list(nights)
    # Coded nights go first, so that an anonymised copy gives way to its original.
    for night in sorted(given, key=lambda night: not night.patient.code):
        if night.reference is None or not night.reference.covers_breathing:
            skipped[night.name] = "no respiratory scoring"
            continue
        labels = epoch_labels(night, night.reference)
        if (labels == EXCLUDED).all():
            skipped[night.name] = "no scored epoch"
            continue
        patient = patients.setdefault(_code(night), night.patient.code or night.name)
        digests = fingerprints(night)
        twins = (owners[digest] for digest in digests if digest in owners)
        # Under another code, a copy would sit in training while its original is tested.
        if twin := next((twin for twin in twins if _code(twin) != _code(night)), None):
            skipped[night.name] = f"a copy of {twin.name}, which is filed as another patient"
            same = patients[_code(twin)]
            patients = {code: same if own == patient else own for code, own in patients.items()}
        else:
            members.append(Member(night, patient, labels))
            owners |= dict.fromkeys(digests, night)
    members.sort(key=lambda member: given.index(member.night))
    return Cohort(tuple(replace(m, patient=patients[_code(m.night)]) for m in members), skipped)


def _code(night: Night) -> str:
    return (night.patient.code or night.name).casefold()


def _shared(
    recordings: Sequence[Recording], find: Callable[[Recording], list[Channel]]
) -> tuple[str, ...]:
    names = [
        [channel.derivation for channel in find(recording) if channel.rate_hz >= LOWEST_RATE_HZ]
        for recording in recordings
    ]
    first = dict.fromkeys(names[0]) if names else {}
    return tuple(name for name in first if all(name in others for others in names))


def commonest(reasons: Mapping[str, str]) -> str:
    return Counter(reasons.values()).most_common(1)[0][0]
