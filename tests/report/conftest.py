import os
import shutil

import pytest
from playwright.sync_api import sync_playwright


@pytest.fixture(scope="module")
def browser():
    found = next(filter(None, map(shutil.which, ["chromium", "chromium-browser", "google-chrome"])), None)
    if found is None:
        assert not os.environ.get("SIMWRIGHT_NEEDS_BROWSER"), "there is no Chromium"
        pytest.skip("no Chromium on the PATH, so the reports were not opened in a browser")
    with sync_playwright() as playwright:
        quiet = ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"]
        opened = playwright.chromium.launch(executable_path=found, args=quiet)
        yield opened
        opened.close()


@pytest.fixture
def visit(browser):
    """Opens a report, and checks what holds for all: no error, no request, every chart drawn, nothing too wide."""
    context = browser.new_context(offline=True)

    def open_page(path, width=1100):
        page, complaints = context.new_page(), []
        page.set_viewport_size({"width": width, "height": 800})
        page.on("console", lambda message: message.type in ("error", "warning") and complaints.append(message.text))
        page.on("pageerror", lambda error: complaints.append(str(error)))
        page.on("dialog", lambda dialog: (complaints.append(dialog.message), dialog.dismiss()))
        page.on("request", lambda request: request.url == path.as_uri() or complaints.append(request.url))
        page.goto(path.as_uri())
        drawn = "[...document.querySelectorAll('.chart')].filter(c => c.querySelector('.trace, .hm')).length"
        page.wait_for_function(f"() => {drawn} == document.querySelectorAll('.chart').length", timeout=20_000)
        assert complaints == []
        assert page.evaluate("document.documentElement.scrollWidth") <= width
        return page

    yield open_page
    context.close()
