import datetime as dt

import pytest

from analysis.formats.reading import read_night
from analysis.formats.source import ReadOptions
from analysis.night import AmbiguousInputError, InputError
from tests.formats.builders import events_of, stages_of, warned, write_text

EPOCHS = "Epoch,Stage,Events\n1,W,\n2,N2,Hypopnée\n3,R,\n"
BEDTIME = dt.time(23, 58)


@pytest.fixture
def read(tmp_path):
    def read(text, encoding="utf-8", name="night.csv", **options):
        return read_night([write_text(tmp_path / name, text, encoding)], ReadOptions(**options))

    return read


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"])
@pytest.mark.parametrize("delimiter", [",", ";", "\t"])
def test_an_epoch_table_reads_alike_however_it_was_saved(read, encoding, delimiter):
    text = "Sleep lab export\n\n" + EPOCHS.replace(",", delimiter) + "\n"
    night = read(text.replace("\n", "\r\n"), encoding)
    assert stages_of(night) == "W N2 R"
    assert events_of(night) == [(30, 30, "hypopnea")]
    assert night.reference.marks_only


def test_one_stray_byte_does_not_garble_a_utf8_file(tmp_path):
    path = tmp_path / "night.csv"
    path.write_bytes(b"Caf\xe9\n" + EPOCHS.encode())
    assert read_night([path]).reference.events[0].label == "Hypopnée"


@pytest.mark.parametrize(
    ("text", "covers"),
    [
        ("Epoch,Stage,Events\n1,W,\n2,N2,\n", True),
        ("Epoch,Stage,Events\n1,W,none\n2,N2,N/A\n", True),
        ("Epoch,Stage\n1,W\n2,N2\n", False),
        ("Epoch,Event\n1,W\n2,N2\n", False),
        ("Epoch,Stage,Description\n1,W,coughs\n2,N2,\n", False),
        ("Epoch,Stage,Event\n1,W,0\n2,N2,1\n", False),
        ("Epoch,Events\n1,Lights off\n2,Supine\n", False),
        ("onset,duration,event\n5,4,Arousal\n", False),
    ],
)
def test_no_apneas_means_none_happened_only_with_an_events_column(read, text, covers):
    assert read(text).reference.covers_breathing is covers


def test_one_epoch_may_carry_several_marks(read):
    night = read('Epoch,Stage,Events\n1,N2,"Central apnea, Arousal"\n2,N2,OA H\n')
    kinds = [kind for _, _, kind in events_of(night)]
    assert kinds == ["central_apnea", "arousal", "obstructive_apnea", "hypopnea"]


@pytest.mark.parametrize(
    ("text", "stages"),
    [
        ("epoch,stage\n0,W\n1,N1\n3,R\n", "W N1 ? R"),
        ("onset,stage\n0,W\n30,W\n60,W\n150,N2\n180,N2\n", "W W W ? ? N2 N2"),
        ("onset,stage\n0,W\n60,N1\n150,N2\n", "W W N1 N1 N1 N2"),
        ("stage,duration\nW,60\nN2,30\nW,30\n", "W W N2 W"),
        ("onset,duration,stage,events\n0,30,W,\n30,30,N2,Hypopnea\n", "W N2"),
        ("onset,duration,stage,event\n0,60,N2,\n12,15,,Hypopnea\n", "N2 N2"),
        ("onset,duration,event\n0,60,N2\n10,40,Unknown\n", "N2 N2"),
        ("Hypnogram\nW\nN1\nREM\n", "W N1 R"),
    ],
)
def test_stages_land_on_their_epochs_in_every_layout(read, text, stages):
    assert stages_of(read(text)) == stages


def test_digits_that_differ_between_labs_are_asked_about(read):
    text = "epoch,stage\n1,0\n2,1\n3,5\n"
    with pytest.raises(AmbiguousInputError, match="--stage-codes") as caught:
        read(text)
    readings = {name: stages_of(read(text, stage_codes=name)) for name in caught.value.choices}
    assert readings == {"aasm": "W N1 ?", "rk": "W N1 R", "ucd": "W R N3"}


@pytest.mark.parametrize(
    "text",
    [
        "onset,duration,event\n90,12.5,Hypopnea\n",
        "Beginn;Dauer;Ereignis\n90,0;12,5;Hypopnoe\n",
        "start,end,label\n90,102.5,hypopnea\n",
        "onset (min),duration (ms),event\n1.5,12500,Hypopnea\n",
        "onset,duration,event\n[min],[s],-\n1.5,12.5,Hypopnea\n",
        "Time,Duration,Event\n23:59:30,0:12.5,Hypopnea\n",
        "Time,Duration,Event\n11:59:30 PM,12.5 s,Hypopnea\n",
        "Elapsed time,Duration,Event\n00:01:30,12.5,Hypopnea\n",
        "Type,Name,Start,Duration\nRespiratory,Hypopnea,90,12.5\n",
        "onset,duration,event\n# checked\n90,12.5,Hypopnea\nTotal,12.5,\n",
    ],
)
def test_an_event_keeps_its_time_in_every_spelling(read, text):
    assert events_of(read(text, start=BEDTIME)) == [(90, 12.5, "hypopnea")]


@pytest.mark.parametrize(
    ("cells", "onsets_s"),
    [
        (["45.5", "1,200", "1,300.25"], [45.5, 1200, 1300.25]),
        (["45,5", "1.200", "1.300,25"], [45.5, 1200, 1300.25]),
        (["990", "1,020", "2,345"], [990, 1020, 2345]),
        (["990", "1.020", "2.345"], [990, 1020, 2345]),
        (["1,200", "45,5"], [1.2, 45.5]),
        (["1.200", "1300.000"], [1.2, 1300]),
        (["12.125", "45"], [12.125, 45]),
    ],
)
def test_the_other_numbers_tell_thousands_from_decimals(read, cells, onsets_s):
    night = read("onset;duration;event\n" + "".join(f"{cell};15;Hypopnea\n" for cell in cells))
    assert [event.onset_s for event in night.reference.events] == onsets_s


@pytest.mark.parametrize(
    ("evening", "morning"),
    [("", ""), ("2021-03-17", "2021-03-18"), ("03/04/2021", "04/04/2021"), ("17.03.21",) * 2],
)
def test_clock_times_run_on_across_midnight(read, evening, morning):
    text = f"date,time,duration,event\n{evening},23:59:00,15,OA\n{morning},00:01:00,15,OA\n"
    assert [onset_s for onset_s, _, _ in events_of(read(text, start=BEDTIME))] == [60, 180]


def test_a_date_that_reads_both_ways_is_asked_about(read):
    text = "start,duration,event\n03/04/2021 01:00:00,15,Hypopnea\n"
    with pytest.raises(AmbiguousInputError, match="3 April 2021 or 4 March 2021"):
        read(text)
    assert read(text, date_order="mdy").start.date == dt.date(2021, 3, 4)


def test_unknown_labels_are_kept_and_listed(read):
    night = read("onset,duration,event\n5,4,Bruxism\n")
    assert events_of(night) == [(5, 4, "other")]
    assert warned(night, '"Bruxism" (1)')


def test_an_event_listed_twice_counts_once(read):
    night = read("onset,duration,event\n5,14,Hypopnea\n5,14,Hypopnea\n")
    assert len(night.reference.breathing) == 1
    assert warned(night, "twice")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("onset,duration,event\nsoon,12,Hypopnea\n", '"soon" in row 2'),
        ("onset,duration,event\n,12,Hypopnea\n", "nothing in row 2"),
        ("onset,duration,event\n5,12,OA\n#REF!,12,Hypopnea\n", '"#REF!" in row 3'),
        ("onset,duration,event\n########,12,Hypopnea\n", "row 2"),
        ("onset,duration,event\n5,-12,Hypopnea\n", "ends before it starts"),
        ("onset,duration,event\n1e9,12,Hypopnea\n", "7 days"),
        ("onset,duration,event\n45,5,12,Hypopnea\n", "more cells in row 2"),
        ('onset,duration,event\n5,12,"Hypopnea\n50,12,OA\n90,12,OA\n', "quotation mark in row 2"),
        ("onset;duration;event\n1,234;12;Hypopnea\n", "1.234 or 1234"),
        ("onset,duration,event\n5,12,OA\n23:59:00,12,OA\n", "mixes clock times"),
        ("Epoch,Stage,Events\n", "no stages and no events"),
        ("Stage,Minutes\nW,40\nN1,30\nN2,200\nR,80\n", "known format"),
    ],
)
def test_a_bad_table_is_refused_in_one_sentence(read, text, cause):
    with pytest.raises(InputError, match=f"^night.csv .*{cause}.*\\.$"):
        read(text)
