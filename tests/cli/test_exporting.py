import csv
import gzip
import json
import shutil

from tests.running import run


def inspected(*files):
    return json.loads(run("inspect", "--json", *files).stdout)


def test_an_exported_recording_and_scoring_are_the_same_night(night_files, tmp_path):
    run("export", *night_files, "--out", tmp_path / "n.xml")
    run("export", *night_files, "--recording", "--out", tmp_path / "n.edf")
    original, back = inspected(*night_files), inspected(*tmp_path.iterdir())
    assert back["scoring"]["ahi"] == original["scoring"]["ahi"]
    assert back["recording"]["start"] is None


def test_export_never_overwrites_its_input(night_files, tmp_path):
    scoring = shutil.copy(night_files[1], tmp_path)
    result = run("export", scoring, "--out", scoring)
    assert (result.exit_code, "own files" in result.stderr) == (1, True)


def test_a_gzipped_recording_is_read_like_a_plain_one(night_files, tmp_path):
    (tmp_path / "n.edf.gz").write_bytes(gzip.compress(night_files[0].read_bytes()))
    assert inspected(tmp_path / "n.edf.gz", night_files[1]) == inspected(*night_files)


def test_the_indices_of_an_archive_are_one_row_a_night(cohort_folder, tmp_path):
    archive = shutil.make_archive(tmp_path / "cohort", "zip", cohort_folder)
    run("indices", archive, "--out", tmp_path / "indices.csv")
    rows = list(csv.DictReader((tmp_path / "indices.csv").read_text().splitlines()))
    first = inspected(*cohort_folder.glob("synthetic-01*"))["scoring"]
    assert (len(rows), float(rows[0]["ahi"])) == (3, first["ahi"])
