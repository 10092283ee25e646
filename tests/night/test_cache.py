import numpy as np

from analysis.night.cache import ArrayCache


def value_from(cache, inputs, computed):
    return cache.get("topic", inputs, lambda: {"x": np.array([computed])})["x"][0]


def test_a_result_is_reused_from_disk_for_equal_inputs_only(tmp_path):
    value_from(ArrayCache(tmp_path), "a", 1)
    assert value_from(ArrayCache(tmp_path), "a", 2) == 1
    assert value_from(ArrayCache(tmp_path), "b", 2) == 2


def test_a_damaged_entry_is_computed_again(tmp_path):
    value_from(ArrayCache(tmp_path), "a", 1)
    (entry,) = tmp_path.iterdir()
    entry.write_bytes(entry.read_bytes()[:40])
    assert value_from(ArrayCache(tmp_path), "a", 2) == 2


def test_a_folder_that_cannot_be_written_costs_only_time(tmp_path):
    (tmp_path / "file").touch()
    assert value_from(ArrayCache(tmp_path / "file" / "cache"), "a", 1) == 1
