import pytest

from analysis.night import AmbiguousInputError
from tests.formats.builders import events_of, read_texts, stages_of, warned
from tests.formats.scoring_samples import BIDS, HYPOPNEA, STAGES


def tsv(*rows):
    return "\n".join(rows).replace(" ", "\t")


@pytest.mark.parametrize(
    "text",
    [
        BIDS,
        tsv(
            "onset duration trial_type value",
            "0 30 stage W",
            "30 60 stage N2",
            "80 12.5 respiratory Hypopnea",
            "90 30 stage R",
        ),
        tsv("onset duration value", "0 n/a W", "30 n/a N2", "80 12.5 Hypopnea", "90 n/a R"),
        tsv(
            "onset duration trial_type stage",
            "0 30 n/a W",
            "30 60 n/a N2",
            "80 12.5 Hypopnea n/a",
            "90 30 n/a R",
        ),
    ],
    ids=range(4),
)
def test_labels_are_found_in_whichever_column_holds_them(tmp_path, text):
    night = read_texts(tmp_path, text)
    assert (stages_of(night), events_of(night), night.warnings) == (STAGES, [HYPOPNEA], ())


@pytest.mark.parametrize(
    "text",
    [
        tsv("onset duration offset stage_ai stage_hum", "0 30 0 1 0", "30 30 0 1 4"),
        tsv("onset duration trial_type value", "0 30 sleep_stage 0", "30 30 sleep_stage 4"),
        tsv("onset duration trial_type stage value", "0 30 n/a 0 0", "30 30 n/a 4 4"),
    ],
    ids=range(3),
)
def test_stage_codes_are_asked_about_and_do_not_cover_breathing(tmp_path, text):
    with pytest.raises(AmbiguousInputError, match="--stage-codes"):
        read_texts(tmp_path, text)
    night = read_texts(tmp_path, text, stage_codes="aasm")
    assert (stages_of(night), events_of(night)) == ("W R", [])
    assert not night.reference.covers_breathing


def test_a_machines_staging_is_warned_of(tmp_path):
    assert warned(read_texts(tmp_path, tsv("onset duration stage_ai", "0 30 W")), "machine's")


def test_a_trigger_is_no_stage_and_a_row_without_an_onset_is_warned_of(tmp_path):
    night = read_texts(tmp_path, BIDS + tsv("5 n/a n/a 1 1000", "n/a n/a Arousal 8 n/a"))
    assert (stages_of(night), events_of(night)) == (STAGES, [(5, 0, "other"), HYPOPNEA])
    assert warned(night, "1 rows without an onset")
