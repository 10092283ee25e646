"""Chromium on a real server. Any console error or request to another host fails the test."""

import os
import shutil
from pathlib import Path

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.requirements import require
from tests.running import serving

WAIT_MS = int(os.environ.get("APNEASCOPE_TEST_WAIT_MS", 120_000))
_NO_CALLS_HOME = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-gpu",
    "--disable-quic",
    "--disable-sync",
    "--no-first-run",
]
expect.set_options(timeout=WAIT_MS)


@pytest.fixture(scope="module")
def chromium():
    with sync_playwright() as playwright:
        installed = map(shutil.which, ("chromium", "chromium-browser", "google-chrome"))
        program = next(filter(None, installed), playwright.chromium.executable_path)
        require(Path(program).exists(), "no Chromium: install it, or `playwright install chromium`")
        browser = playwright.chromium.launch(executable_path=program, args=_NO_CALLS_HOME)
        yield browser
        browser.close()


@pytest.fixture(scope="module")
def server(chromium, tmp_path_factory):
    with serving(tmp_path_factory.mktemp("server") / "data") as running:
        yield running


@pytest.fixture
def console_errors():
    """A test that expects one removes it."""
    errors = []
    yield errors
    assert errors == []


@pytest.fixture
def page(chromium, server, console_errors):
    context = chromium.new_context(viewport={"width": 1366, "height": 768}, base_url=server.url)
    context.set_default_timeout(WAIT_MS)
    requested = []
    context.on("request", lambda request: requested.append(request.url))
    context.on("console", lambda line: line.type == "error" and console_errors.append(line.text))
    context.on("weberror", lambda error: console_errors.append(str(error.error)))
    tab = context.new_page()
    tab.goto(server.link)
    expect(tab.locator("#drop-zone")).to_be_visible()
    yield tab
    context.close()
    assert [url for url in requested if not url.startswith((server.url, "data:", "blob:"))] == []
