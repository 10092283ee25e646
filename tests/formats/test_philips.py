import datetime as dt

import pytest

from analysis.night import InputError
from tests.formats.builders import breathing_of, read_texts, stages_of, warned
from tests.formats.scoring_samples import (
    BEDTIME,
    HYPOPNEA,
    PHILIPS,
    STAGES,
    USER_STAGING,
)


def test_the_users_staging_wins_and_lasts_to_the_last_whole_epoch(tmp_path):
    night = read_texts(tmp_path, PHILIPS)
    assert (stages_of(night), breathing_of(night), night.warnings) == (STAGES, [HYPOPNEA], ())
    assert str(night.start) == "2021-03-17 23:58:30"


@pytest.mark.parametrize("blank", ["", '<Stage Type="NotScored" Start="0"/>'])
def test_the_machines_staging_stands_in_with_a_warning(tmp_path, blank):
    night = read_texts(tmp_path, PHILIPS.replace(USER_STAGING, blank))
    assert stages_of(night) == "N3 N3 N3 N3"
    assert warned(night, "only the machine's staging")


def test_breathing_events_that_nobody_checked_are_warned_of(tmp_path):
    night = read_texts(tmp_path, PHILIPS.replace('Start="80"', 'Start="80" Machine="true"'))
    assert warned(night, "the machine marked")


def test_lights_and_positions_become_events(tmp_path):
    events = read_texts(tmp_path, PHILIPS).reference.events
    assert [(e.onset_s, e.duration_s, e.kind, e.label) for e in events if e.kind != "hypopnea"] == [
        (0, 70, "position", "Supine"),
        (5, 0, "lights", "Lights off"),
        (70, 70, "position", "Left"),
        (118, 0, "lights", "Lights on"),
    ]


def test_another_nights_file_is_refused(tmp_path):
    with pytest.raises(InputError, match="is dated 2021-03-17"):
        read_texts(tmp_path, PHILIPS, began=BEDTIME + dt.timedelta(days=1))
