"""gzip files and ZIP archives give their files, or one sentence."""

import gzip
import io
import os
import random
import shutil
import struct
import tarfile
import zipfile

import numpy as np
import pytest

from analysis.formats import limits
from analysis.formats.archives import unpack, unpacked
from analysis.formats.pairing import pair_files
from analysis.formats.reading import read_night
from analysis.formats.source import SourceFile
from analysis.night import InputError
from tests.formats.builders import noise, stages_of, write_edf

ROUNDS = int(os.environ.get("APNEASCOPE_FUZZ_ROUNDS", "200"))


def zipped(members, method=zipfile.ZIP_DEFLATED):
    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(zipfile.ZipInfo(name), content, method)
    return stream.getvalue()


def with_index_field(raw, offset, layout, value):
    """Change a field of the first entry in a ZIP's list of contents."""
    raw = bytearray(raw)
    struct.pack_into(layout, raw, raw.index(b"PK\x01\x02") + offset, value)
    return bytes(raw)


@pytest.fixture
def opened(tmp_path):
    """Names and contents of what (name, bytes) pairs unpack to, stored as the app stores them."""

    def open_all(*files):
        sources = [SourceFile(name, tmp_path / f"stored-{n}") for n, (name, _) in enumerate(files)]
        for source, (_, content) in zip(sources, files, strict=True):
            source.path.write_bytes(content)
        return {file.name: file.read() for file in unpack(sources, tmp_path / "out")}

    return open_all


def test_a_gzipped_recording_reads_like_the_plain_one_and_leaves_nothing_behind(tmp_path):
    packed = tmp_path / "night.edf.gz"
    packed.write_bytes(gzip.compress(write_edf(tmp_path / "plain.edf").read_bytes()))
    with unpacked([packed]) as files:
        assert [file.name for file in files] == ["night.edf"]
        samples = read_night(files).signals.channels[0].read()
    np.testing.assert_allclose(samples, noise(), atol=0.01)
    assert packed.exists() and not files[0].path.exists()


def test_archives_are_known_by_content(opened):
    files = ("a.edf", gzip.compress(b"one")), ("upload", zipped({"b": "two"})), ("c.zip", b"three")
    assert opened(*files) == {"a.edf": b"one", "b": b"two", "c.zip": b"three"}


def test_office_documents_pass_through_even_when_damaged(opened):
    document = zipped({"[Content_Types].xml": "<Types/>", "word/document.xml": "<w/>"})
    files = {"report": document, "scores.xlsx": document, "cut.xlsx": document[:50]}
    assert opened(*files.items()) == files
    assert opened(("all.zip", zipped(files))) == files


def test_gzip_and_one_more_zip_are_opened_inside_a_zip(opened):
    inner = zipped({"b.edf.gz": gzip.compress(b"two")})
    outer = zipped({"lab/a.edf.GZ": gzip.compress(b"one"), "lab/b.zip": inner})
    assert opened(("all.zip", outer)) == {"lab/a.edf": b"one", "lab/b.edf": b"two"}


def test_what_operating_systems_leave_behind_is_dropped(opened):
    litter = ["__MACOSX/lab/._a.edf", "lab/.DS_Store", ".git/config", "lab/Thumbs.db", "lab/"]
    assert list(opened(("a.zip", zipped(dict.fromkeys([*litter, "lab/a.edf"], ""))))) == [
        "lab/a.edf"
    ]


def test_a_member_is_never_written_where_its_name_points(opened, tmp_path):
    names = ["../../up.edf", f"{tmp_path}/absolute.edf", "lab\\windows.edf", "two\nlines.edf"]
    found = opened(("a.zip", zipped(dict.fromkeys(names, "x"))))
    assert {"up.edf", "lab/windows.edf", "two lines.edf"} < set(found)
    assert list(tmp_path.parent.glob("*.edf")) == list(tmp_path.rglob("*.edf")) == []


def test_accents_survive_an_archive_that_does_not_declare_utf8(opened):
    raw = with_index_field(zipped({"Müller.edf": "x"}), 8, "<H", 0)
    assert list(opened(("a.zip", raw[:6] + b"\0\0" + raw[8:]))) == ["Müller.edf"]


def test_equal_names_from_two_archives_stay_two_nights_with_their_own_scorings(tmp_path):
    recording = write_edf(tmp_path / "night.edf").read_bytes()
    paths = [tmp_path / "anna.zip", tmp_path / "ben.zip"]
    for path, stage in zip(paths, ("N2", "R"), strict=True):
        path.write_bytes(zipped({"night.edf": recording, "night.csv": f"Epoch,Stage\n1,{stage}"}))
    with unpacked(paths) as files:
        stages = {night.name: stages_of(night.read()) for night in pair_files(files).nights}
    assert stages == {"anna/night": "N2 ? ? ?", "ben/night": "R ? ? ?"}


def test_archives_of_one_name_and_a_gzip_beside_its_original_stay_apart(opened):
    files = [("x.zip", zipped({"a": text})) for text in "12"]
    files += [("b", b"3"), ("b.gz", gzip.compress(b"4"))]
    assert opened(*files) == {"x/a": b"1", "x (2)/a": b"2", "b": b"3", "b.gz": b"4"}


def test_a_flat_signal_is_not_taken_for_a_bomb(opened):
    assert len(opened(("a.zip", zipped({"flat.dat": bytes(20_000_000)})))["flat.dat"]) == 20_000_000


def tar_bytes():
    stream = io.BytesIO()
    with tarfile.open(fileobj=stream, mode="w") as archive:
        archive.addfile(tarfile.TarInfo("night.edf"))
    return stream.getvalue()


PLAIN = zipped({"night.edf": "0" * 500})
REFUSED = {
    "locked.zip": (with_index_field(PLAIN, 8, "<H", 1), "password"),
    "cut.zip": (PLAIN[:-30], "damaged or cut-off"),
    "crc.zip": (with_index_field(PLAIN, 16, "<I", 0), "damaged or cut-off"),
    "understated.zip": (with_index_field(PLAIN, 24, "<I", 10), "damaged or cut-off"),
    "cut.edf.gz": (gzip.compress(b"0" * 500)[:-6], "damaged or cut-off"),
    "empty.zip": (zipped({}), "no files"),
    "bzip.zip": (zipped({"a": "x"}, zipfile.ZIP_BZIP2), "method"),
    "deep.zip": (zipped({"b.zip": zipped({"deep.zip": PLAIN})}), "inside a ZIP inside"),
    "thrice.gz": (gzip.compress(gzip.compress(gzip.compress(b"x"))), "over and over"),
    "a.7z": (b"7z\xbc\xaf\x27\x1c\0\4", "7z archive"),
    "a.rar": (b"Rar!\x1a\x07\x01\0", "RAR archive"),
    "a.tar": (tar_bytes(), "tar archive"),
    "a.tar.gz": (gzip.compress(tar_bytes()), "tar archive"),
}


@pytest.mark.parametrize("name", REFUSED)
def test_an_archive_that_cannot_be_used_is_refused_and_leaves_no_files(opened, tmp_path, name):
    content, cause = REFUSED[name]
    with pytest.raises(InputError, match=f"^{name} .*{cause}"):
        opened((name, content))
    assert list((tmp_path / "out").rglob("*")) == []


@pytest.mark.parametrize("limit", ["MAX_FILE_BYTES", "MAX_UNPACKED_BYTES"])
@pytest.mark.parametrize(
    "packed", [gzip.compress(bytes(2000)), zipped({"a": bytes(2000)})], ids=["gzip", "zip"]
)
def test_sizes_are_bounded(opened, monkeypatch, limit, packed):
    monkeypatch.setattr(limits, limit, 1999)
    with pytest.raises(InputError, match="the limit"):
        opened(("big", packed))


def test_the_bounds_hold_for_all_archives_together(opened, monkeypatch):
    monkeypatch.setattr(limits, "MAX_ARCHIVE_MEMBERS", 3)
    with pytest.raises(InputError, match=r"^b\.zip .* past 3, the limit"):
        opened(("a.zip", zipped({"1": "", "2": ""})), ("b.zip", zipped({"3": "", "4": ""})))


def test_a_huge_list_of_contents_is_refused_unread(opened):
    size = limits.MAX_ARCHIVE_INDEX_BYTES + 1
    end = struct.pack("<4s4H2IH", b"PK\x05\x06", 0, 0, 1, 1, size, 4, 0)
    with pytest.raises(InputError, match="number of packed files"):
        opened(("a.zip", b"PK\x03\x04" + bytes(size) + end))


def test_unpacking_does_not_fill_the_disk(opened, monkeypatch, tmp_path):
    nearly_full = shutil.disk_usage(tmp_path)._replace(free=limits.MIN_FREE_DISK_BYTES + 100)
    monkeypatch.setattr(shutil, "disk_usage", lambda _: nearly_full)
    with pytest.raises(InputError, match="free some space"):
        opened(("a.zip", PLAIN))


@pytest.mark.parametrize("kind", ["zip", "gzip"])
def test_a_damaged_archive_is_opened_or_refused_in_one_sentence(opened, kind):
    inner = gzip.compress(b"epoch,stage\n" * 9, mtime=0)
    members = {"lab/a.csv.gz": inner, "b.zip": PLAIN, "c": "text"}
    original = zipped(members, zipfile.ZIP_STORED) if kind == "zip" else inner
    generator, messages = random.Random(kind), []
    for _ in range(ROUNDS):
        raw = bytearray(original)
        for _ in range(generator.randint(1, 3)):
            at, piece = generator.randrange(len(raw)), generator.randbytes(1)
            piece = generator.choice([piece, b"\0", b"\xff" * 4])
            raw[at : at + len(piece)] = piece
        try:
            opened(("archive", raw))
        except InputError as error:
            messages.append(str(error))
    assert 0 < len(messages) < ROUNDS
    assert [message for message in messages if "\n" in message] == []


def test_packed_signals_keep_their_keys_from_one_unpacking_to_the_next_until_they_change(tmp_path):
    def keys():
        with unpacked([packed]) as files:
            return [read_night([file]).signals.channels[0].key for file in files]

    edf, packed = write_edf(tmp_path / "plain.edf").read_bytes(), tmp_path / "nights.zip"
    packed.write_bytes(zipped({"a.edf": edf, "b.edf.gz": gzip.compress(edf)}))
    first = keys()
    assert keys() == first
    packed.write_bytes(zipped({"a.edf": edf[:-2] + b"\0\0", "b.edf": edf}))
    assert len({*first, *keys()}) == 4
