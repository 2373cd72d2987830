"""Headless Chromium, and a page that remembers its complaints."""

from contextlib import contextmanager

from playwright.sync_api import sync_playwright

from tests.support.needs import program

DESKTOP = {"viewport": {"width": 1280, "height": 900}}
PHONE = {"viewport": {"width": 375, "height": 760}, "is_mobile": True, "has_touch": True}


@contextmanager
def chromium():
    path = program("chromium")
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=path, args=["--disable-gpu", "--disable-quic"])
        try:
            yield browser
        finally:
            browser.close()


def open_page(browser, url, **options):
    page = browser.new_context(**options).new_page()
    page.set_default_timeout(90_000)
    page.complaints = []
    page.on("console", lambda message: message.type == "error" and page.complaints.append(message.text))
    page.on("pageerror", lambda error: page.complaints.append(str(error)))
    origin = "/".join(url.split("/")[:3])
    page.on("request", lambda request: request.url.startswith(origin) or page.complaints.append(request.url))
    page.goto(url)
    return page


def fits_its_width(page):
    return page.evaluate("document.documentElement.scrollWidth") <= page.viewport_size["width"]
