import datetime as dt

import numpy as np
import pytest

from analysis.night import Start
from analysis.night.clock import clock_text
from analysis.night.epochs import epochs_touched, runs, whole_epochs


@pytest.mark.parametrize(("seconds", "count"), [(29.9, 0), (89, 2), (90, 3), (90 - 1e-9, 3)])
def test_a_last_partial_epoch_is_dropped(seconds, count):
    assert whole_epochs(seconds) == count


@pytest.mark.parametrize(
    ("interval", "epochs"),
    [((30, 60), [1]), ((29, 61), [0, 1, 2]), ((60, 60), [2]), ((-5, 5), [0]), ((-50, -40), [])],
)
def test_an_interval_includes_its_start_and_not_its_end(interval, epochs):
    assert list(range(5))[epochs_touched(*interval)] == epochs


def test_runs_reach_both_ends():
    assert runs(np.array([True, True, False, True])) == [(0, 2), (3, 4)]


def test_without_dates_the_nearest_clock_time_is_meant():
    evening, morning = Start(dt.time(23, 59)), Start(dt.time(0, 1))
    assert (evening.seconds_until(morning), morning.seconds_until(evening)) == (120, -120)


def test_dates_count_when_both_are_known():
    start = Start(dt.time(23), dt.date(2020, 2, 28))
    assert start.plus(90_000) == Start(dt.time(0), dt.date(2020, 3, 1))
    assert start.seconds_until(Start(dt.time(0), dt.date(2020, 3, 1))) == 90_000


def test_times_are_shown_on_the_wall_clock_where_it_is_known():
    assert clock_text(Start(dt.time(23, 59)), 90) == "00:00:30"
    assert clock_text(None, 90) == "00:01:30"
