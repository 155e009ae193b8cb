import os

import pytest

from tests.browser.lab import browser_page, find_browser, serve


@pytest.fixture(scope="session", autouse=True)
def chromium():
    if not find_browser():
        message = "No Chromium on PATH: install it, or name one in LABKIT_BROWSER."
        (pytest.fail if os.environ.get("CI") else pytest.skip)(message)


@pytest.fixture(scope="session")
def server(tmp_path_factory):
    with serve(tmp_path_factory.mktemp("lab")) as running:
        yield running


@pytest.fixture
def page():
    with browser_page() as opened:
        yield opened
        assert not opened.errors
