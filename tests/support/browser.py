"""Headless Chromium, as installed on this machine. Playwright only drives it."""

import os
import shutil
from contextlib import contextmanager

from tests.support.environment import lacking

_NAMES = ("chromium", "chromium-browser", "google-chrome", "chrome")


@contextmanager
def chromium():
    """A Playwright browser."""
    program = os.environ.get("ORACLE_TEST_BROWSER") or next(filter(shutil.which, _NAMES), None)
    if program is None:
        lacking("needs Chromium: put it on PATH, or set ORACLE_TEST_BROWSER to its path")
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(
            executable_path=shutil.which(program) or program,
            args=["--disable-gpu", "--disable-quic", "--no-proxy-server"],
        )
        try:
            yield browser
        finally:
            browser.close()
