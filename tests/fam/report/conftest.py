"""Open the pages in headless Chromium and Firefox. A test that takes `visit` runs in each."""

import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import sync_playwright

HOSTILE = "</script><img src=x onerror=alert(1)>"
PROGRAMS = {
    "chromium": ("chromium", "chromium-browser", "google-chrome"),
    "firefox": ("firefox-esr", "firefox"),
}
# Both are told to use few processes and no emulated GPU, which saves time.
LAUNCH_OPTIONS = {
    "chromium": {"args": ["--disable-gpu", "--disable-software-rasterizer"]},
    "firefox": {
        "channel": "moz-firefox",  # drives a stock Firefox, and not Playwright's own build of it
        "firefox_user_prefs": {
            "dom.ipc.processPrelaunch.enabled": False,
            "fission.autostart": False,
            "layout.frame_rate": 10,
            "browser.newtab.preload": False,
            "ui.prefersReducedMotion": 1,
        },
    },
}
SMALL_LAPTOP = {"width": 1280, "height": 720}


@pytest.fixture(scope="module", params=PROGRAMS)
def browser(request):
    """The installed browser. Playwright's event loop would disturb the tests of other modules."""
    name = request.param
    program = next(filter(None, map(shutil.which, PROGRAMS[name])), None)
    if program is None:
        pytest.skip(f"install {name.capitalize()} to test the pages in it")
    with sync_playwright() as playwright:
        launched = playwright[name].launch(executable_path=program, **LAUNCH_OPTIONS[name])
        yield launched
        launched.close()


@pytest.fixture(scope="module")
def visit(browser):
    """Return a context manager that opens a file, and fails on any error, dialog or request."""
    context = browser.new_context(viewport=SMALL_LAPTOP)
    idle_tabs = []  # a new tab costs more than the page in it

    @contextmanager
    def opened(path):
        page, trouble = idle_tabs.pop() if idle_tabs else context.new_page(), []

        def is_outside(url):
            return url != path.as_uri() and not url.startswith("data:")

        listeners = {
            "console": lambda line: line.type == "error" and trouble.append(line.text),
            "pageerror": lambda error: trouble.append(error),
            "dialog": lambda dialog: trouble.append(dialog),
            "request": lambda asked: is_outside(asked.url) and trouble.append(asked.url),
        }
        for event, listener in listeners.items():
            page.on(event, listener)
        page.goto(path.as_uri())
        page.wait_for_selector("body[data-ready]")
        yield page
        for event, listener in listeners.items():
            page.remove_listener(event, listener)
        idle_tabs.append(page)
        assert trouble == []

    return opened


def section(page, title):
    """Return the section with this heading."""
    return page.locator(f'section:has(> h2:text-is("{title}"))')
