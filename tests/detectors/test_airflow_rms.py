import numpy as np
import pytest

from analysis.detectors.protocol import Parameters
from analysis.detectors.registry import detector_named
from analysis.night import UnavailableError
from tests.detectors.planted_breathing import breaths, night_of


def score(**signals):
    return detector_named("airflow-rms").detect(night_of(**signals), Parameters())


def test_it_follows_its_definition():
    flow = breaths((100, 8, 0), (200, 25, 0.05), (300, 30, 0.2), (400, 12, 0), rate_hz=10)
    rms = np.array([np.sqrt(np.mean(flow[max(i - 50, 0) : i + 51] ** 2)) for i in range(len(flow))])
    low_s = np.flatnonzero(rms < 0.1 * np.median(rms)) / 10
    expected = [(run[0] - 5, run[-1] + 5) for run in (low_s[low_s < 300], low_s[low_s > 300])]
    found = [(event.onset_s, event.end_s) for event in score(pressure=flow).events]
    np.testing.assert_allclose(found, expected)


@pytest.mark.parametrize(("apart_s", "count"), [(2, 1), (6, 2)])
def test_events_less_than_three_seconds_apart_are_one(apart_s, count):
    assert len(score(pressure=breaths((200, 20, 0), (220 + apart_s, 20, 0))).events) == count


def test_a_gap_is_not_an_apnea():
    scoring = score(pressure=breaths((300, 60, np.nan)))
    assert (scoring.events, scoring.unassessed) == ((), {10, 11})


def test_belts_will_not_do():
    with pytest.raises(UnavailableError, match="no flow channel"):
        score(chest=breaths())
