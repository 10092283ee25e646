import csv
import datetime as dt
import io
import zipfile
from dataclasses import replace
from xml.etree import ElementTree

import edfio
import pyedflib
import pytest
from hypothesis import given
from hypothesis import strategies as st
from python_calamine import CalamineWorkbook

from analysis.formats.exports.scorings import ScoringFormat, export_scoring
from analysis.formats.exports.spreadsheets import xlsx_bytes
from analysis.formats.reading import read_night
from analysis.formats.text import printable
from analysis.night import Event, EventKind, InputError, Night, Patient, Scoring, Stage, Start
from analysis.night.events import epoch_mark
from tests.formats.builders import EVENING, write_edf

each_format = pytest.mark.parametrize("format", ScoringFormat)

PATIENT = Patient("MRN-4711", "Ingrid Vestergaard", "F", dt.date(1961, 5, 9))
START = Start(EVENING.time(), EVENING.date())
AWKWARD = ["Wake", "Hypopnea?", "Sleep stage N2", "=1+1", "'=1", "a|b@@C3", 'x,"y";z', "<b>&amp;"]
AWKWARD += ["апноэ 无呼吸", "Lights off", "Recording start", "Breathing not assessed", "#2", "5"]
SCORING = Scoring(
    "scorer",
    stages=(Stage.W, Stage.N2, Stage.N2, Stage.UNSCORED),
    events=(
        Event(31.25, 12.5, EventKind.OBSTRUCTIVE_APNEA, "Apnée obstructive"),
        epoch_mark(2, EventKind.HYPOPNEA),
        Event(95, 0, EventKind.OTHER, "=Wake"),
    ),
)

kinds = st.sampled_from(EventKind)
labels = st.sampled_from(AWKWARD) | st.text(max_size=60).map(printable)
seconds = st.integers(0, 900_000).map(lambda ms: ms / 1000)
events = st.builds(Event, seconds, seconds, kinds, labels) | st.builds(
    epoch_mark, st.integers(0, 30), kinds, labels
)
scorings = st.builds(
    Scoring,
    st.just("random"),
    stages=st.lists(st.sampled_from(Stage), max_size=30).map(tuple),
    events=st.lists(events, max_size=12, unique_by=lambda e: (e.onset_s, e.kind)).map(tuple),
    covers_breathing=st.booleans(),
    unassessed=st.frozensets(st.integers(0, 30), max_size=6),
).filter(lambda scoring: scoring.stages or scoring.events or scoring.covers_breathing)
dates = st.dates(dt.date(1985, 1, 2), dt.date(2084, 12, 31))
starts = st.none() | st.builds(Start, st.times(), st.none() | dates)


def exported(folder, scoring, format, start=START):
    path = folder / f"night-scoring.{format}"
    night = Night("Vestergaard", PATIENT, scorings=(scoring,), start=start)
    path.write_bytes(export_scoring(night, scoring, format))
    return path


def assert_same(read, written):
    assert read.stages == written.stages
    assert read.covers_breathing == written.covers_breathing
    assert read.unassessed == written.unassessed
    for ours, theirs in zip(read.events, written.events, strict=True):
        assert ours == replace(theirs, label=theirs.label or ours.label)


@each_format
@given(scoring=scorings, start=starts)
def test_random_scorings_come_back_the_same(tmp_path_factory, format, scoring, start):
    path = exported(tmp_path_factory.mktemp("export"), scoring, format, start)
    night = read_night([path])
    assert_same(night.reference, scoring)
    assert night.start == start
    if format is ScoringFormat.EDF:
        with pyedflib.EdfReader(str(path)) as reader:
            holes = sum(epoch - 1 not in scoring.unassessed for epoch in scoring.unassessed)
            assert reader.annotations_in_file == len(scoring.stages) + len(scoring.events) + holes


@each_format
@pytest.mark.parametrize("microsecond", [0, 750_000])
def test_a_scoring_fits_its_recording_without_a_warning(tmp_path, format, microsecond):
    recording = write_edf(
        tmp_path / "night.edf", start=EVENING.replace(microsecond=microsecond), notes=[]
    )
    path = exported(tmp_path, SCORING, format, read_night([recording]).start)
    night = read_night([recording, path])
    assert_same(night.reference, SCORING)
    assert not night.warnings


@each_format
def test_a_scoring_without_a_start_counts_from_the_recordings(tmp_path, format):
    files = [write_edf(tmp_path / "night.edf"), exported(tmp_path, SCORING, format, None)]
    assert_same(read_night(files).reference, SCORING)


@each_format
@pytest.mark.parametrize("covers", [True, False])
def test_finding_no_apnea_differs_from_not_looking(tmp_path, format, covers):
    scoring = Scoring("scorer", stages=(Stage.N2,) * 4, covers_breathing=covers)
    assert read_night([exported(tmp_path, scoring, format)]).reference.covers_breathing is covers


@each_format
@pytest.mark.parametrize(
    ("late_s", "expected"), [(0, {0, 1, 3}), (0.25, {0, 1, 3}), (30, {1, 2}), (-30, {0, 2})]
)
def test_unassessed_epochs_are_placed_by_the_clock(tmp_path, format, late_s, expected):
    scoring = replace(SCORING, unassessed=frozenset({0, 1, 3}))
    path = exported(tmp_path, scoring, format, START.plus(late_s))
    assert read_night([write_edf(tmp_path / "night.edf"), path]).reference.unassessed == expected


def test_unassessed_epochs_join_a_hypnogram_but_not_another_scorers_apneas(tmp_path):
    flat_lead = Scoring("detector", covers_breathing=True, unassessed=frozenset({1}))
    path, other = exported(tmp_path, flat_lead, ScoringFormat.CSV), tmp_path / "night.csv"
    other.write_text("epoch,stage\n1,W\n2,N2\n")
    assert [scoring.unassessed for scoring in read_night([other, path]).scorings] == [{1}]
    other.write_text("onset,duration,event\n35,20,Hypopnea\n")
    assert [scoring.unassessed for scoring in read_night([other, path]).scorings] == [set(), {1}]


@each_format
def test_no_export_names_the_patient(tmp_path, format):
    raw = exported(tmp_path, SCORING, format).read_bytes()
    assert not any(secret in raw for secret in (b"4711", b"Ingrid", b"Vestergaard", b"1961"))


def test_an_empty_scoring_is_refused(tmp_path):
    with pytest.raises(InputError, match="no stages and no events"):
        exported(tmp_path, Scoring("blank"), ScoringFormat.CSV)


def test_other_edf_readers_find_conventional_names(tmp_path):
    path = exported(tmp_path, SCORING, ScoringFormat.EDF)
    expected = [
        (0, "Sleep stage W"),
        (30, "Sleep stage N2"),
        (31.25, "Obstructive apnea|Apnée obstructive"),
        (60, "Hypopnea (epoch mark)"),
        (60, "Sleep stage N2"),
        (90, "Sleep stage ?"),
        (95, "Other|=Wake"),
    ]
    assert sorted((a.onset, a.text) for a in edfio.read_edf(path).annotations) == expected
    with pyedflib.EdfReader(str(path)) as reader:
        onsets, _, texts = reader.readAnnotations()
        assert sorted(zip(onsets, texts, strict=True)) == expected
        assert reader.getStartdatetime() == EVENING


def test_a_long_scoring_spreads_over_several_edf_records(tmp_path):
    scoring = Scoring("week", stages=(Stage.N2, Stage.R) * 2500)
    path = exported(tmp_path, scoring, ScoringFormat.EDF)
    assert_same(read_night([path]).reference, scoring)
    assert len(edfio.read_edf(path).annotations) == 5000
    with pyedflib.EdfReader(str(path)) as reader:
        assert reader.datarecords_in_file > 1 and reader.annotations_in_file == 5000


def test_xml_has_the_layout_of_nsrr(tmp_path):
    root = ElementTree.parse(exported(tmp_path, SCORING, ScoringFormat.XML)).getroot()
    tags = ("EventType", "EventConcept", "Start", "Duration")
    found = [tuple(map(event.findtext, tags)) for event in root.find("ScoredEvents")]
    assert root.tag == "PSGAnnotation" and root.findtext(".//ClockTime") == "17.03.21 23.58.00"
    assert found[0] == ("", "Recording Start Time", "0.0", "120.0")
    assert found[1][:2] == ("Respiratory|Respiratory", "Obstructive apnea|Apnée obstructive")
    assert ("Stages|Stages", "Stage 2 sleep|2", "30.0", "60.0") in found


def test_csv_holds_no_formula_and_survives_a_european_spreadsheet(tmp_path):
    path = exported(tmp_path, SCORING, ScoringFormat.CSV)
    rows = list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
    assert not any(cell.startswith("=") for row in rows for cell in row)
    lines = [";".join(row).replace(".", ",") for row in rows]
    path.write_bytes("\r\n".join(lines).encode("cp1252"))
    assert_same(read_night([path]).reference, SCORING)


@pytest.mark.parametrize(
    "edit",
    [
        lambda rows: [["Second scoring"], [], *rows, ["  "]],
        lambda rows: [[name.title().replace("_", " ") for name in rows[0]], *rows[1:]],
        lambda rows: [["", *reversed(row)] for row in rows],
        lambda rows: [row[:-1] for row in rows],
    ],
    ids=["title", "headings", "order", "column-gone"],
)
def test_an_edited_csv_still_tells_what_was_not_assessed(tmp_path, edit):
    path = exported(tmp_path, replace(SCORING, unassessed=frozenset({3})), ScoringFormat.CSV)
    rows = list(csv.reader(io.StringIO(path.read_text("utf-8-sig"))))
    path.write_text("\n".join(map(",".join, edit(rows))), "utf-8")
    read = read_night([path]).reference
    assert (read.unassessed, [event.onset_s for event in read.breathing]) == ({3}, [31.25, 60])


def test_a_workbook_keeps_numbers_as_numbers_and_text_as_text():
    texts = ["=1+1", "{=A1}", "https://example.org", "007", "Łódź", "<r>a & b</r>"]
    rows = [("patient", "ahi", "odi"), *((text, 14.82, None) for text in texts)]
    raw = xlsx_bytes([*rows, ("last", float("nan"), 3)], "Cohort: [a/b] " + "x" * 40)
    sheet = CalamineWorkbook.from_filelike(io.BytesIO(raw)).get_sheet_by_index(0)
    assert sheet.name.startswith("Cohort a b")
    assert sheet.to_python()[1:] == [*([text, 14.82, ""] for text in texts), ["last", "", 3]]
    markup = zipfile.ZipFile(io.BytesIO(raw)).read("xl/worksheets/sheet1.xml")
    assert b"<f" not in markup and b"hyperlink" not in markup and b'state="frozen"' in markup
