from dataclasses import replace

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from analysis.detectors.protocol import Example, Parameters, TrainingPlan
from analysis.detectors.registry import detector_named
from analysis.measures.labels import EXCLUDED, epoch_labels, label_epochs
from analysis.night import InputError, Origin, UnavailableError
from analysis.results.predictions import predict
from tests.detectors.builders import model_of, patient, unstaged, with_channels
from tests.signals.builders import eeg, noise, overwritten, recording_of, scored_night

FORESTS = ["eeg-forest", "emg-forest", "eeg-stage-forest", "emg-stage-forest"]
TRAINED = ["stage-rule", *FORESTS]


def detect(name, night):
    return detector_named(name).detect(night, model_of(name).parameters)


def stage_rule_on(hypnogram, labels, asked):
    rule = detector_named("stage-rule")
    example = Example(scored_night(hypnogram), np.array(labels, np.int8))
    return rule.detect(scored_night(asked), rule.fit([example], TrainingPlan()))


@pytest.mark.parametrize("name", FORESTS)
def test_a_forest_finds_planted_events_in_a_new_patient(name):
    night = patient(3)
    scoring = detect(name, night)
    assert (scoring.name, scoring.origin) == (name, Origin.DETECTOR)
    assert roc_auc_score(label_epochs(night.reference.events, 40), scoring.probabilities) > 0.7
    assert epoch_labels(night, scoring).tolist() == [p > 0.5 for p in scoring.probabilities]


def test_a_forest_learns_from_the_labels_it_is_given_and_not_from_excluded_epochs():
    night, forest = patient(1), detector_named("eeg-forest")
    labels = np.array([1, 0, EXCLUDED, EXCLUDED] * 10, np.int8)
    parameters = forest.fit([Example(night, labels)], TrainingPlan())
    answers = epoch_labels(night, forest.detect(night, parameters))
    assert answers[labels != EXCLUDED].tolist() == [1, 0] * 10


def test_a_forest_cannot_learn_from_one_class():
    example = Example(patient(1), np.zeros(40, np.int8))
    with pytest.raises(UnavailableError, match="not both positive and negative"):
        detector_named("eeg-forest").fit([example], TrainingPlan())


def test_a_forest_has_no_opinion_on_flat_missing_or_unscored_epochs():
    samples = overwritten(overwritten(noise(150), 30, 60, 0.0), 70, 71, np.nan)
    night = scored_night("N2 N2 N2 ? N2", recording=recording_of(eeg(samples)))
    assert detect("eeg-forest", night).unassessed == {1, 2}
    staged = detect("eeg-stage-forest", night)
    assert [p is None for p in staged.probabilities] == [False, True, True, True, False]


@pytest.mark.parametrize("name", ["eeg-forest", "context"])
def test_a_single_eeg_model_passes_over_a_lead_that_is_dead_all_night(name):
    leads = eeg(np.zeros_like(noise(90))), eeg(noise(90), derivation="C3-M2")
    scoring = detect(name, scored_night(recording=recording_of(*leads)))
    assert scoring.notes[0].startswith("Ran on C3-M2")
    assert not scoring.unassessed


def test_a_single_eeg_model_runs_on_the_most_central_lead_and_says_that_it_is_new():
    leads = [eeg(noise(30), derivation=name) for name in ("O2-M1", "C3-M2")]
    (note,) = detect("eeg-forest", scored_night(recording=recording_of(*leads))).notes
    assert note.startswith("Ran on C3-M2, which may not match the derivations")
    assert detect("eeg-forest", patient(3)).notes == ("Ran on C4-M1.",)


def test_a_model_of_several_leads_needs_them_all():
    parameters = Parameters(settings={"derivations": ["C4-M1", "C3-M2"]})
    with pytest.raises(UnavailableError, match="needs C3-M2"):
        detector_named("eeg-forest").detect(patient(3), parameters)


def test_the_stage_rule_flags_stages_with_a_majority_and_a_tie_is_none():
    labels = [1, 1, 0, 1, 0, 0, EXCLUDED, 1, EXCLUDED]
    scoring = stage_rule_on("N1 N1 N1 N2 N2 W R R R", labels, "W N1 N2 R ?")
    assert scoring.probabilities == (0, 2 / 3, 0.5, 1, None)
    assert [event.onset_s for event in scoring.events] == [30, 90]
    assert scoring.notes == ("Flags every epoch of N1 and R.",)


def test_the_stage_rule_says_so_when_no_stage_has_a_majority():
    scoring = stage_rule_on("N1 N1 N1 N2", [1, 0, 0, 0], "N1 N2")
    assert scoring.events == ()
    assert scoring.notes[0].startswith("Flags nothing")


@pytest.mark.parametrize(
    ("change", "names", "reason"),
    [
        (lambda night: replace(night, recording=None), FORESTS, "no recording"),
        (lambda n: with_channels(n, n.recording.channels[1]), FORESTS[::2], "no EEG channel"),
        (
            lambda night: with_channels(night, night.recording.channels[0]),
            FORESTS[1::2],
            "no EOG or EMG channel",
        ),
        (
            lambda n: with_channels(n, eeg(noise(1200, 64), 64), n.recording.channels[1]),
            FORESTS[::2],
            "C4-M1 is sampled at 64 Hz, and at least 96 Hz is needed",
        ),
        (
            lambda n: with_channels(n, eeg(np.zeros(240_000)), n.recording.channels[1]),
            FORESTS[::2],
            "no epoch has a usable signal",
        ),
    ],
)
def test_only_the_detectors_that_lack_something_are_skipped_with_the_reason(change, names, reason):
    predictions = predict(change(patient(3)), TRAINED, {name: model_of(name) for name in FORESTS})
    assert predictions.skipped == dict.fromkeys(names, reason)
    assert len(predictions.made) == 5 - len(names)


@pytest.mark.parametrize("name", ["stage-rule", *FORESTS[2:]])
def test_a_detector_that_reads_stages_cannot_do_without_them(name):
    with pytest.raises(UnavailableError, match="no sleep stages"):
        detector_named(name).require(unstaged(patient(3)))


def test_a_detector_without_a_model_is_skipped_with_the_reason():
    skipped = predict(patient(3), TRAINED).skipped
    assert skipped == dict.fromkeys(FORESTS[1::2], "no model has been trained for it")


def test_an_unknown_detector_is_answered_with_the_choices():
    with pytest.raises(InputError, match=r"no detector called magic.*stage-rule"):
        detector_named("magic")
