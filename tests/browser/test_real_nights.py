import re

from playwright.sync_api import expect

from tests.browser.steps import downloaded_pdf_text, upload_and_open


def test_a_full_psg_goes_from_upload_to_pdf(real_data, page):
    upload_and_open(page, sorted((real_data / "full-psg").iterdir()), "psg")
    expect(page.locator("#key-figures")).to_contain_text("8 obstructive apneas")
    for words in ("Hypnogram", "REM", "eeg-forest", "Predicted", "Probability"):
        expect(page.locator("#overview")).to_contain_text(words)
    drawn = "document.querySelector('#overview .js-plotly-plot').data"
    bars = {trace.get("name"): len(trace["x"]) for trace in page.evaluate(drawn)}
    assert bars["Obstructive apnea"] == 8
    assert bars["Flagged by eeg-forest"] > 0
    expect(page.locator("#triggered")).to_contain_text("EEG, event start")
    expect(page.locator("#triggered .scatterlayer path").first).to_be_visible()
    assert "8 obstructive apneas" in downloaded_pdf_text(page)


def test_scores_on_a_patient_the_models_were_trained_on_are_marked(real_data, page):
    upload_and_open(page, sorted((real_data / "mitbih").glob("slp37.*")), "slp37")
    for detector in ("eeg-forest", "stage-rule", "eeg-stage-forest"):
        row = page.locator("#detectors tr", has=page.get_by_role("cell", name=detector, exact=True))
        expect(row).to_contain_text(re.compile(r"\d\.\d\d \(trained on\)"))
    expect(page.locator("#detectors")).to_contain_text("Skipped")


def test_a_whole_night_in_three_files_shows_its_ahi(real_data, page):
    upload_and_open(page, sorted((real_data / "ucd-night").iterdir()), "ucddb018")
    expect(page.locator("#key-figures .value").first).to_have_text("1.9")
