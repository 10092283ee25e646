"""What a clinician does, as steps for the tests to share."""

from playwright.sync_api import expect
from pypdf import PdfReader


def choose_files(page, paths, button="Choose files"):
    with page.expect_file_chooser() as chooser:
        page.get_by_role("button", name=button).click()
    chooser.value.set_files(paths)


def choose_option(page, field, option):
    page.get_by_label(field, exact=True).first.click()
    page.get_by_role("option", name=option, exact=True).click()


def upload_and_open(page, paths, patient):
    choose_files(page, paths)
    page.locator("#worklist").get_by_role("link", name=patient, exact=True).first.click()
    expect(page.locator("#overview .main-svg").first).to_be_visible()


def downloaded_pdf_text(page):
    with page.expect_download() as download:
        page.get_by_role("link", name="Download PDF").click()
    return " ".join(sheet.extract_text() for sheet in PdfReader(download.value.path()).pages)
