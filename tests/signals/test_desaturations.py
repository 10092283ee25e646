import numpy as np
import pytest

from analysis.signals.desaturations import Desaturation, find_desaturations


def trace(*corners):
    return np.interp(np.arange(corners[-1][0] + 1), *zip(*corners, strict=True))


def dip(depth):
    return trace((0, 96), (50, 96), (70, 96 - depth), (80, 96), (120, 96))


def test_a_fall_runs_from_the_last_high_second_to_the_nadir():
    assert find_desaturations(dip(5)) == [Desaturation(50, 70, 5)]


@pytest.mark.parametrize(("depth", "count"), [(2.9, 0), (2.998, 1), (3, 1)])
def test_three_percent_allows_for_a_files_rounding(depth, count):
    assert len(find_desaturations(dip(depth))) == count


def test_a_flicker_does_not_split_a_fall():
    spo2 = trace((0, 96), (10, 93), (12, 94), (22, 90), (30, 96))
    assert find_desaturations(spo2) == [Desaturation(0, 22, 6)]


def test_a_fall_into_a_dropout_is_not_one():
    spo2 = dip(5)
    spo2[68:75] = np.nan
    assert find_desaturations(spo2) == []


@pytest.mark.parametrize("fall_s", [1, 600])
def test_a_plunge_or_a_drift_is_not_one(fall_s):
    assert find_desaturations(trace((0, 96), (fall_s, 90), (fall_s + 10, 96))) == []
