"""The system's Chromium, and a tab that notes every error and every request."""

import re
import shutil
from contextlib import contextmanager

import pytest
from playwright.sync_api import expect, sync_playwright

from tests.service.servers import eventually

PATIENCE_MS = 60_000
LAPTOP = {"width": 1366, "height": 768}


@contextmanager
def chromium():
    executable = shutil.which("chromium") or shutil.which("chromium-browser")
    if not executable:
        pytest.skip("The page is not tested, since no chromium or chromium-browser is on PATH.")
    expect.set_options(timeout=PATIENCE_MS)
    options = {
        "executable_path": executable,
        "args": ["--disable-gpu"],
    }  # An emulated GPU is slower than none.
    with sync_playwright() as playwright, playwright.chromium.launch(**options) as browser:
        yield browser


class Tab:
    """Requests that leave `url` are stopped, and count as errors."""

    def __init__(self, browser, url):
        self.url, self.errors, self.requests = url, [], []
        self.page = browser.new_page(viewport=LAPTOP)
        self.page.set_default_timeout(PATIENCE_MS)
        self.state = self.page.locator(".head").get_by_role("status")
        self.page.route(re.compile(f"^(?!{re.escape(url)}/|file:)"), self._stop)
        self.page.on("request", lambda request: self.requests.append(request))
        self.page.on("pageerror", lambda error: self.errors.append(str(error)))
        self.page.on("console", lambda line: line.type == "error" and self.errors.append(line.text))

    def _stop(self, route):
        self.errors.append(f"outside request: {route.request.url}")
        route.abort()

    def forgive(self, status):
        """Chromium logs every refusal, also one that the page expects and explains."""
        self.errors = [error for error in self.errors if f"with a status of {status}" not in error]

    def open(self, fragment=""):
        self.page.goto(f"{self.url}/#/{fragment}")

    def reset(self):
        """Loading the page costs more than most tests, so they share it. Gives the errors so far."""
        self.open("studies")
        self.page.evaluate("sessionStorage.clear()")
        expect(self.role("heading", "Studies")).to_be_visible()
        errors, self.errors, self.requests = self.errors, [], []
        return errors

    def role(self, role, name=None):
        return self.page.get_by_role(role, name=name, exact=True)

    def press(self, name, role="button"):
        self.role(role, name).click()

    def enter_key(self, key):
        self.role("textbox", "Key").fill(key)
        self.page.keyboard.press("Enter")

    def upload(self, name, data):
        file = {"name": name, "mimeType": "application/octet-stream", "buffer": data}
        self.page.locator("input[type=file]").set_input_files(file)

    def download(self, name):
        with self.page.expect_download() as started:
            self.press(name)
        return started.value.suggested_filename, started.value.path().read_bytes()

    def rows(self, label):
        table = self.role("table", label)
        expect(table).to_be_visible()
        return table.evaluate("t => [...t.tBodies[0].rows].map(r => [...r.cells].map(c => c.textContent))")

    def chart(self, label):
        return Chart(self.page.get_by_role("img", name=label))


class Chart:
    def __init__(self, element):
        self.element = element
        expect(element.locator("canvas").first).to_be_visible()

    def option(self, name):
        return self.element.evaluate("(chart, name) => chart.instance.getOption()[name]", name)

    def marks(self, series):
        return next(each["data"] for each in self.option("series") if each["id"] == series)

    def lines(self, series):
        """From the names of each line's ends to its width."""
        sites = [site for kind in ("open", "closed", "customer") for site in self.marks(kind)]
        names = {tuple(site["value"]): site["name"] for site in sites}
        ends = [(tuple(names[tuple(end)] for end in line["coords"]), line) for line in self.marks(series)]
        return {pair: line["lineStyle"]["width"] for pair, line in ends}

    def wait_for(self, series, names):
        eventually(lambda: [mark["name"] for mark in self.marks(series)] == names)

    def pixel(self, series, value):
        convert = "(chart, [seriesId, value]) => chart.instance.convertToPixel({ seriesId }, value)"
        return dict(zip("xy", self.element.evaluate(convert, [series, value]), strict=True))
