from playwright.sync_api import expect

from tests.browser.driver import open_tab

# Scripts are held back until the server has let the page's session go, as on a slow network.
EXPIRING = ("--unused-session-lifetime", "1", "--check-unused-sessions", "50", "--log-level", "debug")


def test_a_page_that_outlives_its_session_is_rebuilt_with_nothing_from_outside(serve, visit):
    command = ("panel", "serve", "app.py", "--address", "127.0.0.1", *EXPIRING)
    server = serve("--args", "one-input", command=command, path="app")
    page = visit("data:,")

    def late(route):
        for _ in range(900):
            if "Discarding session" in server.log.read_text():
                return route.continue_()
            page.wait_for_timeout(50)

    page.route("**/bokeh.min.js*", late)
    page.goto(f"{server.url}?tab=Workshop")
    expect(page.locator(".bk-tab.bk-active")).to_have_text("Workshop")
    open_tab(page, "Explore")
    expect(page.locator("main .answer:visible")).to_be_visible()
