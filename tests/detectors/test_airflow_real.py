from collections import defaultdict

import numpy as np
import pytest
from sklearn.metrics import matthews_corrcoef

from analysis.detectors.protocol import Parameters
from analysis.detectors.registry import detector_named
from analysis.formats.reading import read_night
from analysis.measures.labels import EXCLUDED, epoch_labels


def score(night):
    return detector_named("airflow").detect(night, Parameters())


@pytest.mark.parametrize("staged", [False, True])
def test_it_finds_the_scored_apneas_of_a_full_psg_and_little_else(real_data, staged):
    scored = read_night(sorted((real_data / "full-psg").iterdir()))
    found = score(scored if staged else read_night([real_data / "full-psg/psg.edf"])).breathing
    hits = sum(
        any(e.kind is a.kind and e.onset_s < a.end_s and a.onset_s < e.end_s for e in found)
        for a in scored.reference.breathing
    )
    assert hits >= 7
    assert len(found) - hits <= 2


def test_it_agrees_with_the_scorers_of_ten_patients(real_data):
    pairs = defaultdict(list)
    for path in (real_data / "mitbih").glob("*.edf"):
        night = read_night([path, path.with_suffix(".csv")])
        if night.reference.covers_breathing:
            labels = np.array([epoch_labels(night, s) for s in (night.reference, score(night))])
            pairs[path.stem[:5]].append(labels[:, (labels != EXCLUDED).all(axis=0)])
    assert len(pairs) == 10
    assert np.mean([matthews_corrcoef(*np.hstack(nights)) for nights in pairs.values()]) >= 0.45
