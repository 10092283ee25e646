import re

from playwright.sync_api import expect

from tests.browser.steps import choose_files


def test_an_unreadable_file_is_refused_in_the_page(page, tmp_path):
    (tmp_path / "night-12.edf").write_text("<!DOCTYPE html><html>Please sign in</html>")
    choose_files(page, [tmp_path / "night-12.edf"])
    expect(page.get_by_role("alert")).to_contain_text("night-12.edf is a web page")


def test_the_empty_worklist_offers_a_demo_that_can_be_searched_and_studied(page):
    page.get_by_role("button", name="Load the demo cohort").click()
    expect(page.locator("#worklist").get_by_text("Done", exact=True)).to_have_count(6)
    expect(page.locator("#worklist").get_by_text("Synthetic", exact=True)).to_have_count(6)
    page.get_by_placeholder("Search").fill("follow")
    expect(page.locator("#worklist tbody tr")).to_have_count(1)
    expect(page).to_have_url(re.compile(r"/\?search=follow$"))
    page.locator("#worklist tbody tr").click()
    expect(page.get_by_text("Synthetic data:")).to_be_visible()
    page.go_back()
    expect(page.get_by_placeholder("Search")).to_have_value("follow")
    page.get_by_role("link", name="Studies").click()
    expect(page.locator("#models-in-use")).to_contain_text("synthetic-05")
    page.get_by_role("button", name="Cross-validate").click()
    expect(page.locator("#study")).to_contain_text("5 patients, 6 nights")


def test_a_night_that_does_not_exist_says_so(page):
    page.goto("/nights/999")
    expect(page.get_by_text("There is no night 999")).to_be_visible()
