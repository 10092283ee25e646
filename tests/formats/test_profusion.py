import pytest

from tests.formats.builders import events_of, read_texts, stages_of, warned
from tests.formats.scoring_samples import HYPOPNEA, PROFUSION, STAGES


@pytest.mark.parametrize(
    "text",
    [
        PROFUSION,
        PROFUSION.upper(),
        PROFUSION.replace("12.5", "12,5"),
        PROFUSION.replace(">5<", ">R<"),
        "<!-- <old> -->" + PROFUSION.replace("<CMPStudyConfig", '<CMPStudyConfig xmlns="urn:x"'),
    ],
    ids=range(5),
)
def test_stages_and_events_are_read_and_settings_are_not(tmp_path, text):
    night = read_texts(tmp_path, text)
    assert (stages_of(night), events_of(night), night.warnings) == (STAGES, [HYPOPNEA], ())


def test_epochs_of_another_length_are_laid_on_30_s_epochs(tmp_path):
    night = read_texts(tmp_path, PROFUSION.replace(">30<", ">60<"))
    assert stages_of(night) == "W W N2 N2 N2 N2 R R"
    assert warned(read_texts(tmp_path, PROFUSION.replace(">30<", ">20<")), "stage at its middle")


@pytest.mark.parametrize(("code", "strange"), [(6, False), (9, False), (7, True)])
def test_other_codes_are_unscored(tmp_path, code, strange):
    night = read_texts(tmp_path, PROFUSION.replace(">0<", f">{code}<"))
    assert (stages_of(night), warned(night, "read as unscored")) == ("? N2 N2 R", strange)
