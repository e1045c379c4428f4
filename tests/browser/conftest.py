import pytest
from playwright.sync_api import Error, expect, sync_playwright

from sml_dashboard.store.library import ModelLibrary
from tests.browser.driver import Server, launch

expect.set_options(timeout=45_000)
# Chromium would draw its own toolbar as a web page, at a second of work for each visit.
NO_TOOLBAR = "--disable-features=WebUIOmniboxPopup,WebUIOmniboxAimPopup,PreloadTopChromeWebUI,InitialWebUI"


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as playwright:
        try:
            chromium = launch(playwright, NO_TOOLBAR)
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


@pytest.fixture(scope="session")
def shared_server(tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("server"), "one-input")
    yield server
    server.kill()


@pytest.fixture
def link_to(shared_server):
    """The link to a model on a server that tests share, since each takes seconds to start."""
    earlier = len(shared_server.log.read_text())

    def link(emulator):
        key = (
            emulator
            if isinstance(emulator, str)
            else ModelLibrary(shared_server.data / "models").add(emulator.to_record())
        )
        return f"{shared_server.url}?model={key}"

    yield link
    assert "Traceback" not in (log := shared_server.log.read_text()[earlier:]), log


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
