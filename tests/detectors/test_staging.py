from dataclasses import replace

import numpy as np
import pytest

from analysis.datasets.synthetic import NightPlan, synthetic_night
from analysis.detectors.staging import automatic_stages
from analysis.formats.reading import read_night
from analysis.measures.stage_agreement import stage_agreement
from analysis.night import Role, Stage, UnavailableError
from analysis.night.channel import channel_from_samples


def test_a_real_uncalibrated_night_is_staged_much_as_its_scorer_did(real_data):
    night = read_night(sorted((real_data / "ucd-night").iterdir()))
    staged = automatic_stages(night)
    assert stage_agreement(night.reference.stages, staged.stages).kappa > 0.5
    assert "uncalibrated" in " ".join(staged.notes)


def test_a_dead_lead_is_left_unscored():
    night = synthetic_night(NightPlan(duration_s=600, sensors=frozenset()))
    samples = night.recording.channels[0].read()
    samples[: 60 * 128] = 0
    eeg = channel_from_samples("C4-M1", Role.EEG, 128, samples, "uV", "C4", "M1")
    staged = automatic_stages(replace(night, recording=replace(night.recording, channels=(eeg,))))
    assert np.flatnonzero(np.array(staged.stages) == Stage.UNSCORED).tolist() == [0, 1]
    assert all(0.2 <= confidence <= 1 for confidence in staged.stage_confidence[2:])


def test_a_few_minutes_are_not_staged():
    with pytest.raises(UnavailableError, match="under 5 min"):
        automatic_stages(synthetic_night(NightPlan(duration_s=120)))
