"""`fetch` against a local server that is laid out like PhysioNet and holds synthetic nights."""

import hashlib
import json
import re
import threading
from functools import partial
from http.server import BaseHTTPRequestHandler, HTTPServer

import numpy as np
import pytest
import wfdb

from analysis.datasets.physionet import DATABASES, fetch_database
from analysis.formats.pairing import files_in, pair_files
from tests.formats.builders import later, stages_of, write_edf
from tests.running import run

pytestmark = pytest.mark.filterwarnings("ignore:The inplace keyword")

NIGHTS = ("slp01a", "slp01b", "slp03", "slp67x")
DATA = "slp01a.dat"


class Mirror(HTTPServer):
    def __init__(self):
        super().__init__(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server_port}/files"
        self.database, self.files, self.requests = "", {}, []
        self.honours_range = True
        # For each answer to come, how many bytes of DATA get through before the line breaks.
        self.breaks = []

    def publish(self, database, files):
        sums = "".join(f"{hashlib.sha256(raw).hexdigest()} {n}\n" for n, raw in files.items())
        self.database, self.files = database, files | {"SHA256SUMS.txt": sums.encode()}

    def fetch(self, folder, database=None):
        return run("fetch", database or self.database, folder, "--base-url", self.url)

    def offsets(self):
        return [offset for name, offset in self.requests if name == DATA]


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        mirror = self.server
        name = self.path.removeprefix(f"/files/{mirror.database}/1.0.0/")
        offset = int(re.sub(r"\D", "", self.headers.get("Range", "0")))
        mirror.requests.append((name, offset))
        if name not in mirror.files:
            return self.send_error(404)
        whole, offset = mirror.files[name], offset if mirror.honours_range else 0
        if offset >= len(whole):
            return self.send_error(416)
        self.send_response(206 if offset else 200)
        if offset:
            self.send_header("Content-Range", f"bytes {offset}-{len(whole) - 1}/{len(whole)}")
        self.send_header("Content-Length", str(len(whole) - offset))
        self.end_headers()
        count = mirror.breaks.pop(0) if name == DATA and mirror.breaks else None
        return self.wfile.write(whole[offset:][:count])

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def slpdb_files(tmp_path_factory):
    folder = tmp_path_factory.mktemp("slpdb")
    for number, name in enumerate(NIGHTS):
        steps = np.random.default_rng(number).integers(-900, 900, (30_000, 1))
        wfdb.wrsamp(
            name,
            250,
            ["mV"],
            ["EEG (C4-A1)"],
            d_signal=steps,
            fmt=["212"],
            adc_gain=[9000.0],
            baseline=[0],
            base_datetime=later(86_400 * number),
            write_dir=str(folder),
        )
        samples, notes = np.array([1, 7500, 15_000, 22_500]), ["W", "2 OA", "2", "R H"]
        for kind in ("st", "ecg"):
            wfdb.wrann(name, kind, samples, ['"'] * 4, aux_note=notes, write_dir=str(folder))
    files = {path.name: path.read_bytes() for path in folder.iterdir()}
    return files | {"RECORDS": "\n".join(NIGHTS).encode()}


@pytest.fixture
def mirror(slpdb_files, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with Mirror() as server:
        server.publish("slpdb", slpdb_files)
        threading.Thread(target=partial(server.serve_forever, 0.01), daemon=True).start()
        yield server
        server.shutdown()


def refusal(result):
    assert result.exit_code == 1 and result.stderr.count("\n") == 1
    return result.stderr


def test_mit_bih_arrives_with_its_credit_and_is_ready_for_a_study(mirror, tmp_path):
    folder = tmp_path / "data"
    printed = mirror.fetch(folder).stdout
    assert "Ichimaru" in printed and "ODC-By" in printed and "4 nights of 3 patients" in printed
    wanted = {night + suffix for night in NIGHTS for suffix in (".hea", ".dat", ".st")}
    assert {path.name for path in folder.iterdir()} == wanted | {"patients.csv"}
    assert run("study", folder, "--out", tmp_path, "--detector", "stage-rule").exit_code == 0
    results = json.loads((tmp_path / "results.json").read_text())
    assert set(results["detectors"]["stage-rule"]["per_patient"]) == {"slp01", "slp03", "slp67x"}


def test_ucd_arrives_without_its_holter_recordings(mirror, tmp_path):
    recording = write_edf(tmp_path / "night.edf").read_bytes()
    files = {
        "RECORDS": b"ucddb002_lifecard.edf\nucddb002.rec\n",
        "ucddb002_lifecard.edf": recording,
        "ucddb002.rec": recording,
        "ucddb002_stage.txt": b"0\n1\n3\n5\n",
        "ucddb002_respevt.txt": b"Respiratory Event List\nTime PB/CS\n23:59:00 HYP-O 16\n",
    }
    mirror.publish("ucddb", files)
    assert mirror.fetch(tmp_path / "data").exit_code == 0
    assert not any("lifecard" in name for name, _ in mirror.requests)
    (night,) = [files.read() for files in pair_files(files_in(tmp_path / "data")).nights]
    assert (night.patient.code, stages_of(night)) == ("ucddb002", "W R N2 N3")
    assert len(night.reference.breathing) == 1


def test_a_second_run_fetches_only_what_is_wrong_and_keeps_the_users_rows(mirror, tmp_path):
    (tmp_path / "patients.csv").write_text("night,patient\nslp03,mine")
    mirror.fetch(tmp_path)
    (tmp_path / DATA).write_bytes(b"spoilt")
    mirror.requests.clear()
    assert "1 files were downloaded and 11 were" in mirror.fetch(tmp_path).stdout
    assert [name for name, _ in mirror.requests] == ["SHA256SUMS.txt", "RECORDS", DATA]
    assert (tmp_path / DATA).read_bytes() == mirror.files[DATA]
    rows = "night,patient slp03,mine slp01a,slp01 slp01b,slp01 slp67x,slp67x"
    assert (tmp_path / "patients.csv").read_text().split() == rows.split()


def test_a_broken_connection_is_taken_up_where_it_stopped(mirror, tmp_path):
    mirror.breaks = [1000, 500]
    assert mirror.fetch(tmp_path).exit_code == 0
    assert mirror.offsets() == [0, 1000, 1500]
    assert (tmp_path / DATA).read_bytes() == mirror.files[DATA]


def test_a_line_that_stays_down_is_reported_and_the_next_run_continues(mirror, tmp_path):
    mirror.breaks = [1000, 0, 0, 0]
    assert re.match(f"{DATA} .* broke off .* again", refusal(mirror.fetch(tmp_path)))
    assert not any(DATA in file.name for file in files_in(tmp_path))
    mirror.requests.clear()
    assert mirror.fetch(tmp_path).exit_code == 0
    assert mirror.offsets() == [1000]
    assert (tmp_path / DATA).read_bytes() == mirror.files[DATA]


def test_a_server_that_ignores_ranges_sends_the_file_again(mirror, tmp_path):
    mirror.breaks, mirror.honours_range = [1000], False
    assert mirror.fetch(tmp_path).exit_code == 0
    assert mirror.offsets() == [0, 1000]
    assert (tmp_path / DATA).read_bytes() == mirror.files[DATA]


@pytest.mark.parametrize("size", [1000, 99_000])
def test_a_spoilt_partial_file_is_started_afresh(mirror, tmp_path, size):
    (tmp_path / f".{DATA}.part").write_bytes(bytes(size))
    assert mirror.fetch(tmp_path).exit_code == 0
    assert mirror.offsets() == [size, 0]


def test_a_file_with_a_wrong_checksum_is_not_kept(mirror, tmp_path):
    mirror.files[DATA] = mirror.files[DATA][::-1]
    assert re.match(f"{DATA} .* checksum", refusal(mirror.fetch(tmp_path)))
    assert not any(DATA in path.name for path in tmp_path.iterdir())


@pytest.mark.parametrize("name", ["../up", "{root}/up", "..\\up", "a/../../up", "C:up"])
def test_names_from_the_server_cannot_leave_the_folder(mirror, tmp_path, name):
    name = name.format(root=tmp_path)
    files = {name + suffix: b"x" for suffix in (".hea", ".st", ".dat")}
    mirror.publish("slpdb", files | {"RECORDS": name.encode()})
    assert "no plain file name" in refusal(mirror.fetch(tmp_path / "data"))
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize(
    ("name", "content", "cause"),
    [
        ("SHA256SUMS.txt", b"<html>Sign in</html>", "not a list of checksums"),
        ("SHA256SUMS.txt", b"0" * 64 + b" other", "no checksum for slp01a.hea"),
        ("RECORDS", b"slp01a", "does not match its checksum"),
    ],
)
def test_lists_that_cannot_be_trusted_are_refused(mirror, tmp_path, name, content, cause):
    mirror.files[name] = content
    assert cause in refusal(mirror.fetch(tmp_path))


def test_a_wrong_address_or_database_is_one_sentence(mirror, tmp_path):
    assert "HTTP 404" in refusal(mirror.fetch(tmp_path, "ucddb"))
    assert "slpdb or ucddb" in refusal(mirror.fetch(tmp_path, "shhs"))
    mirror.url = mirror.url.removeprefix("http://")
    assert "not a web address" in refusal(mirror.fetch(tmp_path))


def test_progress_only_moves_forward_and_names_the_file(mirror, tmp_path):
    steps = []
    fetch_database(DATABASES["slpdb"], tmp_path, mirror.url, lambda *step: steps.append(step))
    shares = [round(share, 9) for share, _ in steps]
    assert shares == sorted(shares) and (shares[0], shares[-1]) == (0, 1)
    assert any(DATA in activity for _, activity in steps)
