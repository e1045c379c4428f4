import pytest
from playwright.sync_api import Error, expect, sync_playwright

from tests.browser.driver import Server, launch

expect.set_options(timeout=45_000)


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright)
        except Error:
            pytest.skip("Chromium was not found. Install it, or run `playwright install chromium`.")
        yield chromium
        chromium.close()


@pytest.fixture
def serve(tmp_path):
    """Starts servers, and fails the test if one logs a traceback."""
    servers = []

    def start(*arguments, **options):
        servers.append(Server(tmp_path, *arguments, **options))
        return servers[-1]

    yield start
    for server in servers:
        server.kill()
        assert "Traceback" not in server.log.read_text(), server.log.read_text()


@pytest.fixture
def faults():
    return []


@pytest.fixture
def visit(browser, faults):
    """Opens pages, and fails the test on any console error or request to another machine."""
    contexts = []

    def check(request):
        if not request.url.startswith(("http://127.0.0.1:", "data:", "blob:", "file:")):
            faults.append(f"Outside request: {request.url}")

    def open_page(url, width=1366, height=768, **options):
        contexts.append(browser.new_context(viewport={"width": width, "height": height}, **options))
        contexts[-1].on("request", check)
        page = contexts[-1].new_page()
        page.set_default_timeout(45_000)
        page.on("console", lambda message: message.type == "error" and faults.append(message.text))
        page.on("pageerror", lambda error: faults.append(str(error)))
        page.goto(url)
        return page

    yield open_page
    found = list(faults)
    for context in contexts:
        context.close()
    assert found == []
